package heuristic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/support/work"
)

// A Splitter runs the vector form of ADMM on the reduced program, and finishes its iterates.
type Splitter struct {
	// Annealer, if not nil, takes on the best solution of each run.
	Annealer *Annealer
	// Blind puts random points in place of the iterates, to measure what ADMM earns.
	Blind bool
	// Iterative skips the search for a factor.
	Iterative bool
	// Patient makes the runs long until there is a solution.
	Patient bool
	// Thorough makes the second run long in any case, if that is cheap.
	Thorough bool
	// Length is the iterations of each run, or zero to vary them.
	Length int
	// Finished is the most iterates of a run that are finished.
	Finished int

	w      *Workspace
	solver *splitting.Solver
	runs   int
	best   []float64 // the best point that was made of a run

	// After Prepare.
	lasting   bool
	pending   qp.Change
	unlimited work.Meter
}

// NewSplitter returns one that sets its solver up in its first turn.
func NewSplitter(w *Workspace) *Splitter { return &Splitter{Finished: kernel.Width, w: w} }

// Prepare sets the solver up now for the pattern of a model whose data change, and factors the first level. It
// returns the heuristics of as many levels as it can keep factors for, and the work of an iteration. The error is that the meter ran out.
func (s *Splitter) Prepare(pattern *qp.Model, levels []int) (heuristics []Heuristic, iteration work.Units, err error) {
	if s.solver, err = splitting.New(pattern, false, s.w.Meter); err != nil {
		return nil, 0, err
	}
	if pattern != s.w.Model {
		s.solver.Follow(s.w.Model, s.w.Meter)
	}
	for _, level := range levels[:min(len(levels), s.solver.CachedLevels())] {
		heuristics = append(heuristics, s.At(level))
	}
	s.solver.Reserve(len(heuristics))
	s.lasting = true
	if !s.solver.Factor(levels[0], s.w.Meter) {
		return nil, 0, sparse.ErrExhausted
	}
	return heuristics, s.solver.IterationWork(), nil
}

// Follow notes a change in the data of the model, after Prepare. The next run takes it up.
func (s *Splitter) Follow(change qp.Change) { s.pending |= change }

// catchUp follows the changes, and factors for a level. That is outside the budget, since a factor that is cut short is lost.
func (s *Splitter) catchUp(level int) {
	if s.pending&qp.OfCoefficients != 0 {
		s.solver.Follow(s.w.Model, s.w.Meter)
	} else if s.pending != 0 {
		s.solver.Update()
	}
	s.pending, s.unlimited = 0, *s.w.Meter
	s.unlimited.Restore(work.Limit(work.Unlimited))
	s.solver.Factor(level, &s.unlimited)
}

// At returns the heuristic that runs ADMM at one level of ρ.
func (s *Splitter) At(level int) Heuristic { return split{s, level} }

type split struct {
	*Splitter
	level int
}

func (s split) Ready() bool { return s.w.Quota.Open() }

func (s split) Run() {
	w, best := s.w, check.None
	began := w.Spent()
	iterates := s.iterates(s.level)
	// The most promising come first, so the rest are finished only while that is cheap.
	enough := w.Spent() + max((w.Spent()-began)/2, w.Slice())
	w.Guide = append(w.Guide[:0], iterates[0]...)
	for _, iterate := range iterates[:min(len(iterates), s.Finished)] {
		if w.Spent() > enough {
			break
		}
		if score := w.Finisher.Finish(iterate); score.Beats(best) {
			best, s.best = score, append(s.best[:0], w.Finisher.Last()...)
			copy(w.Guide, iterate)
		}
	}
	if best.Feasible && s.Annealer != nil {
		s.Annealer.from(s.best, heats[0])
	}
}

func (s *Splitter) iterates(level int) [][]float64 {
	w := s.w
	if s.solver == nil && !s.Blind {
		s.solver, _ = splitting.New(w.Model, s.Iterative, w.Meter) // its one error is that the meter ran out
	}
	if s.solver == nil {
		w.countRun(0)
		return s.randomPoints()
	}
	if s.lasting {
		s.catchUp(level)
	}
	length, budget := s.nextRun()
	defer w.Restore(w.Allow(w.Fit(budget)))
	iterates := s.solver.Search(w.Meter, w.Rand, splitting.Plan{Level: level, Iterations: min(length, w.Quota.Iterations)})
	w.countRun(s.solver.Iterations())
	s.runs++
	return iterates
}

func (s *Splitter) nextRun() (length int, budget work.Units) {
	w := s.w
	if s.Length > 0 {
		return s.Length, 4 * w.Slice()
	}
	const shortest = 50
	length, budget = shortest<<w.Rand.IntN(5), 4*w.Slice()
	if s.runs == 0 { // it often rounds as well as a long one, and a caller may be waiting
		return shortest, budget
	}
	// Tight equalities round to feasible points only after a long run, and the disjunctions of a layout to good ones.
	const long = 600
	const spare = 4                        // times its work must be left, to finish its iterates and improve on them
	const mostOwed = 50 * work.Millisecond // beyond it, the other levels of ρ should not wait
	longWork := long * s.solver.IterationWork()
	isOwed := s.Thorough && s.runs == 1 && longWork < min(mostOwed, w.Affordable()/spare)
	if isOwed || s.Patient && !w.HasSolution() {
		return max(long, 2*length), max(budget, longWork)
	}
	return length, budget
}

func (s *Splitter) randomPoints() [][]float64 {
	points := [][]float64{s.w.randomPoint()}
	for len(points) < kernel.Width && !s.w.Stopped() {
		points = append(points, s.w.randomPoint())
	}
	return points
}
