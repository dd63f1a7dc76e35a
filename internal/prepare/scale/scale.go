// Package scale finds the units in which the terms of a matrix's rows are of like size.
package scale

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Hints are what is known of the sizes, apart from the matrix. Zero is unknown.
type Hints struct {
	Step  []float64 // by column: its unit
	Width []float64 // by column: a size that its unit does not exceed
	Limit []float64 // by row: a size that it reaches
}

// sweeps of averaging settle the units to within a small factor.
const sweeps = 4

// maxLogUnit keeps squares of units, and their reciprocals, far from overflow.
const maxLogUnit = 40

// Units returns a typical step of each column: what brings the terms of each row nearest
// to each other and to its limit, by least squares on their logarithms, after Curtis and Reid.
func Units(a *sparse.Matrix, hints Hints) []float64 {
	logUnit, unknown := make([]float64, a.Cols), false
	for j, step := range hints.Step {
		if step > 0 {
			logUnit[j] = math.Log(step)
		} else {
			unknown = true
		}
	}
	if unknown {
		balanceLogs(a, hints, logUnit)
	}
	for j, u := range logUnit {
		logUnit[j] = math.Exp(qp.Clamp(u, -maxLogUnit, maxLogUnit))
	}
	return logUnit
}

func balanceLogs(a *sparse.Matrix, hints Hints, logUnit []float64) {
	logCoef, voters := make([]float64, a.Entries()), make([]float64, a.Cols)
	for e, coef := range a.Value {
		logCoef[e] = math.Log(math.Abs(coef))
		voters[a.Index[e]]++
	}
	votes := make([]float64, a.Cols)
	for range sweeps {
		clear(votes)
		for i := range a.Rows() {
			index, _ := a.Row(i)
			logs, size := logCoef[a.Start[i]:], 0.0
			for k, j := range index {
				size += logs[k] + logUnit[j]
			}
			size /= float64(len(index))
			if limit := hints.Limit[i]; limit > 0 {
				size = (size*float64(len(index)) + math.Log(limit)) / float64(len(index)+1)
			}
			for k, j := range index {
				votes[j] += size - logs[k]
			}
		}
		for j, vote := range votes {
			switch width := hints.Width[j]; {
			case hints.Step[j] > 0:
			case width > 0:
				logUnit[j] = min(math.Log(width), (vote+math.Log(width))/(voters[j]+1))
			case voters[j] > 0:
				logUnit[j] = vote / voters[j]
			}
		}
	}
}

// Magnitude returns the size of the larger finite limit, or zero.
func Magnitude(lo, hi float64) float64 {
	size := 0.0
	for _, limit := range [...]float64{lo, hi} {
		if !math.IsInf(limit, 0) {
			size = max(size, math.Abs(limit))
		}
	}
	return size
}

// OfProgram returns a typical step of each variable. That of a pointwise one is its spacing.
func OfProgram(m *qp.Model) []float64 {
	hints := Hints{Step: make([]float64, m.Vars()), Width: make([]float64, m.Vars()), Limit: make([]float64, m.Rows())}
	for j, d := range m.Domain {
		switch width := m.Hi[j] - m.Lo[j]; {
		case d.Kind == qp.Listed && len(d.Gaps) > 0:
			hints.Step[j] = (d.Gaps[len(d.Gaps)-1].Hi - d.Gaps[0].Lo) / float64(len(d.Gaps))
		case d.Pointwise():
			hints.Step[j] = 1
		case !math.IsInf(width, 1):
			hints.Width[j] = width
		}
	}
	for i := range hints.Limit {
		hints.Limit[i] = Magnitude(m.RowLo[i], m.RowHi[i])
	}
	return Units(m.A, hints)
}

// SquaredNorm returns that of row i in the given units, kept far from zero and from overflow.
func SquaredNorm(a *sparse.Matrix, i int, units []float64) float64 {
	index, value := a.Row(i)
	squares := 0.0
	for k, j := range index {
		squares += value[k] * units[j] * value[k] * units[j]
	}
	return qp.Clamp(squares, 1e-100, 1e100)
}
