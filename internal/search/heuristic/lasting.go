package heuristic

import (
	"math/rand/v2"

	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// lasting holds the solvers of a program whose data change, which the InPlace heuristics use. From one solve to the
// next they keep their factors, cuts, active sets and pseudocosts; and if the data are the same, the proof keeps its tree.
type lasting struct {
	// With no presolve, the big Ms are tightened for each solve. On a heat pump
	// stated with a loose one, that leaves two fifths of the nodes and a sixth of the pivots.
	tightened *qp.Tightened
	shifted   *qp.Shifted // of the tightened model
	convexity convexity.Watch

	proof, part *tree.Tree
	polisher    *polish.Solver
	splitting   *splitting.Solver
	pending     qp.Change // that splitting has yet to follow
	lifted      []float64
}

// usualNodes hold the tree of a FairTry, so that few solves have to grow it.
const usualNodes = 1024

// NewLastingWorkspace returns that of a resolver, with all of its solvers set up. pattern is the program with
// room for each coefficient that may come. The error is convexity's, or that the meter ran out.
func NewLastingWorkspace(s *Shared, pattern *qp.Model, meter *work.Meter, rng *rand.Rand) (w *Workspace, err error) {
	w = newBareWorkspace(s, meter, rng, nil)
	if w.Env != nil {
		w.Env.Frozen = true
	}
	if !s.Form.HasWholeProgram() {
		return w, nil
	}
	m := s.Model
	l := &lasting{tightened: m.Tightened()}
	if l.shifted, err = convexity.ForBounds(&l.tightened.Model, meter); err != nil {
		return nil, err
	}
	if l.splitting, err = newLastingSplitting(m, pattern, meter); err != nil {
		return nil, err
	}
	l.proof = tree.New(l.shifted.Model, cutting.Options{Exact: true, ReusesCuts: true}, meter)
	l.part = tree.New(l.shifted.Model, cutting.Options{ReusesCuts: true}, meter)
	l.proof.Reserve(usualNodes)
	l.part.Reserve(usualNodes)
	l.polisher = polish.NewWarm(m, l.proof.Solver(), meter)
	w.lasting, s.Prover = l, &Prover{model: m, relaxed: l.shifted.Model}
	w.restartProof()
	w.subproblem = newSubproblem(w)
	w.subproblem.whole, w.subproblem.x = l.part, make([]float64, m.Vars())
	w.orderer() // now, since its first neighbourhood can come in any solve
	w.Guide = make([]float64, m.Vars())

	box := propagate.NewBox(m)
	tools := finish.Tools{Box: box, Rounder: propagate.NewRounder(box), Polisher: l.polisher}
	w.Finisher = finish.New(m, s.Discrete, tools, w.Record, work.NewPace(meter, m.Size()), nil) // its slices do not shrink with a budget
	return w, nil
}

// Shifted returns the program with the shift that makes its cost convex.
func (w *Workspace) Shifted() *qp.Shifted { return w.lasting.shifted }

// IterationWork returns that of ADMM on the program, or zero if the program lacks some of the cost.
func (w *Workspace) IterationWork() work.Units {
	if w.lasting == nil {
		return 0
	}
	return w.lasting.splitting.IterationWork()
}

// Follow takes up a change in the data, and reports whether it could.
func (w *Workspace) Follow(change qp.Change) bool {
	l := w.lasting
	if l == nil {
		return true
	}
	coefficients := l.tightened.Update()
	if change&qp.OfCurvature != 0 {
		if !l.shifted.IsOriginal() || !l.convexity.Proves(&l.tightened.Model, w.Meter) {
			return false
		}
		coefficients = true
	}
	if !l.shifted.Update() || !l.proof.Solver().CanFollow() {
		return false
	}
	l.proof.Follow(coefficients, w.Meter)
	l.part.Follow(coefficients, w.Meter)
	l.polisher.Follow(coefficients)
	l.pending |= change
	w.restartProof()
	w.Finisher.Forget()
	return true
}

func (w *Workspace) restartProof() {
	l := w.lasting
	w.Prover.tree = l.proof
	l.proof.Start(tree.Options{Certify: true, PrunesByLastDuals: true})
}

// BeginSolve readies the workspace for another solve, and tries the choices of a start unless that is nil.
func (w *Workspace) BeginSolve(start []float64) {
	w.solves++
	l := w.lasting
	if l == nil {
		return
	}
	if w.Prover.tree != l.proof && !w.Record.Proof.Ray { // an earlier solve met a ray, and went on to look for any solution
		w.restartProof()
	}
	w.Finisher.Box.Update()
	w.Finisher.Box.Propagate(true, w.Meter)
	if start != nil {
		defer w.Restore(w.Allow(w.Left() / 2))
		l.lifted = w.Form.Lift(l.lifted, start)
		w.Finisher.Finish(l.lifted)
	}
}
