package cdcl

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// farthest is how far from zero, or from its other bound, a variable with no bound is searched.
const farthest = 1e7

// New returns a solver for the rows and bounds of m. Call Follow before Run.
func New(m *qp.Model, meter *work.Meter) *Solver {
	n := m.Vars()
	s := &Solver{
		model: m, whole: wholeVariables(m), trail: newTrail(n), analysis: newAnalysis(n), decisions: newDecisions(n),
		constraints: constraints{uses: make([][]use, 2*n), watchers: make([][]watcher, 2*n), cliquesOf: make([][]int32, 2*n)},
		costRow:     none, limit: math.Inf(1), wanted: math.Inf(1), x: make([]float64, n),
	}
	s.reserve()
	s.loadBounds()
	s.loadRows(meter)
	return s
}

// reserve cuts the lists of uses from one array, with room for those of the model's rows. Growing
// each of them, and the rows, took most of the set-up of a large model.
func (s *Solver) reserve() {
	m := s.model
	counts, total, rows := make([]int32, len(s.uses)), 0, 0
	for i := range int32(m.Rows()) {
		index, value := m.A.Row(int(i))
		for _, sign := range [...]float64{1, -1} {
			if !m.Locks(i, sign) || !slices.ContainsFunc(index, func(j int32) bool { return !m.Binary(int(j)) }) {
				continue // a row of binaries most often becomes a clique or a nogood
			}
			for k, j := range index {
				counts[sideOf(j, sign*value[k])]++
			}
			total, rows = total+len(index), rows+1
		}
	}
	uses := make([]use, total)
	for of, count := range counts {
		s.uses[of], uses = uses[:0:count], uses[count:]
	}
	s.rows, s.states = make([]row, 0, rows), make([]rowState, 0, rows)
}

func (s *Solver) loadBounds() {
	m := s.model
	for j := range m.Vars() {
		centre := qp.Clamp(0, m.Lo[j], m.Hi[j])
		lo, hi := max(m.Lo[j], centre-farthest), min(m.Hi[j], centre+farthest)
		s.whole[j] = s.whole[j] && max(-lo, hi) < math.MaxInt32/2
		if s.whole[j] {
			lo, hi = math.Round(lo), math.Round(hi)
		}
		up := sideOf(int32(j), 1)
		s.root[up], s.root[up.opposite()] = lo, -hi
	}
	copy(s.bound, s.root)
}

// loadRows leaves the search Done if the meter is stopped on the way.
func (s *Solver) loadRows(meter *work.Meter) {
	m, restater := s.model, newRestater(s.model)
	for i := 0; i < m.Rows() && !s.done; i++ {
		add := func(sign, limit float64) {
			if !math.IsInf(limit, 1) {
				index, value, limit := restater.restate(i, sign, limit)
				s.addRow(index, value, limit, m.RowTolerance(i)/2)
			}
		}
		add(1, m.RowHi[i])
		add(-1, -m.RowLo[i])
		meter.Spend(300 + 60*m.A.Len(i))
		s.done = meter.Stopped()
	}
}

// newCostRow returns the row that holds the linear cost to zero.
func (s *Solver) newCostRow() row {
	var index []int32
	var value []float64
	for j, q := range s.model.Q {
		if q != 0 {
			index, value = append(index, int32(j)), append(value, q)
		}
	}
	return s.newRow(index, value, -s.model.Constant)
}

// Scope returns about the share of m from which short nogoods can be learnt. Propagation cannot tell what a term implies, or
// a row of many continuous variables, whose bounds are seldom all reached at once. A nogood from the cost is as long as the cost.
func Scope(m *qp.Model) float64 {
	const many = 5     // variables
	const least = 0.25 // for a cost in all choices, since the rows still teach
	continuous := make([]int, m.Rows())
	for j, whole := range wholeVariables(m) {
		if rows, _ := m.At.Row(j); !whole {
			for _, i := range rows {
				continuous[i]++
			}
		}
	}
	hidden := 0
	for _, count := range continuous {
		if count >= many {
			hidden += count
		}
	}
	discrete := m.Discrete()
	costless := len(discrete)
	for _, j := range discrete {
		if m.Q[j] != 0 || m.P.Len(j) > 0 {
			costless--
		}
	}
	seen := float64(1+m.A.Entries()-hidden) / float64(1+m.A.Entries()+m.Terms.Size())
	return math.Pow(seen, 4) * max(least, float64(costless)/float64(len(discrete)))
}

// wholeVariables marks the integers, and the variables that might as well be, like the times in a schedule or the flows
// in a network. That is a guess, which may lose solutions. It lets the search decide such a variable, and learn about it.
// One that shares a row with a fraction is most likely a fraction too, and is left as one unless its range is wide.
func wholeVariables(m *qp.Model) []bool {
	const wide = 100 // to round such a variable loses little
	whole, isWholeRow := make([]bool, m.Vars()), wholeRows(m)
	var fractions []int32 // whose rows have yet to be marked
	for j := range whole {
		if whole[j] = mayBeWhole(m, j, isWholeRow); !whole[j] {
			fractions = append(fractions, int32(j))
		}
	}
	for next := 0; next < len(fractions); next++ {
		rows, _ := m.At.Row(int(fractions[next]))
		for _, i := range rows {
			if !isWholeRow[i] {
				continue
			}
			isWholeRow[i] = false
			index, _ := m.A.Row(int(i))
			for _, j := range index {
				if whole[j] && !m.Domain[j].Discrete() && m.Hi[j]-m.Lo[j] < wide {
					whole[j], fractions = false, append(fractions, j)
				}
			}
		}
	}
	return whole
}

// mayBeWhole reports whether variable j is an integer, or has whole bounds and coefficients of ±1 in whole rows.
func mayBeWhole(m *qp.Model, j int, isWholeRow []bool) bool {
	if m.Domain[j].Discrete() {
		return m.Domain[j].Kind == qp.Integer
	}
	rows, coefs := m.At.Row(j)
	return m.Linear() && !isFraction(m.Lo[j]) && !isFraction(m.Hi[j]) &&
		!slices.ContainsFunc(coefs, func(a float64) bool { return math.Abs(a) != 1 }) &&
		!slices.ContainsFunc(rows, func(i int32) bool { return !isWholeRow[i] })
}

// wholeRows marks the rows whose data are all integers.
func wholeRows(m *qp.Model) []bool {
	whole := make([]bool, m.Rows())
	for i := range whole {
		_, coefs := m.A.Row(i)
		whole[i] = !isFraction(m.RowLo[i]) && !isFraction(m.RowHi[i]) && !slices.ContainsFunc(coefs, isFraction)
	}
	return whole
}

// isFraction is false for an infinity.
func isFraction(v float64) bool { return math.Abs(v-math.Round(v)) > qp.Tolerance/10 }
