package cutting

import (
	"math"
	"testing"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// A tangentless is a square that offers no tangent.
type tangentless struct{ qp.Function }

func (tangentless) Outline(int, *qp.Tangents)                 {}
func (tangentless) Separate([]float64, float64, *qp.Tangents) {}

func TestAHeightWithNoTangentIsNoRay(t *testing.T) {
	b, meter := qp.NewBuilder(), work.NewMeter(t.Context())
	b.AddTerm(tangentless{term.HalfSquare}, b.Variable(0, 1))
	m := b.Model(meter)
	s := New(m, Options{Exact: true}, meter)
	if status := s.Solve(m.Lo, m.Hi, math.Inf(1), meter); status != activeset.Unbounded || s.ProvesRay() {
		t.Errorf("status %d, and a ray of the tangents was taken for one of the model", status)
	}
}

// The least of −Σ x_i with ‖x‖ ≤ 1 is −√n.
func TestALongConeIsBoundedClosely(t *testing.T) {
	const n = 30
	b, meter := qp.NewBuilder(), work.NewMeter(t.Context())
	arguments := []qp.Expr{qp.Constant(1)}
	for range n {
		x := b.Variable(-1, 1)
		b.AddLinear(-1, x)
		arguments = append(arguments, x)
	}
	b.AddTerm(cone.SecondOrder{}, arguments...)
	m := b.Model(meter)
	s := New(m, Options{Exact: true}, meter)
	status := s.Solve(m.Lo, m.Hi, math.Inf(1), meter)
	if bound := s.Bound(m.Lo, m.Hi); status != activeset.Optimal || bound > -math.Sqrt(n) || bound < -math.Sqrt(n)-1e-5 {
		t.Errorf("status %d with the bound %v", status, bound)
	}
}

// Half switched on, x²/2 at x = 1 has the perspective 1.
func TestASwitchedSquareIsBoundedByItsPerspective(t *testing.T) {
	b, meter := qp.NewBuilder(), work.NewMeter(t.Context())
	on, x := b.Choice(qp.Domain{Kind: qp.Integer}, 0, 1), b.Variable(0, 9)
	b.Confine(x.Plus(-9, on), math.Inf(-1), 0)
	b.AddSquare(1, x)
	m := b.Model(meter)
	lo, hi := []float64{0, 1}, []float64{0.5, 9}
	for perspective, want := range map[bool]float64{false: 0.5, true: 1} {
		s := New(m, Options{Exact: true, Perspective: perspective}, meter)
		s.Solve(lo, hi, math.Inf(1), meter)
		if bound := s.Bound(lo, hi); bound > want || bound < want-1e-2 {
			t.Errorf("with Perspective %v the bound is %v, not %v", perspective, bound, want)
		}
	}
}
