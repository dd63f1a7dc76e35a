package splitting

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
)

// ADMM runs in the model's own units, with a penalty of ρ times a weight on each
// coordinate. That is the same iteration as on an equilibrated model.

// unitSweeps passes of averaging settle the units to within a small factor.
const unitSweeps = 4

// units returns a typical step of each variable: the spacing of a pointwise
// one, and for the others what brings the terms of each row nearest to each
// other and to its limit, by least squares on their logarithms.
func units(m *qp.Model) []float64 {
	logUnit := make([]float64, m.Vars())
	for j := range logUnit {
		if gaps := m.Domain[j].Gaps; m.Domain[j].Kind == qp.Listed && len(gaps) > 0 {
			logUnit[j] = math.Log((gaps[len(gaps)-1].Hi - gaps[0].Lo) / float64(len(gaps)))
		}
	}
	if !m.Pointwise() {
		balanceLogs(m, logUnit)
	}
	for j, u := range logUnit {
		logUnit[j] = math.Exp(qp.Clamp(u, -maxLogUnit, maxLogUnit))
	}
	return logUnit
}

// maxLogUnit keeps squares of units, and their reciprocals, far from overflow.
const maxLogUnit = 40

func balanceLogs(m *qp.Model, logUnit []float64) {
	logCoef := make([]float64, m.A.Entries())
	for e, a := range m.A.Value {
		logCoef[e] = math.Log(math.Abs(a))
	}
	votes := make([]float64, m.Vars())
	for range unitSweeps {
		clear(votes)
		for i := range m.Rows() {
			index, _ := m.A.Row(i)
			logs, size := logCoef[m.A.Start[i]:], 0.0
			for k, j := range index {
				size += logs[k] + logUnit[j]
			}
			size /= float64(len(index))
			if limit := magnitude(m.RowLo[i], m.RowHi[i]); limit > 0 {
				size = (size*float64(len(index)) + math.Log(limit)) / float64(len(index)+1)
			}
			for k, j := range index {
				votes[j] += size - logs[k]
			}
		}
		for j, vote := range votes {
			if m.Domain[j].Pointwise() {
				continue
			}
			if width := m.Hi[j] - m.Lo[j]; width > 0 && !math.IsInf(width, 1) {
				logUnit[j] = min(math.Log(width), (vote+math.Log(width))/float64(m.At.Len(j)+1))
			} else if m.At.Len(j) > 0 {
				logUnit[j] = vote / float64(m.At.Len(j))
			}
		}
	}
}

// magnitude returns the size of the larger finite limit, or zero.
func magnitude(lo, hi float64) float64 {
	size := 0.0
	for _, limit := range [...]float64{lo, hi} {
		if !math.IsInf(limit, 0) {
			size = max(size, math.Abs(limit))
		}
	}
	return size
}

// linearBoost is how much larger ρ should be for a linear cost than for a curved
// one. Set partitioning rounds to feasible points only at the larger values.
const linearBoost = 8

// typicalRho returns a ρ in proportion to how much the cost changes when one
// variable moves by its unit.
func typicalRho(m *qp.Model, unit []float64) float64 {
	sum, linear := 0.0, 0.0
	for j, u := range unit {
		index, value := m.P.Row(j)
		squares := m.Q[j] * m.Q[j]
		for k, i := range index {
			squares += value[k] * unit[i] * value[k] * unit[i]
		}
		sum, linear = sum+u*math.Sqrt(squares), linear+u*math.Abs(m.Q[j])
	}
	if !(sum > 0) || math.IsInf(sum, 1) {
		return 1
	}
	return sum / float64(len(unit)) * math.Pow(linearBoost, linear/sum)
}

// A constraint that is always active is best weighted heavily, and one that never is, lightly.
const (
	equalityWeight   = 1000
	inequalityWeight = 4 // rounded better on the benchmark suites than 1 or ¼
	freeWeight       = 1e-3
)

// weights returns the weight of each coordinate, given that of an equality of unit norm.
func weights(m *qp.Model, l *layout, unit []float64, equality float64) []float64 {
	weight := make([]float64, l.size())
	for c, j := range l.variable {
		weight[c] = 1 / (unit[j] * unit[j])
		if math.IsInf(m.Lo[j], -1) && math.IsInf(m.Hi[j], 1) && !m.Domain[j].Discrete() {
			weight[c] *= freeWeight
		}
	}
	for r, i := range l.row {
		index, value := m.A.Row(int(i))
		squares := 0.0
		for k, j := range index {
			squares += value[k] * unit[j] * value[k] * unit[j]
		}
		w := float64(inequalityWeight)
		if m.RowLo[i] == m.RowHi[i] {
			w = equality
		}
		weight[l.vars()+r] = w / qp.Clamp(squares, 1e-100, 1e100)
	}
	return weight
}
