package moreau

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/normal"
	"github.com/miadmm/admm/internal/support/work"
)

func TestCancelledSetUpIsDoneAgain(t *testing.T) {
	const n = 2 * normal.MaxDense
	m := sparse.NewMatrix(n, n)
	for k := range int32(n) {
		m.Append(k, 2)
		m.EndRow()
	}
	f, err := term.Compile(convex.Square().Shift(6), n)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	env := &Env{Meter: work.NewMeter(ctx)}
	s := New(f, m, env)
	if err := s.Envelope(1); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	env.Meter = work.NewMeter(t.Context())
	if err := s.Envelope(1); err != nil || !s.newton.factor.usable || math.Abs(s.U[0]-3) > 1e-6 {
		t.Errorf("got %v at %v, with a factor: %v", err, s.U[0], s.newton.factor.usable)
	}
}
