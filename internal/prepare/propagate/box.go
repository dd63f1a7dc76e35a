// Package propagate tightens the bounds of variables by what the rows and indicators imply, and
// rounds points with the help of that.
package propagate

import (
	"iter"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// minShrink is the share of its range that a bound must gain to be worth passing on.
	minShrink = 0.05
	// coarseShrink takes its place in a coarse box, for a continuous variable in a long row. So a
	// budget that n choices use up moves its bounds once or twice, and not n times, which would make rounding quadratic.
	coarseShrink = 0.9
	// longRow is the length past which a row's bounds cost more to move than the choice that moved them.
	longRow = 30
	// largestBound is the size past which a derived bound would only cost accuracy.
	largestBound = 1e9
)

// A Box holds the current bounds of a model's variables. Changes can be undone.
type Box struct {
	Lo, Hi []float64 // for reading only

	model  *qp.Model
	rows   []activity
	facts  []rowFacts
	queue  []int32
	queued []bool
	trail  []change
	lost   []lostRow
	spent  int
	coarse bool // for rounding, where a row that shares out a budget would move all its bounds at each choice

	indicators *sparse.Matrix // by variable, or nil
}

// An activity is the range of a row over the box. It is kept up to date by sums
// that drift, so it only decides whether the row is worth a fresh look.
type activity struct {
	least, most extreme
	widest      float64 // the largest range of one term
}

// rowFacts are what is known of a row, whatever the bounds.
type rowFacts struct {
	tolerance float64 // half of what the row may be off
	integers  bool    // it has two or more
	general   bool    // and they are not binary
	sharesOut bool    // it is long and has no discrete variable, so a coarse box can skip it whole
	untested  bool    // for a common divisor, since the last Reset
}

// An extreme is a sum, with its infinite terms counted apart.
type extreme struct {
	sum      float64
	infinite int
}

func (e *extreme) add(term float64, times int) {
	if math.IsInf(term, 0) {
		e.infinite += times
	} else {
		e.sum += float64(times) * term
	}
}

// A lostRow was found violated at some mark. It counts as queued until that is
// undone, so that it is not examined again.
type lostRow struct {
	row  int
	mark Mark
}

type change struct {
	j      int
	lo, hi float64
}

// NewBox returns the box of m's own bounds. Every row awaits Propagate.
func NewBox(m *qp.Model) *Box {
	b := &Box{
		Lo: make([]float64, m.Vars()), Hi: make([]float64, m.Vars()), model: m,
		queue: make([]int32, 0, 2*(m.Rows()+len(m.Indicators))), trail: make([]change, 0, 2*m.Vars()),
		indicators: indicatorsByVariable(m),
	}
	b.Update()
	return b
}

// Update starts again from the model's own bounds, after any change in its data. Every row awaits Propagate.
func (b *Box) Update() {
	m := b.model
	b.rows, b.facts = slices.Grow(b.rows[:0], m.Rows())[:m.Rows()], slices.Grow(b.facts[:0], m.Rows())[:m.Rows()]
	constraints := m.Rows() + len(m.Indicators)
	b.queued = slices.Grow(b.queued[:0], constraints)[:constraints]
	for i := range b.facts {
		integers, general := countIntegers(m, i)
		b.facts[i] = rowFacts{tolerance: m.RowTolerance(i) / 2, integers: integers >= 2, general: general >= 2}
		index, _ := m.A.Row(i)
		b.facts[i].sharesOut = len(index) > longRow && !slices.ContainsFunc(index, func(j int32) bool { return m.Domain[j].Discrete() })
	}
	b.Reset(m.Lo, m.Hi)
}

// Reset starts again from the given bounds. Every row awaits Propagate.
func (b *Box) Reset(lo, hi []float64) {
	copy(b.Lo, lo)
	copy(b.Hi, hi)
	b.trail, b.queue, b.lost = b.trail[:0], b.queue[:0], b.lost[:0]
	for i := range b.rows {
		b.rows[i], _ = b.measure(i)
		b.facts[i].untested = b.facts[i].integers
	}
	for i := range b.queued {
		b.queue, b.queued[i] = append(b.queue, int32(i)), true
	}
}

