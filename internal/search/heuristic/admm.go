package heuristic

import (
	"cmp"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/support/work"
)

// ADMM is round-off ADMM on the reduced program, by package splitting. It finishes the most promising iterates of each
// run. There is a variant for each level of ρ, since the best level is often far the best.
var ADMM = Declaration{
	Name:        "round-off ADMM",
	Source:      "Alavian and Rotkowitz, (3); Takapoui, Moehle, Boyd and Bemporad",
	Stage:       StageADMM,
	Needs:       VectorADMM,
	Prior:       Prior{Find: 4, Improve: 2},
	Scope:       splittable,
	Workers:     Half,
	InPlace:     true,
	KeepsSolver: true,
	New:         newADMM,
}

// splittable is the Scope of ADMM, which gains where the other heuristics slow down. It takes a term whole, by its
// prox, where they need rounds of tangents. And curvature in the cost slows their pivots, but not its iterations.
// Where most of the cost is curved, that puts it ahead of repair, which is blind to the cost.
func splittable(s *Shared) float64 {
	const ofTerms, ofCurvature = 3, 2
	m, curved, costly := s.Model, 0.0, 1.0
	for j, q := range m.Q {
		if !m.Domain[j].Pointwise() && (q != 0 || m.P.Len(j) > 0) {
			curved += min(1, float64(m.P.Len(j)))
			costly++
		}
	}
	terms := float64(m.Terms.Work())
	if m.Linear() {
		return 1 - 0.95*largeLinear(s) // its factor is dear there, and the first-order dive does its work
	}
	return 1 + ofTerms*terms/(terms+float64(1+m.Size())) + ofCurvature*curved/costly
}

// likeliestLevels of ρ come first.
var likeliestLevels = [splitting.Levels]int{2, 3, 1, 4, 0}

// lastingLevels is how many of them a resolver keeps factors for. The outermost seldom do best.
const lastingLevels = 3

// newADMM returns a variant for each level. Each worker begins with another.
func newADMM(w *Workspace) (variants []Heuristic) {
	const lastingLength = 100 // longer runs seldom round differently on models of a controller's size
	a, levels := &admm{w: w}, splitting.Levels
	if w.lasting != nil {
		a.length, levels = lastingLength, min(lastingLevels, w.lasting.splitting.CachedLevels())
	}
	for k := range levels {
		variants = append(variants, admmAt{a, likeliestLevels[(w.ID+k)%levels]})
	}
	return variants
}

// newLastingSplitting returns a solver with the layout of a pattern and the data of m, and factors its first level.
func newLastingSplitting(m, pattern *qp.Model, meter *work.Meter) (*splitting.Solver, error) {
	solver, err := splitting.New(pattern, false, meter)
	if err != nil {
		return nil, err
	}
	if pattern != m {
		solver.Follow(m, meter)
	}
	solver.Reserve(lastingLevels)
	if !solver.Factor(likeliestLevels[0], meter) {
		return nil, sparse.ErrExhausted
	}
	return solver, nil
}

// An admm is what the variants share.
type admm struct {
	w      *Workspace
	solver *splitting.Solver
	length int // of every run, if not zero
	runs   int
}

type admmAt struct {
	*admm
	level int
}

func (a admmAt) Ready() bool { return a.w.Quota.Open() }

func (a admmAt) Run() {
	w, best := a.w, check.None
	began := w.Spent()
	iterates := a.iterates(a.level)
	// The most promising come first, so the rest are finished only while that is cheap.
	enough := w.Spent() + max((w.Spent()-began)/2, w.Slice())
	w.Guide = append(w.Guide[:0], iterates[0]...)
	for _, iterate := range iterates {
		if w.Spent() > enough {
			break
		}
		if score := w.Finisher.Finish(iterate); score.Beats(best) {
			best = score
			copy(w.Guide, iterate)
		}
	}
}

// iterates returns those of one run, or random points if the stage is switched off or there is no time for a factor.
func (a *admm) iterates(level int) [][]float64 {
	w := a.w
	switch {
	case w.lasting != nil:
		a.catchUp(level)
	case a.solver == nil && w.Uses(StageADMM):
		a.solver, _ = splitting.New(w.Model, w.FillsIn, w.Meter) // its one error is that the meter ran out
	}
	if a.solver == nil {
		w.countRun(0)
		return a.randomPoints()
	}
	length, budget := a.nextRun()
	defer w.Restore(w.Allow(budget))
	iterates := a.solver.Search(w.Meter, w.Rand, splitting.Plan{Level: level, Iterations: min(length, w.Quota.Iterations)})
	w.countRun(a.solver.Iterations())
	a.runs++
	return iterates
}

// catchUp follows the changes in a resolver's data, and factors for a level. That
// is outside the budget, since a factor that is cut short is lost.
func (a *admm) catchUp(level int) {
	w, l := a.w, a.w.lasting
	defer w.Resume(w.Suspend())
	a.solver = l.splitting
	if l.pending&qp.OfCoefficients != 0 {
		a.solver.Follow(w.Model, w.Meter)
	} else if l.pending != 0 {
		a.solver.Update()
	}
	l.pending = 0
	a.solver.Factor(level, w.Meter)
}

// nextRun returns the iterations of a run, and the most work that it may take.
func (a *admm) nextRun() (length int, budget work.Units) {
	const (
		shortest = 50  // it often rounds as well as a long run, and a caller may be waiting
		long     = 600 // tight equalities round to feasible points only after so many
		slices   = 16  // the most for a long run
		spare    = 3   // times the work of a run must be left, to finish its iterates and improve on them
	)
	w := a.w
	length, budget = shortest<<w.Rand.IntN(5), max(4*w.Slice(), shortest*a.solver.IterationWork())
	switch {
	case w.lasting != nil:
		return a.length, w.Fit(work.Unlimited)
	case a.length > 0 || a.runs == 0:
		length = cmp.Or(a.length, shortest)
	case !w.HasSolution() || a.runs == 1:
		length, budget = max(long, 2*length), max(budget, min(long*a.solver.IterationWork(), slices*w.Slice()))
	}
	return length, min(budget, w.Affordable()/spare+work.Millisecond)
}

func (a *admm) randomPoints() [][]float64 {
	points := [][]float64{a.w.randomPoint()}
	for len(points) < kernel.Width && !a.w.Stopped() {
		points = append(points, a.w.randomPoint())
	}
	return points
}
