package heuristic

import (
	"cmp"
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// Swaps is iterated local search on a fit to dense data. Its first descent is from the start, which from
// zero is forward selection. Each later one is from a kick, and a worse minimum may be accepted, as in annealing.
var Swaps = Declaration{
	Name:   "iterated greedy with swaps",
	Source: "Ruiz and Stützle; the swaps of Hazimeh and Mazumder, and of Fedorov",
	Stage:  "swap",
	Needs:  DenseData,
	Prior:  Prior{Find: 64, Improve: 64},
	Scope:  besideProgram,
	New: func(w *Workspace) []Heuristic {
		walk := &swapWalk{fitter: w.fit()}
		return []Heuristic{kicks{walk, 0.3, false}, kicks{walk, 0.3, true}, kicks{walk, 1, false}}
	},
}

// A swapWalk goes from one local minimum to another.
type swapWalk struct {
	*fitter
	current minimum
	from    float64 // the best cost when the walk last began there
	steps   int     // since then
	rise    float64 // the usual one, from the current minimum to a worse
}

// kicks are a variant: the arguments of swap.Walker's Kick.
type kicks struct {
	*swapWalk
	share    float64
	replaces bool
}

func (kicks) Ready() bool { return true }

func (k kicks) Run() {
	w := k.w
	defer w.Restore(w.Allow(min(w.Slice(), longestWalk)))
	k.catchUp()
	if k.current.x == nil {
		k.Load(k.best.x)
		k.descend()
		k.current, k.from = k.here(nil), math.Inf(1)
	}
	for !w.Exhausted() {
		k.returnToBest()
		k.Kick(k.current.x, k.share, k.replaces)
		k.descend()
		k.consider()
	}
}

// longestWalk keeps the workers in touch where a slice is long.
const longestWalk = 20 * work.Millisecond

// returnToBest does so if that is new, or after a long walk.
func (s *swapWalk) returnToBest() {
	const patience = 1000 // descents
	s.steps++
	if s.best.cost < s.from || s.steps > patience && s.best.cost < s.current.cost {
		s.current, s.from, s.steps = minimum{append(s.current.x[:0], s.best.x...), s.best.cost}, s.best.cost, 0
	}
}

// consider makes the walker's minimum the current one, by the rule of Metropolis.
func (s *swapWalk) consider() {
	const heat, learning = 0.5, 0.1 // the temperature as a share of the usual rise, and the step by which that follows
	rise := s.Cost - s.current.cost
	if !s.IsFeasible() && s.current.cost < math.Inf(1) {
		return
	}
	if rise > s.Margin() {
		s.rise = cmp.Or(s.rise, rise)
		s.rise *= math.Pow(rise/s.rise, learning)
	}
	if !(rise > heat*s.rise*s.w.Rand.ExpFloat64()) {
		s.current = s.here(s.current.x)
	}
}