// measure computes the activity of row i afresh, and bounds the rounding error in its
// sums, in the row's data, and in a bound that is derived from them.
func (b *Box) measure(i int) (a activity, noise float64) {
	size := 0.0
	index, value := b.model.A.Row(i)
	for p, j := range index {
		low, high := value[p]*b.Lo[j], value[p]*b.Hi[j]
		if value[p] < 0 {
			low, high = high, low
		}
		a.least.add(low, 1)
		a.most.add(high, 1)
		if high-low > a.widest {
			a.widest = high - low
		}
		if low > -math.MaxFloat64 {
			size += math.Abs(low)
		}
		if high < math.MaxFloat64 {
			size += math.Abs(high)
		}
	}
	b.spent += 10 + 4*len(index)
	return a, noiseOf(len(index), size)
}

// noiseOf bounds that error for so many terms, whose sizes have the given sum.
func noiseOf(terms int, size float64) float64 { return float64(terms+8) * exact.Epsilon * size }

// Settled reports whether variable j has no choice left.
func (b *Box) Settled(j int) bool { return b.model.Domain[j].Settled(b.Lo[j], b.Hi[j]) }

// A Mark is a state of the box that Undo can return to.
type Mark int

// Mark returns the current state, which should have been propagated.
func (b *Box) Mark() Mark { return Mark(len(b.trail)) }

// ChangedSince yields the variable of each change since a mark.
func (b *Box) ChangedSince(mark Mark) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, c := range b.trail[mark:] {
			if !yield(c.j) {
				return
			}
		}
	}
}

// Undo takes back all changes since the mark.
func (b *Box) Undo(mark Mark) {
	for k := len(b.trail) - 1; k >= int(mark); k-- {
		c := b.trail[k]
		b.set(c.j, c.lo, c.hi, false)
	}
	b.trail = b.trail[:mark]
	for last := len(b.lost) - 1; last >= 0 && b.lost[last].mark > mark; last-- {
		b.queued[b.lost[last].row], b.lost = false, b.lost[:last]
	}
	b.dropQueue()
}

func (b *Box) dropQueue() {
	for _, i := range b.queue {
		b.queued[i] = false
	}
	b.queue = b.queue[:0]
}

// Restrict confines variable j to the part of its domain within [lo, hi]. If that
// is empty it changes nothing and returns false.
func (b *Box) Restrict(j int, lo, hi float64) bool {
	if d := &b.model.Domain[j]; d.Discrete() {
		_, lo = d.Around(lo)
		hi, _ = d.Around(hi)
	}
	lo, hi = max(lo, b.Lo[j]), min(hi, b.Hi[j])
	if lo > hi {
		return false
	}
	if lo != b.Lo[j] || hi != b.Hi[j] {
		b.trail = append(b.trail, change{j, b.Lo[j], b.Hi[j]})
		b.set(j, lo, hi, true)
	}
	return true
}

// Choose confines variable j to the piece of its domain nearest to v.
func (b *Box) Choose(j int, v float64) {
	lo, hi := b.model.Domain[j].Piece(v, b.Lo[j], b.Hi[j])
	b.Restrict(j, lo, hi)
}

func (b *Box) set(j int, lo, hi float64, tighter bool) {
	oldLo, oldHi := b.Lo[j], b.Hi[j]
	b.Lo[j], b.Hi[j] = lo, hi
	index, value := b.model.At.Row(j)
	for p, i := range index {
		a, c := &b.rows[i], value[p]
		withLo, withHi := &a.least, &a.most
		if c < 0 {
			withLo, withHi = withHi, withLo
		}
		if lo != oldLo {
			withLo.add(c*oldLo, -1)
			withLo.add(c*lo, 1)
		}
		if hi != oldHi {
			withHi.add(c*oldHi, -1)
			withHi.add(c*hi, 1)
		}
		if width := math.Abs(c) * (hi - lo); width > a.widest {
			a.widest = width
		}
		if tighter && !b.queued[i] && b.binds(int(i)) {
			b.queue, b.queued[i] = append(b.queue, i), true
		}
	}
	b.spent += 20 + 8*len(index)
	if tighter && b.indicators != nil {
		b.queueIndicators(j)
	}
}

// binds reports whether row i may be violated or able to tighten a bound.
func (b *Box) binds(i int) bool {
	a := &b.rows[i]
	tight := a.widest // the slack under which a bound moves enough
	if b.coarse && b.facts[i].sharesOut {
		tight *= 1 - coarseShrink
	}
	return b.needsDivisorTest(i) ||
		a.least.infinite <= 1 && b.model.RowHi[i]-a.least.sum < tight ||
		a.most.infinite <= 1 && a.most.sum-b.model.RowLo[i] < tight
}

