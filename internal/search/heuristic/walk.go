package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/propose/loop"
)

// Roaming keeps one run of (7) going at a low ρ, from turn to turn. It wanders until it
// falls on a point that fits far better than any other, if there is one.
var Roaming = Declaration{
	Name:   "direct search at a low ρ",
	Source: "Alavian and Rotkowitz, (7)",
	Stage:  StageADMM,
	Needs:  Items,
	Prior:  Prior{Find: 16, Improve: 16},
	Scope:  walkable,
	New:    func(w *Workspace) []Heuristic { return one(&roam{walker: walker{alternator: w.population()}}) },
}

// Tempering loosens a member of the population by a low ρ, and lets ρ rise to 1 as annealing lets a temperature fall.
var Tempering = Declaration{
	Name:   "direct search at a rising ρ",
	Source: "Alavian and Rotkowitz, (7)",
	Stage:  StageADMM,
	Needs:  Items,
	Prior:  Prior{Find: 8, Improve: 8},
	Scope:  walkable,
	New:    func(w *Workspace) []Heuristic { return one(&temper{walker{alternator: w.population()}}) },
}

// walkable is the Scope of both. They choose ρ, so they cannot run at the caller's.
func walkable(s *Shared) float64 {
	const clustering = 0.125 // where one item fixes a part of x, no point fits far better than its neighbours
	switch {
	case s.Method.Rho > 0 || !s.Uses(StageADMM):
		return 0
	case s.Items.IsClustering():
		return clustering
	}
	return 1
}

// A walker runs (7) on the squares of a model's items, with ρ in units of their curvature.
//
// At a fixed point μ = −g/ρ, so (8) aims each row at (1 − 1/ρ)·g. For ρ = 1 that is zero, and (7)
// stops just where alternation does. For less, each item is pushed from its level in proportion to
// its residual there, so only a point that fits well can hold the iteration.
type walker struct {
	*alternator
	iterate Iterate
	loop    loop.Loop
	from    composite.Point
}

// begin starts a run at the point of the descent.
func (t *walker) begin(rho float64) {
	if t.iterate == nil {
		env := *t.w.Env
		env.Rough = true
		t.iterate = t.w.Method.OnSquares(t.model.Squares, &env, &composite.Units{Row: t.model.Curvatures, Curvature: 1})
		t.loop, t.from = loop.Loop{Steps: t.iterate}, t.model.Squares.NewPoint()
	}
	t.descent.Write(t.from)
	t.iterate.Begin(rho, t.from)
}

// walk takes so many iterations, each at the ρ that it is given for their number.
func (t *walker) walk(length int, rho func(k int) float64) {
	const stage = 5 // iterations at one ρ, since a change costs part of one
	w, taken := t.w, 0
	_ = t.loop.Run(w.Context(), func(k int) bool { // an error only ends the walk
		taken = k
		if k%stage == 0 {
			t.iterate.SetRho(rho(k))
		}
		w.Spend(t.model.Squares.Menu().Work())
		return k < length && !w.Stopped()
	})
	w.countRun(taken)
}

// land descends from the iterate.
func (t *walker) land(rival *member) {
	if at := t.iterate.At(); exact.AllFinite(at.X) && !t.w.Stopped() {
		t.descent.Place(at)
		t.descend(rival)
	}
}

// allowed shortens a walk so that it leaves most of a quota to other heuristics.
func (t *walker) allowed(length float64) int {
	const fewest, share = 10, 4
	left := t.w.Quota.Iterations
	return min(int(length), max(fewest, left/share), left)
}

// perSlice returns about how many iterations take a slice.
func (t *walker) perSlice() float64 {
	s := t.model.Squares
	return float64(t.w.Slice()) / float64(30*s.Rows()+2*s.EntriesOfX()+s.Menu().Work())
}

type roam struct {
	walker
	rho        float64
	left, life int // the iterations of this run: still to come, and in all
}

func (t *roam) Ready() bool { return t.w.Quota.Open() }

func (t *roam) Run() {
	const (
		lowest, highest = 0.01, 0.1 // ρ; from 0.5, planted mixtures of regressions are seldom found
		firstLife       = 300       // iterations, which is enough for most that are found
		shortest        = 60        // of a turn, to be worth the descent at its end
	)
	t.catchUp()
	if t.left <= 0 {
		t.life = max(firstLife, t.life+t.life/2)
		t.rho, t.left = t.w.between(lowest, highest), t.life
		t.descent.Seed()
		t.descent.Descend(math.Inf(-1)) // which gives up after a step, with a z that suits x
		t.begin(t.rho)
	}
	length := t.allowed(max(shortest, t.perSlice()))
	t.walk(length, func(int) float64 { return t.rho })
	t.left -= length
	t.land(nil)
}

type temper struct{ walker }

func (t *temper) Ready() bool { return t.w.Quota.Open() && len(t.members) > 0 }

func (t *temper) Run() {
	const (
		lowest, highest        = 0.05, 0.5 // the first ρ: from forgetting the member, to moving only its doubtful items
		shortest, long, slices = 20, 100, 4
	)
	if t.catchUp(); !t.Ready() {
		return
	}
	parent, first := t.pick(), t.w.between(lowest, highest)
	length := t.allowed(t.w.between(shortest, max(long, slices*t.perSlice())))
	t.descent.Load(&parent.State)
	t.begin(first)
	t.walk(length, func(k int) float64 { return math.Pow(first, 1-float64(k)/float64(length)) })
	t.land(parent)
}
