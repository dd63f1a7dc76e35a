package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// A Resolver is the search for a form whose data change between solves. It has one worker, and no presolve,
// whose reductions would not last. It schedules the heuristics that work in place, and keeps what it learns of them.
type Resolver struct {
	scheduler
	space *heuristic.Workspace
	units *scale.Natural // as they were at the set-up; or nil

	quota, left heuristic.Quota // of each solve, and of the one under way
	budget      work.Units      // of each solve
	restarts    bool            // it runs the caller's own method
	criteria    check.Criteria
	progress    Progress
	told        check.Score // the last that progress has had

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
	shared := heuristic.NewShared(heuristic.Setup{Form: form, Method: options.Method, Lasts: true}, reduction)
	w, err := heuristic.NewLastingWorkspace(shared, pattern, work.NewMeter(ctx), rand.New(rand.NewPCG(options.Seed, 0)))
	if err != nil {
		return nil, err
	}
	r := &Resolver{space: w, units: units, criteria: options.Stop, progress: options.Progress, Start: make([]float64, form.Vars())}
	w.Quota, r.restarts = &r.left, w.Features().Has(heuristic.Prox)
	r.setBudget(options.Quota)
	inPlace := slices.DeleteFunc(slices.Clone(heuristic.All), func(d *heuristic.Declaration) bool { return !d.InPlace })
	r.scheduler = scheduler{bandit: armsFor(w, applicable(shared, inPlace), 1), exploration: resolverExploration, memory: rememberedBudgets * min(r.budget, longestSearch)}
	r.SetStart(options.Start)
	return r, nil
}

func (r *Resolver) setBudget(quota heuristic.Quota) {
	iterations := programIterations
	if r.restarts {
		iterations = restartIterations
	}
	r.quota = heuristic.Quota{Iterations: min(cmp.Or(quota.Iterations, iterations), math.MaxInt32), Runs: quota.Runs}
	r.budget = budgetPerIteration * work.Units(r.quota.Iterations) * r.space.IterationWork()
	if quota.Iterations == 0 {
		r.budget = max(r.budget, heuristic.FairTry)
	}
	if !r.space.Form.HasWholeProgram() { // the quota alone ends a solve
		r.budget = work.Unlimited
	}
	r.space.First = min(r.space.First, r.budget/slicesInBudget)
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
	return (form.Scaled == nil || form.Scaled.Update()) && r.space.Follow(change)
}

// Solve searches the form. A zero deadline means none. The next call overwrites the outcome's point.
func (r *Resolver) Solve(ctx context.Context, deadline time.Time) Outcome {
	w, record := r.space, r.space.Record
	w.Reset(ctx, time.Time{}) // the first points are judged in full, however late
	w.Iterations = 0
	record.Reset()
	record.SetContext(ctx)
	record.Stage, r.told = heuristic.StageStart, check.None
	start := r.offerFirstPoints()
	w.Reset(ctx, deadline)
	r.tell()
	if w.Form.HasWholeProgram() && w.Model.Crossed() {
		record.Proof.Bound = math.Inf(1)
	}
	for budgets := 0; budgets < budgetsWithoutSolution && !r.isOver(); budgets++ {
		r.spendBudget(start)
		if record.Solved() || !w.Form.HasWholeProgram() {
			break
		}
		start = record.Best.Stated
	}

	r.last, r.standard, r.given = append(r.last[:0], record.Best.Stated...), qp.Own, false
	copy(r.Start, r.last)
	if record.Solved() {
		r.standard = qp.Given
	}
	limit := check.IterationLimit
	if w.Stopped() {
		limit = check.TimeLimit
	}
	reason := r.criteria.Reason(ctx, record.Best, record.Proof, limit)
	return Outcome{Best: record.Best, Proof: record.Proof, Reason: reason, Iterations: w.Iterations}
}

// spendBudget tries the choices of a start, unless that is nil, and then gives turns.
func (r *Resolver) spendBudget(start []float64) {
	w := r.space
	defer w.Restore(w.Allow(r.budget))
	r.left = r.quota
	w.BeginSolve(start)
	r.tell()
	for !r.isOver() && !w.Exhausted() && r.step() {
		r.tell()
	}
}

// isOver reports whether the result is proved or good enough, or the time is up.
func (r *Resolver) isOver() bool {
	record := r.space.Record
	return r.space.Stopped() || record.Proof.Settles(record.Best.Score) || r.criteria.AreMet(record.Best, record.Proof)
}

// tell passes on a better solution.
func (r *Resolver) tell() {
	if record := r.space.Record; r.progress != nil && record.Solved() && record.Best.Beats(r.told) {
		r.told = record.Best.Score
		r.progress(record.Best, record.Proof)
	}
}

// Restarts reports whether it runs the caller's own method, whose steps keep a copy of the coefficients.
func (r *Resolver) Restarts() bool { return r.restarts }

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

// Shifted returns how the cost of the form's program was made convex.
func (r *Resolver) Shifted() *qp.Shifted { return r.space.Shifted() }
