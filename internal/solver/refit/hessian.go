package refit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// A Hessian is the Gram matrix Aᵀ·diag(Weights)·A. It finds columns as they are asked for. Once its context ends, they are of no use.
type Hessian struct {
	Weights, Diagonal []float64
	// Whole is the matrix, if that was found beforehand. Several goroutines may read it.
	Whole dense.Rows
	// Version counts the changes of the weights.
	Version int

	a     *datafit.Operator
	meter *work.Meter
	cache cache
	space datafit.GramSpace

	// Scratch.
	missing  []int32
	rows     dense.Rows
	gathered []float64
}

func newHessian(a *datafit.Operator, room int, meter *work.Meter) *Hessian {
	const fewest = 16 // columns
	return &Hessian{
		Weights: make([]float64, a.Rows()), Diagonal: make([]float64, a.Cols()),
		space: datafit.GramSpace{Multiplier: dense.Multiplier{Ctx: meter.Context()}},
		a:     a, meter: meter, cache: newCache(a.Cols(), a.Cols(), max(fewest, room/a.Cols())),
	}
}

// reweigh follows a change in the Weights.
func (h *Hessian) reweigh() {
	h.Version++
	h.cache.keep(0)
	if h.Whole != nil {
		for j, row := range h.Whole {
			h.Diagonal[j] = row[j]
		}
		return
	}
	h.a.GramDiagonal(h.Diagonal, h.Weights)
	h.meter.Spend(2 * h.a.Work())
}

// Has reports whether column j is at hand.
func (h *Hessian) Has(j int32) bool { return h.Whole != nil || h.cache.columns[j] != nil }

// Fetch finds the missing ones of some columns, in one pass over the data.
func (h *Hessian) Fetch(columns []int32) {
	if h.Whole != nil {
		return
	}
	h.cache.reserve(len(columns))
	h.missing, h.rows = h.missing[:0], h.rows[:0]
	for _, j := range columns {
		if column, filled := h.cache.get(j); !filled {
			h.missing, h.rows = append(h.missing, j), append(h.rows, column)
		}
	}
	h.meter.Spend(h.a.GramColumns(&h.space, h.rows, h.missing, h.Weights))
}

// Column returns column j, which lasts until others are found.
func (h *Hessian) Column(j int32) []float64 {
	if h.Whole != nil {
		return h.Whole[j]
	}
	if !h.Has(j) {
		h.missing = append(h.missing[:0], j)
		h.Fetch(h.missing)
	}
	column, _ := h.cache.get(j)
	return column
}

// AppendBlock appends the entries in some rows and the same columns, row after row.
func (h *Hessian) AppendBlock(block []float64, members []int32) []float64 {
	size := len(members)
	if h.Whole != nil {
		for _, i := range members {
			for _, j := range members {
				block = append(block, h.Whole[i][j])
			}
		}
		return block
	}
	length := h.a.Rows()
	h.gathered = slices.Grow(h.gathered[:0], (size+1)*length)[:(size+1)*length]
	column := func(k int) []float64 { return h.gathered[k*length:][:length] }
	for k, j := range members {
		h.a.Column(column(k), j)
	}
	for i := range size {
		weighted := floats.MulTo(column(size), column(i), h.Weights)
		for j := range size {
			block = append(block, kernel.Dot(weighted, column(j)))
		}
	}
	h.meter.Spend(size * h.a.Rows() * (3 + size/dense.PassSpeed))
	return block
}
