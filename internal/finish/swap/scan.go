package swap

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
)

// A move is two steps, of which the first may be datafit.Stay. Its price is the change in merit that the model expects.
type move struct {
	first, second datafit.Step
	price         float64
}

// steps lists the steps that may be the second of a move.
type steps struct {
	levels []datafit.Step
	reals  []int32 // continuous variables that may enter alone
	groups []int32 // larger groups that may enter
}

// A neighbourhood lists the steps from a point.
type neighbourhood struct {
	firsts []datafit.Step
	held   steps  // of the variables that are not zero
	fresh  steps  // of the others
	near   []near // by variable
	cursor int    // in firsts

	tookPair bool // the last move had two steps, so a single step is unlikely to help
}

// near is the levels beside one. It spares a search of the domain while a variable stays where it is.
type near struct {
	isSet        bool
	at, down, up float64
}

// list fills the neighbourhood. The first step of a move is of a variable that is not zero.
func (w *Walker) list() {
	w.firsts, w.held.levels = w.firsts[:0], w.held.levels[:0]
	w.fresh = steps{w.fresh.levels[:0], w.fresh.reals[:0], w.fresh.groups[:0]}
	for _, j := range w.Levels {
		if w.frozen[j] <= w.moves {
			w.listLevel(j)
		}
	}
	for g := range int32(len(w.Groups)) {
		switch members := w.Groups[g].Members; {
		case !w.IsReal(members[0]) || w.frozen[members[0]] > w.moves:
		case w.IsOn(g):
			w.firsts = append(w.firsts, datafit.Step{J: members[0], From: 1})
		case len(members) == 1:
			w.fresh.reals = append(w.fresh.reals, members[0])
		default:
			w.fresh.groups = append(w.fresh.groups, g)
		}
	}
	w.meter.Spend(5 * w.Width())
}

func (w *Walker) listLevel(j int32) {
	x, n := w.X[j], &w.near[j]
	if !n.isSet || n.at != x {
		*n = near{true, x, w.Next(j, x, false), w.Next(j, x, true)}
	}
	for _, to := range [...]float64{n.down, n.up} {
		switch step := (datafit.Step{J: j, From: x, To: to}); {
		case to == x:
		case x == 0:
			w.fresh.levels = append(w.fresh.levels, step)
		default:
			w.held.levels, w.firsts = append(w.held.levels, step), append(w.firsts, step)
		}
	}
	if w.GroupOf[j] != datafit.None && x != 0 && n.down != 0 && n.up != 0 {
		w.firsts = append(w.firsts, datafit.Step{J: j, From: x})
	}
}

// A scan keeps the cheapest moves that it has been offered.
type scan struct {
	*Walker
	best    []move  // in order
	ceiling float64 // the price that a move has to be under

	first     datafit.Step
	base      float64 // its price
	violation float64 // the most that a move may leave
	// limit is what the pricer's part of the price of a second step has to be under, whatever its penalty.
	limit float64
}

// shortlist moves are kept. An inexact model gets the best few of them tried, even if it expects them not to help.
const shortlist, longShots = 6, 3

// improve takes one move that helps, and reports whether there was one. Where free variables follow, a
// new model costs as much as a scan of all their swaps. Otherwise it takes the first step that leads to a gain.
func (w *Walker) improve() bool {
	s := &w.scan
	w.free = w.Settle(w.free)
	exact, together := w.pricer.expand(w.X, w.free), max(1, len(w.free))
	w.list()
	s.best, s.ceiling = s.best[:0], math.Inf(1)
	if w.usualPenalty == 0 {
		w.estimatePenalty()
	}
	if exact {
		s.ceiling = -w.Margin()
	}
	if !w.tookPair && w.trySingles() {
		return true
	}
	for k := range w.firsts {
		w.cursor = (w.cursor + 1) % len(w.firsts)
		s.from(w.firsts[w.cursor])
		if (k+1)%together == 0 && w.tryBest(0) {
			return true
		}
		if w.meter.Stopped() {
			return false
		}
	}
	return w.tryBest(0) || w.tookPair && w.trySingles() || !w.isFrozen() && w.tryBest(longShots)
}

func (w *Walker) trySingles() bool {
	w.scan.from(datafit.Stay)
	return w.tryBest(0)
}

// tryBest tries the moves that are expected to help, and so many others, until one does.
func (w *Walker) tryBest(others int) bool {
	s := &w.scan
	for len(s.best) > 0 && (s.best[0].price < -w.Margin() || others > 0) && !w.meter.Stopped() {
		if w.try(s.best) {
			w.tookPair = s.best[0].first.J != datafit.None && s.best[0].second.J != datafit.None
			return true
		}
		s.best, others = slices.Delete(s.best, 0, 1), others-1
	}
	return false
}

// estimatePenalty sets a first penalty, above the gain of any single step.
func (w *Walker) estimatePenalty() {
	s := &w.scan
	s.from(datafit.Stay)
	gain := w.Margin()
	for _, m := range s.best {
		gain = max(gain, math.Abs(m.price))
	}
	w.usualPenalty = cmp.Or(min(2*gain, math.MaxFloat32), 1)
	w.penalty, s.best = w.usualPenalty, s.best[:0]
}

// from scans the moves that begin with a step. A variable that is zero may follow only one that goes towards zero: the same pair of
// variables seldom gains in the other direction, and there are many of them.
func (s *scan) from(first datafit.Step) {
	const reach = 3 // steps, beyond the rows
	s.violation = max(reach, s.Violation())
	cost, _ := s.Effect(first)
	before := s.Violation()
	s.Take(first)
	s.first, s.base = first, s.pricer.begin(first)+cost+s.penalty*(s.Violation()-before)
	s.setLimit()
	if first.J != datafit.None && s.limit > 0 && (s.IsReal(first.J) || first.To == 0) { // any other is listed as a second step too
		s.add(datafit.Stay, 0)
	}
	s.pricer.offer(s, &s.held)
	if math.Abs(first.To) <= math.Abs(first.From) {
		s.pricer.offer(s, &s.fresh)
	}
	s.Take(first.Back())
}

func (s *scan) setLimit() {
	ceiling := s.ceiling
	if len(s.best) == shortlist {
		ceiling = s.best[shortlist-1].price
	}
	s.limit = ceiling - s.base + s.penalty*s.Violation()
}

// add offers the move that ends with a step, given the pricer's part of its price.
func (s *scan) add(second datafit.Step, price float64) {
	cost, violation := s.Effect(second)
	s.meter.Spend(15)
	price += cost + s.penalty*violation
	isCheap := price+s.penalty*s.Violation() < s.limit
	if !isCheap || second.J == s.first.J || s.Violation()+violation > s.violation {
		return
	}
	m := move{s.first, second, s.base + price}
	at := slices.IndexFunc(s.best, func(other move) bool { return other.price > m.price })
	if at < 0 {
		at = len(s.best)
	}
	s.best = slices.Insert(s.best, at, m)
	s.best = s.best[:min(shortlist, len(s.best))]
	s.setLimit()
}
