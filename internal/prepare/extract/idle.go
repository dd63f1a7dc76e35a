package extract

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
)

// In the view, the switch of a level is on only if that level is not zero. A model may want one on all the same.

// switchesOfLevels returns, by variable, whether it is the switch of a level.
func (e *extraction) switchesOfLevels() []bool {
	ofLevel := make([]bool, len(e.switches))
	for j, switches := range e.switches {
		for _, u := range switches {
			ofLevel[u] = ofLevel[u] || e.program.Domain[j].Pointwise() && !e.isSwitch[j]
		}
	}
	return ofLevel
}

// relaxLeastCounts drops the lower limit of each row that counts such switches, and lists them to be turned on afterwards.
func (e *extraction) relaxLeastCounts() {
	m, ofLevel := e.program, e.switchesOfLevels()
	m.RowLo = slices.Clone(m.RowLo)
	isOther := func(u int32) bool { return !ofLevel[u] || e.off[u] != 0 || m.Q[u] != 0 }
	for i := range m.Rows() {
		index, value := m.A.Row(i)
		if !e.dropped[i] && m.RowLo[i] > 0 && len(index) > 0 && slices.Min(value) > 0 && !slices.ContainsFunc(index, isOther) {
			m.RowLo[i], e.view.LeastCounts = math.Inf(-1), append(e.view.LeastCounts, int32(i))
		}
	}
}

// levelsGainBySwitches reports whether a cost or a row may still want such a switch on.
func (e *extraction) levelsGainBySwitches() bool {
	m := e.program
	least, most := make([]float64, m.Rows()), make([]float64, m.Rows())
	for i := range least {
		least[i], most[i] = e.activityRange(i, datafit.None)
	}
	for u, isOfLevel := range e.switchesOfLevels() {
		if !isOfLevel {
			continue
		}
		up := 1 - 2*e.off[u]
		rows, coefs := m.At.Row(u)
		for k, i := range rows {
			raises := up*coefs[k] > 0
			if !e.dropped[i] && (raises && least[i] < m.RowLo[i] || !raises && most[i] > m.RowHi[i]) {
				return true
			}
		}
		if up*m.Q[u] < 0 {
			return true
		}
	}
	return false
}
