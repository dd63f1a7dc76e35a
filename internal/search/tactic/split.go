package tactic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/propose/splitting"
)

// A Splitter runs the vector form of ADMM on the reduced program, and finishes its iterates.
type Splitter struct {
	// Annealer, if not nil, takes on the best solution of each run.
	Annealer *Annealer
	// Blind puts random points in place of the iterates, to measure what ADMM earns.
	Blind bool

	w      *Workspace
	solver *splitting.Solver
	runs   int
	best   []float64 // the best point that was made of a run
}

// NewSplitter returns one that sets its solver up in its first turn.
func NewSplitter(w *Workspace) *Splitter { return &Splitter{w: w} }

// At returns the tactic that runs ADMM at one level of ρ.
func (s *Splitter) At(level int) Tactic { return split{s, level} }

type split struct {
	*Splitter
	level int
}

func (s split) Ready() bool { return true }

func (s split) Run() {
	w, best := s.w, check.None
	began := w.Spent()
	iterates := s.iterates(s.level)
	// The most promising come first, so the rest are finished only while that is cheap.
	enough := w.Spent() + max((w.Spent()-began)/2, w.Slice())
	w.Guide = append(w.Guide[:0], iterates[0]...)
	for _, iterate := range iterates {
		if w.Spent() > enough {
			break
		}
		if score := w.Finisher.Finish(iterate); score.Beats(best) {
			best, s.best = score, append(s.best[:0], w.Finisher.Last()...)
			copy(w.Guide, iterate)
		}
	}
	if best.Feasible && s.Annealer != nil {
		s.Annealer.from(s.best, Heats[0])
	}
}

func (s *Splitter) iterates(level int) [][]float64 {
	w := s.w
	if s.solver == nil && !s.Blind {
		s.solver, _ = splitting.New(w.Model, w.Meter) // its one error is that the meter ran out
	}
	if s.solver == nil {
		return s.randomPoints()
	}
	plan, budget := splitting.Plan{Level: level, Iterations: 50 << w.Rand.IntN(5)}, 4*w.Slice()
	if s.runs > 0 && !w.HasSolution() {
		// Tight equalities, as in set partitioning, round to feasible points only after a long run.
		const long = 500
		plan.Iterations = max(long, 2*plan.Iterations)
		budget = max(budget, long*s.solver.IterationWork())
	}
	s.runs++
	defer w.Restore(w.Allow(w.Fit(budget)))
	return s.solver.Search(w.Meter, w.Rand, plan)
}

func (s *Splitter) randomPoints() [][]float64 {
	points := [][]float64{s.w.randomPoint()}
	for len(points) < kernel.Width && !s.w.Stopped() {
		points = append(points, s.w.randomPoint())
	}
	return points
}
