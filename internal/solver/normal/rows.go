package normal

import (
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// isRun reports whether rising indices have no gap, and are enough for a vector kernel to pay.
func isRun(index []int32) bool {
	return len(index) >= long && int(index[len(index)-1]-index[0]) == len(index)-1
}

// Dot is a.Dot, for a row whose indices rise.
func Dot(a *sparse.Matrix, i int, x []float64) (sum float64) {
	index, value := a.Row(i)
	if isRun(index) {
		return kernel.Dot(value, x[index[0]:])
	}
	for p, k := range index {
		sum += value[p] * x[k]
	}
	return sum
}

// AddRow is a.AddRow, for a row whose indices rise.
func AddRow(a *sparse.Matrix, dst []float64, alpha float64, i int) {
	index, value := a.Row(i)
	if isRun(index) {
		kernel.Axpy(dst[index[0]:], alpha, value)
		return
	}
	for p, k := range index {
		dst[k] += alpha * value[p]
	}
}

// A Multiplier takes the products with a matrix whose indices rise, and whose rows keep their lengths.
type Multiplier struct {
	a       *sparse.Matrix
	gathers bool // each row has one entry, as in a clustering
}

// NewMultiplier returns that of a.
func NewMultiplier(a *sparse.Matrix) Multiplier {
	m := Multiplier{a, true}
	for i := range a.Rows() {
		m.gathers = m.gathers && a.Len(i) == 1
	}
	return m
}

// Apply sets dst to a·x.
func (m Multiplier) Apply(dst, x []float64) {
	if !m.gathers {
		for i := range dst {
			dst[i] = Dot(m.a, i, x)
		}
		return
	}
	value := m.a.Value[:len(dst)]
	for i, k := range m.a.Index[:len(dst)] {
		dst[i] = value[i] * x[k]
	}
}

// ApplyTransposed sets dst to aᵀ·y.
func (m Multiplier) ApplyTransposed(dst, y []float64) {
	clear(dst)
	if !m.gathers {
		for i, v := range y {
			AddRow(m.a, dst, v, i)
		}
		return
	}
	value := m.a.Value[:len(y)]
	for i, k := range m.a.Index[:len(y)] {
		dst[k] += value[i] * y[i]
	}
}