// Propagate tightens bounds until the rows imply little more. It returns false if
// some row cannot be satisfied. If thorough, it then gives up on that row alone.
func (b *Box) Propagate(thorough bool, meter *work.Meter) bool {
	// Unbounded variables can push each other for ever, so the work is capped.
	budget := b.spent + 100*b.model.Size()
	feasible, next := true, 0
	for next < len(b.queue) && b.spent < budget && (feasible || thorough) && !meter.Stopped() {
		i := int(b.queue[next])
		next, b.queued[i] = next+1, false
		holds := b.propagateRow(i)
		if !holds && thorough {
			b.lost, b.queued[i] = append(b.lost, lostRow{i, b.Mark()}), true
		}
		feasible = feasible && holds
		if next >= len(b.queued) {
			b.queue, next = append(b.queue[:0], b.queue[next:]...), 0
		}
	}
	b.queue = append(b.queue[:0], b.queue[next:]...)
	b.dropQueue()
	meter.Spend(b.spent)
	b.spent = 0
	return feasible
}

func (b *Box) propagateRow(i int) bool {
	if k := i - len(b.rows); k >= 0 {
		return b.propagateIndicator(b.model.Indicators[k])
	}
	if b.needsDivisorTest(i) {
		b.facts[i].untested = false
		if lo, hi := b.limits(i); lo > hi {
			return false
		}
	}
	a, noise := b.measure(i)
	b.rows[i] = a
	if !b.propagateSide(i, 1, b.model.RowHi[i], a.least, noise) {
		return false
	}
	if b.rows[i] != a { // the first side moved some bounds
		a, noise = b.measure(i)
	}
	return b.propagateSide(i, -1, -b.model.RowLo[i], extreme{-a.most.sum, a.most.infinite}, noise)
}

// propagateSide propagates sign·row ≤ limit, where least is the smallest left side.
func (b *Box) propagateSide(i int, sign, limit float64, least extreme, noise float64) bool {
	if least.infinite > 1 || math.IsInf(limit, 1) {
		return true
	}
	tolerance := b.facts[i].tolerance
	slack := limit - least.sum + noise + 4*exact.Epsilon*math.Abs(limit)
	if errorBounds := b.model.Remainder.Limits; errorBounds != nil {
		slack += errorBounds[i]
	}
	if least.infinite == 0 {
		if slack < -tolerance {
			return false
		}
		if slack >= b.rows[i].widest {
			return true
		}
	}
	index, value := b.model.A.Row(i)
	b.spent += 3 * len(index)
	coarse := b.coarse && len(index) > longRow
	for p, j := range index {
		c, from := sign*value[p], b.Lo[j]
		if c < 0 {
			from = b.Hi[j]
		}
		room := slack
		switch {
		case math.IsInf(from, 0):
			from = 0
		case least.infinite > 0 || math.Abs(c)*(b.Hi[j]-b.Lo[j]) <= slack:
			continue
		case room < 0:
			room = 0
		}
		b.derive(int(j), from+room/c, tolerance/c, coarse)
	}
	return true
}

// derive passes on a derived bound of variable j, if it gains enough. It is an
// upper bound if leeway, by which the row's tolerance could move it, is positive.
func (b *Box) derive(j int, bound, leeway float64, coarse bool) {
	lo, hi, d := b.Lo[j], b.Hi[j], &b.model.Domain[j]
	if !(math.Abs(bound) <= largestBound) {
		return
	}
	bound = qp.Clamp(b.keepingZero(j, bound, leeway), lo, hi)
	down, up := d.Around(bound)
	if down < up {
		// Keep every value of the domain that the tolerance admits.
		down, up = d.Around(qp.Clamp(bound+leeway, lo, hi))
	}
	newLo, newHi := lo, down
	if leeway < 0 {
		newLo, newHi = up, hi
	}
	width, gain := hi-lo, 0.0
	if newLo != lo {
		gain = newLo - lo
	} else if newHi != hi {
		gain = hi - newHi
	}
	if math.IsInf(width, 1) {
		width = max(1, math.Abs(bound))
	}
	shrink := minShrink
	if coarse && !d.Discrete() {
		shrink = coarseShrink
	}
	if newLo == newHi || gain > shrink*width && gain > 1e-6 || !b.Settled(j) && d.Settled(newLo, newHi) {
		b.Restrict(j, newLo, newHi)
	}
}
