package search

import (
	"cmp"
	"context"
	"math/rand/v2"
	"time"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// A Resolver is the search for a form whose data change between solves. It has one
// worker, no presolve, whose reductions would not last, and a plan that allocates nothing.
type Resolver struct {
	space *heuristic.Workspace
	plan  *replan
	units *scale.Natural // as they were at the set-up; or nil

	// Start is where the next solve begins, in the caller's variables: at first zero, and then the last result.
	Start []float64
	given bool // the start is the caller's

	last     []float64   // the last result, or nil
	standard qp.Standard // by which that is judged
}

// NewResolver sets up, unless ctx ends first. Its options have no Threads. Their Quota is
// that of each solve, and with no iterations it is the default. pattern is the form's program with room for
// each coefficient that may come. The error for a nonconvex cost is convexity's.
func NewResolver(ctx context.Context, form *model.Model, pattern *qp.Model, options Options) (*Resolver, error) {
	form, units := inNaturalUnits(form)
	if form.Scaled != nil {
		pattern = &cmp.Or(pattern.Scaled(form.Scaled.Units()), form.Scaled).Model
	}
	var reduction *presolve.Reduction
	if form.Program != nil {
		reduction = presolve.Identity(form.Program)
	}
	space := heuristic.NewWorkspace(heuristic.NewShared(form, reduction), work.NewMeter(ctx), rand.New(rand.NewPCG(options.Seed, 0)), nil)
	plan, err := newReplan(space, pattern, options)
	if err != nil {
		return nil, err
	}
	r := &Resolver{space: space, plan: plan, units: units, Start: make([]float64, form.Vars())}
	r.SetStart(options.Start)
	return r, nil
}

// SetStart gives the next solve a point to begin from, unless x is empty. x may be Start.
func (r *Resolver) SetStart(x []float64) {
	r.given = copy(r.Start, x) > 0 || r.given
}

// TakeOver makes r begin where the resolver that it replaces would have.
func (r *Resolver) TakeOver(old *Resolver) {
	copy(r.Start, old.Start)
	r.given, r.last, r.standard = old.given, old.last, old.standard
}

// Follow takes up a change that has been made to the form's data. It reports false if that
// needs a new Resolver: the cost is not plainly convex, or some cuts no longer hold.
func (r *Resolver) Follow(change qp.Change) bool {
	r.space.Reset(context.Background(), time.Time{})
	if change == 0 {
		return true
	}
	form := r.space.Form
	if r.units != nil && change&(qp.OfCost|qp.OfCurvature) != 0 {
		form.Unscaled().Unit = r.units.CostUnit()
	}
	return (form.Scaled == nil || form.Scaled.Update()) && r.plan.follow(change)
}

// Solve searches the form. A zero deadline means none. The next call overwrites the outcome's point.
func (r *Resolver) Solve(ctx context.Context, deadline time.Time) Outcome {
	w, record := r.space, r.space.Record
	w.Reset(ctx, time.Time{})
	w.Iterations = 0
	record.Reset()
	record.SetContext(ctx)
	record.Stage = stageStart
	r.plan.run(r.offerFirstPoints(), deadline)

	r.last, r.standard, r.given = append(r.last[:0], record.Best.Stated...), qp.Own, false
	copy(r.Start, r.last)
	if record.Solved() {
		r.standard = qp.Given
	}
	return Outcome{Best: record.Best, Proof: record.Proof, Iterations: w.Iterations}
}

// Restarts reports whether it runs the caller's own method, whose steps keep a copy of the coefficients.
func (r *Resolver) Restarts() bool { return r.plan.restart != nil }

// offerFirstPoints submits the start and the last result, and returns the start if it is worth finishing. The
// last result is needed even beside a start: a tree that is kept will not find it again.
func (r *Resolver) offerFirstPoints() (start []float64) {
	record := r.space.Record
	if r.given || r.last == nil {
		record.SubmitStart(r.Start, qp.Given)
	}
	if r.last != nil {
		record.SubmitStart(r.last, r.standard)
	} else if !r.given {
		return nil
	}
	return r.Start
}

// Shift returns how the cost of the form's program was made convex.
func (r *Resolver) Shift() *qp.Shifted { return r.plan.prover.Shifted() }
