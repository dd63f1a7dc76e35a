package swap

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// dependent is the share of its diagonal entry under which what is left of a column is only rounding.
const dependent = 1e-11

// A tableau is a Hessian H with some variables F eliminated by the sweep operator, as Goodnight describes it. It has
// only the rows of F, so that a variable enters or leaves in one pass over them.
type tableau struct {
	swept    []int32
	place    []int32    // by variable: in swept, or None
	t        dense.Rows // H_FF⁻¹·H_F, where H_F is the rows of F
	inverse  dense.Rows // H_FF⁻¹
	diagonal []float64  // of the Schur complement, H − H_Fᵀ·H_FF⁻¹·H_F
	floor    []float64  // the rounding error of that

	spare dense.Rows
	coefs []float64 // scratch
}

func newTableau(width int) *tableau {
	return &tableau{place: slices.Repeat([]int32{datafit.None}, width), diagonal: make([]float64, width), floor: make([]float64, width)}
}

// reset empties F, for a Hessian with the given diagonal.
func (b *tableau) reset(diagonal []float64) {
	for _, j := range b.swept {
		b.place[j] = datafit.None
	}
	b.spare = append(b.spare, b.t...)
	b.swept, b.t, b.inverse = b.swept[:0], b.t[:0], b.inverse[:0]
	copy(b.diagonal, diagonal)
	for j, d := range diagonal {
		b.floor[j] = dependent*d + 1e-200 // which keeps a column of zeros from 0/0
	}
}

// work returns the work of a pass over the rows of F.
func (b *tableau) work() int { return (1 + len(b.swept)) * (20 + len(b.place)/dense.PassSpeed) }

// reduce replaces a vector v by v − H_Fᵀ·H_FF⁻¹·v_F. That makes a column of H one of the Schur complement,
// and a gradient the one that is left once F has followed.
func (b *tableau) reduce(v []float64) {
	b.coefs = b.coefs[:0]
	for _, i := range b.swept {
		b.coefs = append(b.coefs, -v[i])
	}
	b.t.AddTransposed(v, b.coefs)
}

func (b *tableau) copyOf(v []float64) (row []float64) {
	if last := len(b.spare) - 1; last >= 0 {
		row, b.spare = b.spare[last], b.spare[:last]
	}
	return append(row[:0], v...)
}

// add puts variable j in F, given its column of H, unless that depends on the columns of F.
func (b *tableau) add(j int32, column []float64) {
	row := b.copyOf(column)
	b.reduce(row)
	pivot := row[j]
	if !(pivot > b.floor[j]) {
		b.spare = append(b.spare, row)
		return
	}
	for i, v := range row {
		row[i] = v / pivot
		b.diagonal[i] -= v * row[i]
	}
	b.coefs = b.coefs[:0]
	for _, t := range b.t {
		b.coefs = append(b.coefs, t[j])
		kernel.Axpy(t, -t[j], row)
	}
	for at, u := range b.coefs {
		kernel.Axpy(b.inverse[at], u/pivot, b.coefs)
		b.inverse[at] = append(b.inverse[at], -u/pivot)
	}
	k := len(b.swept)
	b.inverse = slices.Grow(b.inverse, 1)[:k+1] // whose old rows are used again
	b.inverse[k] = append(append(b.inverse[k][:0], b.coefs...), -1)
	floats.Scale(-1/pivot, b.inverse[k])
	b.place[j], b.swept, b.t = int32(k), append(b.swept, j), append(b.t, row)
}

// remove takes variable j out of F. The last takes its place.
func (b *tableau) remove(j int32) {
	at, last := int(b.place[j]), len(b.swept)-1
	row, own := b.t[at], b.inverse[at]
	for i, v := range row {
		b.diagonal[i] += v * v / own[at]
	}
	for other := range b.swept {
		if other != at {
			kernel.Axpy(b.t[other], -own[other]/own[at], row)
			kernel.Axpy(b.inverse[other], -own[other]/own[at], own)
		}
	}
	b.spare = append(b.spare, row)
	b.inverse[at], b.inverse[last] = b.inverse[last], b.inverse[at]
	b.swept[at], b.t[at] = b.swept[last], b.t[last]
	b.place[b.swept[at]], b.place[j] = int32(at), datafit.None
	b.swept, b.t, b.inverse = b.swept[:last], b.t[:last], b.inverse[:last]
	for i, v := range b.inverse {
		v[at] = v[last]
		b.inverse[i] = v[:last]
	}
}
