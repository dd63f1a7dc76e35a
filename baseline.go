package admm

import (
	"context"
	"fmt"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prove/enumerate"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// A baseline is a solve that takes no ADMM steps.
type baseline struct {
	*reporter
	env    *moreau.Env
	record *check.Record
	began  time.Time
}

// newBaseline sets up whether or not ctx has ended, since its result needs the model.
func newBaseline(ctx context.Context, m Model, needs need) (*baseline, error) {
	began := time.Now()
	g, err := newLayout(context.WithoutCancel(ctx), m, needs)
	if err != nil {
		return nil, err
	}
	b := &baseline{reporter: newReporter(g), env: &moreau.Env{Meter: work.NewMeter(ctx)}, began: began}
	b.record = check.NewRecord(b.judge, nil, b.env.Meter, nil)
	return b, nil
}

func (b *baseline) result(proof check.Proof) *Result {
	reason := check.Criteria{}.Reason(b.env.Meter.Context(), b.record.Best, proof, check.Stalled)
	return b.report(search.Outcome{Best: b.record.Best, Proof: proof, Reason: reason}, b.began)
}

// Polish returns the best point that has the choices of z, after z is projected on its sets.
func Polish(ctx context.Context, m Model, z []float64) (_ *Result, err error) {
	defer fault.Catch(&err)
	b, err := newBaseline(ctx, m, anyRows)
	if err != nil {
		return nil, err
	}
	if err := checkPoint(Point{Z: z}, b.g.CallerN(), b.g.M); err != nil {
		return nil, err
	}
	return b.polish(composite.Point{Z: z}), nil
}

func (b *baseline) polish(from composite.Point) *Result {
	c := finish.NewCandidate(b.g.Model)
	c.Set(from)
	b.record.SubmitStart(c.Stated, qp.Own)
	copy(c.Stated, b.record.Best.Stated)
	b.g.SetCopies(c.Point)
	finish.NewImprover(b.judge, b.env, nil).Polish(&c)
	b.record.SubmitScored(c.Point, c.Score)
	return b.result(check.Unproved)
}

// maxExhaustive is the most choices that Exhaustive will try.
const maxExhaustive = 1 << 24

// Exhaustive tries every choice of z, and solves for the rest of each. It refuses
// more than 2²⁴ choices with [ErrInvalid].
//
// The status is Optimal or Infeasible only if that was proved for the convex problem
// of every choice, by a bound that is safe under rounding. It is Unbounded only along
// a straight line, with a linear cost. What is not proved is Feasible or Unknown.
func Exhaustive(ctx context.Context, m Model) (_ *Result, err error) {
	defer fault.Catch(&err)
	b, err := newBaseline(ctx, m, anyRows)
	if err != nil {
		return nil, err
	}
	if count := b.g.Sets.Count(); count > maxExhaustive {
		return nil, fmt.Errorf("%w: z has %.4g choices, and Exhaustive tries at most %d", ErrInvalid, count, maxExhaustive)
	}
	b.record.SubmitStart(nil, qp.Own)
	return b.result(enumerate.Run(b.record, b.env, work.Unlimited)), nil
}
