package heuristic

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/solver/pdhg"
	"github.com/miadmm/admm/internal/support/work"
)

// A Workspace is what the heuristics of one worker have in common.
type Workspace struct {
	*Shared
	*work.Pace
	ID       int // of the worker, from 0
	Rand     *rand.Rand
	Record   *check.Record
	Finisher *finish.Finisher // if the form has a program
	Env      *moreau.Env      // this and the Improver, if it has a composite
	Improver *finish.Improver

	Quota      *Quota // what the worker has left
	Iterations int    // of ADMM, by all workers, as far as this one knows

	Guide   []float64   // ADMM's latest good iterate in the reduced model, or nil
	Relaxed *Relaxation // or nil
	// Estimate is the first-order solution of the relaxation, or nil.
	Estimate *pdhg.Estimate
	// Infeasible means that the relaxation seems to have no solution.
	Infeasible bool

	// What several heuristics use together.
	subproblem    *subproblem
	alternator    *alternator
	fitter        *fitter
	firstOrder    *firstOrder
	ordering      *orderer
	hasSolvedCore bool // the last search of a Core found a solution

	// In a resolver.
	lasting *lasting // if the program has the whole cost
	solves  int
}

// NewWorkspace returns that of a worker. Its record passes points on to share.
func NewWorkspace(s *Shared, id int, meter *work.Meter, rng *rand.Rand, share func(*check.Point)) *Workspace {
	w := newBareWorkspace(s, meter, rng, share)
	w.ID = id
	if s.Model != nil {
		w.Finisher = finish.New(s.Model, s.Discrete, w.tools(), w.Record, w.Pace, rng)
		w.subproblem = newSubproblem(w)
	}
	return w
}

// newBareWorkspace returns one with no finisher.
func newBareWorkspace(s *Shared, meter *work.Meter, rng *rand.Rand, share func(*check.Point)) *Workspace {
	size := s.Form.Size()
	if s.Form.HasWholeProgram() {
		size = s.Model.Size()
	}
	w := &Workspace{Shared: s, Pace: work.NewPace(meter, size), Rand: rng}
	w.Record = check.NewRecord(check.NewJudge(s.Form), s.Reduction, meter, share)
	if s.Form.HasProx() {
		w.Env = &moreau.Env{Meter: meter}
		w.Improver = finish.NewImprover(w.Record.Judge, w.Env, rng)
		w.Record.SetContext(meter.Context())
	}
	return w
}

func (w *Workspace) tools() finish.Tools {
	box := propagate.NewBox(w.Model)
	box.Propagate(true, w.Meter)
	tools := finish.Tools{
		Box:          box,
		Rounder:      propagate.NewRounder(box),
		Walker:       w.Landscape.NewWalker(w.Rand.Uint64()),
		Repairs:      w.Uses(StageRepair),
		Descends:     w.Uses(StageAnneal) && w.Form.HasWholeProgram(),
		RepairsFirst: IsLarge(w.Model),
	}
	switch {
	case w.Pointwise:
	case !w.Form.HasWholeProgram():
		tools.Polisher = polish.NewLifted(w.Form, w.Improver.Terms)
	default:
		tools.Polisher = polish.NewCold(w.Model, w.Discrete, box, w.Meter)
	}
	return tools
}

// relaxing returns the options of the trees that look for solutions.
func (w *Workspace) relaxing() cutting.Options {
	return cutting.Options{Perspective: w.Uses(StagePerspective)}
}

// HasSolution reports whether the pool has one. Pool[0].Reduced is then the best point of
// the reduced program. A form with no whole program pools nothing.
func (w *Workspace) HasSolution() bool { return len(w.Record.Pool) > 0 }

// NeedsSolution reports whether the heuristics still lack one to work on.
func (w *Workspace) NeedsSolution() bool {
	if !w.Form.HasWholeProgram() {
		return !w.Record.Solved()
	}
	return !w.HasSolution()
}

// HasRoomForSolvers reports whether a heuristic that KeepsSolver may begin. On a very large linear program, all of them together would take
// several times the memory of the model and seconds to set up, and sub-MIPs do their work on parts of it. So there they wait
// until the first-order dive has failed, unless there is time for a simplex solve of the whole. A nested search never has that time for a large part.
func (w *Workspace) HasRoomForSolvers() bool {
	const (
		veryLarge      = 200_000 // variables and rows
		passes, failed = 20_000, 2000
	)
	m := w.Model
	if m == nil || !m.Linear() || len(w.Discrete) == 0 || w.HasQuota || !w.Uses(StageFirstOrder) {
		return true
	}
	if w.IsNested {
		return !IsLarge(m)
	}
	if m.Vars()+m.Rows() < veryLarge {
		return true
	}
	size := work.Units(m.Size())
	return w.Affordable() > passes*size || w.NeedsSolution() && w.Spent() > failed*size
}

// pick returns a solution from the pool.
func (w *Workspace) pick() *check.Point { return w.Record.Pool.Pick(w.Rand) }

// between returns a random number whose logarithm is uniform.
func (w *Workspace) between(lo, hi float64) float64 { return lo * math.Pow(hi/lo, w.Rand.Float64()) }

// allOn returns the point at which each discrete variable is 1, and any other 0.
func (w *Workspace) allOn() []float64 {
	x := make([]float64, w.Model.Vars())
	for _, j := range w.Discrete {
		x[j] = 1
	}
	return x
}

// randomPoint returns one within the bounds.
func (w *Workspace) randomPoint() []float64 {
	const span = 100 // for unbounded variables
	m := w.Model
	x := make([]float64, m.Vars())
	for j := range x {
		centre := qp.Clamp(0, m.Lo[j], m.Hi[j])
		lo, hi := max(m.Lo[j], centre-span), min(m.Hi[j], centre+span)
		x[j] = lo + (hi-lo)*w.Rand.Float64()
	}
	w.Spend(10 * len(x))
	return x
}
