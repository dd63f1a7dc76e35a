// Package heuristic holds the ways in which a worker can spend a turn. Each is a type in a
// file of its own, which keeps its state from one turn to the next.
package heuristic

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/work"
)

// A Heuristic adds to its workspace's record. It passes a point of the reduced program to
// Record.Submit, or to Finisher.Finish if that still needs rounding, repair or a polish.
type Heuristic interface {
	// Ready reports whether a turn could do any good now.
	Ready() bool
	// Run takes one turn, of a few slices at most:
	//
	//	defer w.Restore(w.Allow(2 * w.Slice()))
	Run()
}

// Shared is what all workers read, and none changes.
type Shared struct {
	Form       *model.Model
	Reduction  *presolve.Reduction
	Model      *qp.Model // the reduced program, which most heuristics work on; nil if the form has none
	Discrete   []int
	Pointwise  bool
	Landscape  *local.Landscape
	Items      *alternation.Model // the structure of the composite, if alternation suits it
	Relaxation cutting.Options    // of the trees that look for solutions
}

// NewShared prepares a reduction of the form's program, which is nil if it has none.
func NewShared(form *model.Model, reduction *presolve.Reduction) *Shared {
	s := &Shared{Form: form, Reduction: reduction}
	if reduction != nil {
		s.Model = reduction.Model
		s.Discrete, s.Pointwise = s.Model.Discrete(), s.Model.Pointwise()
	}
	return s
}

// IsLarge reports whether a run of ADMM on m, or a polish, is likely to take a second.
func IsLarge(m *qp.Model) bool {
	const size = 50_000 // variables and rows
	return m.Vars()+m.Rows() >= size
}

// A Workspace is what the heuristics of one worker have in common.
type Workspace struct {
	*Shared
	work.Pace
	ID       int // of the worker, from 0
	Rand     *rand.Rand
	Record   *check.Record
	Finisher *finish.Finisher // if the form has a program
	Env      *moreau.Env      // this and the Improver, if it has a composite
	Improver *finish.Improver

	Quota      Quota
	Iterations int // of ADMM, by all workers, as far as this one knows

	Guide   []float64   // ADMM's latest good iterate in the reduced model, or nil
	Relaxed *Relaxation // or nil
}

// NewWorkspace returns one with no finisher yet. Its record passes points on to share.
func NewWorkspace(s *Shared, meter *work.Meter, rng *rand.Rand, share func(*check.Point)) *Workspace {
	size := s.Form.Size()
	if s.Form.HasWholeProgram() {
		size = s.Model.Size()
	}
	w := &Workspace{Shared: s, Pace: work.NewPace(meter, size), Rand: rng}
	w.Record = check.NewRecord(check.NewJudge(s.Form), s.Reduction, meter, share)
	if s.Form.HasProx() {
		w.Env = &moreau.Env{Meter: meter}
		w.Improver = finish.NewImprover(w.Record.Judge, w.Env, rng)
	}
	return w
}

// IsPressed reports whether the time that is left is only a few times what ADMM takes to a
// first solution of the program, with its factor and its polish.
func (w *Workspace) IsPressed() bool {
	const passes = 5000
	return w.Affordable() < work.Units(passes*w.Model.Size())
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

// pick returns a solution from the pool.
func (w *Workspace) pick() *check.Point { return w.Record.Pool.Pick(w.Rand) }

// between returns a random number whose logarithm is uniform.
func (w *Workspace) between(lo, hi float64) float64 { return lo * math.Pow(hi/lo, w.Rand.Float64()) }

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
