package local

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// sampledRows and sampledEntries bound the moves compared in one step.
	sampledRows, sampledEntries = 3, 40
	// A variable may not move back for minTenure steps plus up to tenureSpread more.
	minTenure, tenureSpread = 3, 10
)

// repair is the state of a search for feasibility. Rows that stay violated gain
// weight, until mending them is worth breaking others.
type repair struct {
	weight   []float64
	violated []int32
	position []int32  // of each row in violated, or -1
	tabu     [][2]int // the step until which a variable may not fall, or rise
	step     int

	// The cost counts as one more row while it is over the cutoff. A move is charged by how much it changes the cost, in units of
	// the recent moves. Local-MIP charges by the sign alone, which leaves the gap an eighth wider on the benchmark models.
	cutoff, costWeight, usualGain float64
	moved                         []int32 // the variables that have moved since the best point was kept; once full, it stands for all
}

// Repair moves one variable at a time, continuous ones too, to reduce the weighted
// violation of the rows. It reports whether it reached a feasible point before the
// meter ran out. If not, it leaves the walker where the fewest rows were violated.
func (w *Walker) Repair(meter *work.Meter) bool {
	w.BeginRepair()
	closest := shortfall{rows: math.MaxInt}
	for len(w.repair.violated) > 0 {
		w.keepIfClosest(&closest)
		w.charge(meter)
		if meter.Exhausted() {
			w.Place(w.best)
			return false
		}
		w.stepRepair()
	}
	w.Place(w.x)
	w.charge(meter)
	return true
}

// stepRepair takes the best of some moves. If none gains, what is violated first gains weight.
func (w *Walker) stepRepair() {
	r, best := &w.repair, scored{benefit: math.Inf(-1)}
	for range min(sampledRows, len(r.violated)) {
		w.consider(&best, r.violated[w.random.below(len(r.violated))])
	}
	if w.cost > r.cutoff {
		w.considerCost(&best)
	}
	if best.benefit <= 0 {
		for _, i := range r.violated {
			r.weight[i]++
		}
		if len(r.violated) == 0 {
			r.costWeight++
		}
		w.spent += 10 + len(r.violated)
	}
	if !math.IsInf(best.benefit, -1) {
		w.take(best.Change)
	}
	if size := math.Abs(best.gain); size > 0 {
		const learning = 0.01
		r.usualGain += learning * (size - r.usualGain)
	}
	r.step++
}

// A shortfall is how far a point is from feasible.
type shortfall struct {
	rows  int
	total float64
}

// keepIfClosest saves the point if it violates clearly fewer rows than any before,
// or as few by less.
func (w *Walker) keepIfClosest(closest *shortfall) {
	const few = 16
	now := shortfall{rows: len(w.repair.violated)}
	if now.rows > closest.rows-closest.rows/few {
		return
	}
	for _, i := range w.repair.violated {
		now.total += w.rows[i].unit * w.rows[i].violation(w.rows[i].activity)
	}
	if now.rows < closest.rows || now.total < closest.total {
		*closest = now
		copy(w.best, w.x)
		w.spent += now.rows + len(w.x)/8
	}
}

// BeginRepair forgets the weights, and finds the rows that are violated.
func (w *Walker) BeginRepair() {
	r := &w.repair
	if r.tabu == nil {
		r.weight, r.position, r.tabu = make([]float64, len(w.rows)), make([]int32, len(w.rows)), make([][2]int, len(w.x))
	}
	r.violated, r.step = r.violated[:0], r.step+minTenure+tenureSpread
	r.cutoff, r.costWeight, r.moved = math.Inf(1), 1, slices.Grow(r.moved[:0], len(w.x))[:len(w.x)]
	for i := range w.rows {
		r.weight[i], r.position[i] = 1, -1
		w.classify(int32(i))
	}
	w.spent += 3 * len(w.rows)
}

type scored struct {
	Change
	benefit, gain float64
}

// consider compares with best the moves that just satisfy violated row i, or go as far as they can.
func (w *Walker) consider(best *scored, i int32) {
	m, r := w.model, &w.rows[i]
	exact, enough := qp.Clamp(r.activity, m.RowLo[i], m.RowHi[i])-r.activity, qp.Clamp(r.activity, r.lo, r.hi)-r.activity
	index, value := m.A.Row(int(i))
	if len(index) == 0 {
		return
	}
	p, tried := w.random.below(len(index)), 0
	for seen := 0; seen < len(index) && tried < sampledEntries; seen++ {
		p++
		if p == len(index) {
			p = 0
		}
		j, need := index[p], exact
		if m.Domain[j].Pointwise() {
			need = enough
		}
		if w.compare(best, j, need/value[p]) {
			tried++
		}
	}
}

// compare replaces best by the move of variable j by about delta, if that is better. It reports whether that move is allowed.
func (w *Walker) compare(best *scored, j int32, delta float64) bool {
	r, l := &w.repair, Change{j, w.x[j], w.reach(j, delta)}
	runsAway := math.Abs(l.To) >= qp.Horizon // as it can between rows that conflict
	if l.To == l.From || runsAway || r.tabu[j][direction(l.To-l.From)] > r.step {
		return false
	}
	s := scored{l, w.benefit(l), w.gain(j, l.To-l.From)}
	if s.gain != 0 && max(w.cost, w.cost+s.gain) > r.cutoff {
		s.benefit -= r.costWeight * s.gain / cmp.Or(r.usualGain, math.Abs(s.gain))
	}
	if s.beats(*best) {
		*best = s
	}
	return true
}

func (s scored) beats(other scored) bool {
	return s.benefit > other.benefit || s.benefit == other.benefit && s.gain < other.gain
}

func direction(delta float64) int {
	if delta > 0 {
		return 1
	}
	return 0
}

// benefit returns the weight of the rows that l mends, less that of those it
// breaks. A row that stays violated counts half, for or against.
func (w *Walker) benefit(l Change) float64 {
	index, value := w.model.At.Row(int(l.J))
	sum := 0.0
	for p, i := range index {
		r := &w.rows[i]
		before, after := r.violation(r.activity), r.violation(r.activity+value[p]*(l.To-l.From))
		if before == after {
			continue
		}
		share := 0.5
		if before == 0 || after == 0 {
			share = 1
		}
		sum += math.Copysign(share*w.repair.weight[i], before-after)
	}
	w.spent += 10 + 4*len(index)
	return sum
}

func (w *Walker) take(l Change) {
	delta := l.To - l.From
	w.x[l.J], w.cost = l.To, w.cost+w.gain(l.J, delta)
	w.shiftSlope(l.J, delta)
	if len(w.repair.moved) < len(w.x) {
		w.repair.moved = append(w.repair.moved, l.J)
	}
	w.repair.tabu[l.J][direction(-delta)] = w.repair.step + minTenure + w.random.below(tenureSpread)
	index, value := w.model.At.Row(int(l.J))
	for p, i := range index {
		w.rows[i].activity += value[p] * delta
		w.classify(i)
	}
	w.spent += 6 * len(index)
}

// classify keeps the list of violated rows up to date for row i.
func (w *Walker) classify(i int32) {
	r, at := &w.repair, w.repair.position[i]
	switch violated := w.rows[i].violation(w.rows[i].activity) > 0; {
	case violated && at < 0:
		r.position[i], r.violated = int32(len(r.violated)), append(r.violated, i)
	case !violated && at >= 0:
		last := r.violated[len(r.violated)-1]
		r.violated[at], r.position[last] = last, at
		r.violated, r.position[i] = r.violated[:len(r.violated)-1], -1
	}
}
