// Package local improves and repairs points by changing a few variables at a
// time, on the model's true cost, with everything updated incrementally.
//
// A [Landscape] is a model as local search sees it: its costs, and the structure that moves use. A [Walker]
// is the current point of one search on a Landscape, and has the methods: repair, descent, annealing and breakout.
package local

import (
	"math"
	"math/bits"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// maxDense is the most entries, 40 MB, of a dense copy of P, which makes the cost
// of a compound move a few lookups.
const maxDense = 5 << 20

// A Landscape is what all walkers on one model share. It never changes.
type Landscape struct {
	model    *qp.Model
	dense    []float64 // P, or nil
	diagonal []float64
	binary   []bool
	costly   []int32 // the variables that have a linear cost
	rows     []row
	choices
	penalties
}

// A row holds what a move needs to know of one row, in one cache line.
type row struct {
	activity float64
	lo, hi   float64 // widened by a part of the tolerance
	unit     float64 // the inverse of its largest coefficient, to make violations comparable
}

func (r *row) violation(activity float64) float64 {
	if activity < r.lo {
		return r.lo - activity
	}
	if activity > r.hi {
		return activity - r.hi
	}
	return 0
}

// denseWork is the time that a search must have left for each entry of that copy: ten times what fresh memory can cost.
const denseWork = 50

// NewLandscape prepares m for walkers, which have at most so much work ahead of them.
func NewLandscape(m *qp.Model, ahead work.Units) *Landscape {
	n := m.Vars()
	l := &Landscape{model: m, diagonal: make([]float64, n), binary: make([]bool, n), rows: make([]row, m.Rows())}
	for j := range n {
		l.diagonal[j], l.binary[j] = m.P.At(j, j), m.Binary(j)
		if m.Q[j] != 0 {
			l.costly = append(l.costly, int32(j))
		}
	}
	if m.Pointwise() && n*n <= min(maxDense, 64*m.P.Entries()) && work.Units(denseWork*n*n) <= ahead {
		l.dense = make([]float64, n*n)
		for j := range n {
			m.P.AddRow(l.dense[j*n:], 1, j)
		}
	}
	for i := range l.rows {
		_, value := m.A.Row(i)
		largest := math.SmallestNonzeroFloat32
		for _, a := range value {
			largest = max(largest, math.Abs(a))
		}
		widen := func(limit float64) float64 { return m.RowTolerance(i)/10 + qp.DataRounding*math.Abs(limit) }
		l.rows[i] = row{lo: m.RowLo[i] - widen(m.RowLo[i]), hi: m.RowHi[i] + widen(m.RowHi[i]), unit: 1 / largest}
	}
	l.findChoices()
	l.findRivals()
	l.findOneHots()
	l.findPenalties()
	return l
}

// A Walker is a point of a landscape that moves. It belongs to one goroutine.
type Walker struct {
	*Landscape
	x, slope []float64 // the point, and the gradient of the cost there
	rows     []row
	choice   []int32 // by one-hot row, the variable that is on, while the point is feasible
	cost     float64
	random   random
	spent    int // work not yet charged to a meter

	chain  chain
	repair repair
	best   []float64
}

// NewWalker returns a walker whose random choices follow from seed.
func (l *Landscape) NewWalker(seed uint64) *Walker {
	n := l.model.Vars()
	return &Walker{
		Landscape: l, x: make([]float64, n), slope: make([]float64, n), best: make([]float64, n),
		rows: append([]row(nil), l.rows...), choice: make([]int32, len(l.rows)), random: random(seed), chain: chain{moved: make([]bool, n)},
	}
}

// Place puts the walker at x, whose values are in their domains.
func (w *Walker) Place(x []float64) {
	m := w.model
	copy(w.x, x)
	copy(w.slope, m.Q)
	w.cost = m.Constant
	for j, v := range x {
		if v != 0 {
			m.P.AddRow(w.slope, v, j)
			w.noteChoice(int32(j))
		}
	}
	for j, v := range x {
		w.cost += v * (m.Q[j] + w.slope[j]) / 2
	}
	for i := range w.rows {
		w.rows[i].activity = m.A.Dot(i, x)
	}
	w.spent += 2*m.A.Entries() + 5*len(x) + m.P.Entries()/4
}

// X returns the walker's point, in its own storage.
func (w *Walker) X() []float64 { return w.x }

// gain returns the change in cost if variable j alone changes by delta.
func (w *Walker) gain(j int32, delta float64) float64 {
	return delta * (w.slope[j] + delta*w.diagonal[j]/2)
}

// shiftSlope updates the gradient for a change in variable j.
func (w *Walker) shiftSlope(j int32, delta float64) {
	n, entries := len(w.x), w.model.P.Len(int(j))
	if w.dense != nil && 6*entries > n {
		kernel.Axpy(w.slope, delta, w.dense[int(j)*n:][:n])
		w.spent += 10 + n/6
		return
	}
	w.model.P.AddRow(w.slope, delta, int(j))
	w.spent += 10 + entries
}

// random is a SplitMix-style generator. The sweeps draw a number every few
// nanoseconds, which a call through rand.Source would double.
type random uint64

func (r *random) next() uint64 {
	*r += 0x9e3779b97f4a7c15
	hi, lo := bits.Mul64(uint64(*r), uint64(*r)^0xd1342543de82ef95)
	return hi ^ lo
}

// below returns a number in [0, n).
func (r *random) below(n int) int { return int(r.next() >> 32 * uint64(n) >> 32) }
