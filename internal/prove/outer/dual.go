package outer

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// A dual bounds a separable problem for the price of one Newton step, where the
// guess is a minimum that is not degenerate.
//
// The slopes y at the guess nearly satisfy Mᵀy = 0. Each y_i may move by some room d_i
// before it passes the slope of a side tangent. With D = diag(d), a move that makes Mᵀy
// exactly zero takes at most the share ‖Mᵀy‖ / σ_min(DM) of that room. It is enough
// to know that the move exists, and what it can cost.
type dual struct {
	*Problem
	value, errorBound float64   // the Lagrangian at the guess, and its rounding error
	price             float64   // the most that moving every y_i by d_i could lower it
	gradient          []float64 // Mᵀy
	sizes             []float64 // of the terms of each entry of that
	gram              blas64.Symmetric
}

// maxDense columns make a Gram matrix that takes some milliseconds to factor.
const maxDense = 300

// DualBound is the quick part of Prove. It returns a bound within a tenth of the
// tolerance of the value at the guess, for a cost with the given unit; or -Inf.
func (p *Problem) DualBound(unit float64) float64 {
	n := p.M.Cols
	if n > maxDense || !p.F.IsSeparable() {
		return math.Inf(-1)
	}
	d := dual{Problem: p, gradient: make([]float64, n), sizes: make([]float64, n)}
	d.gram = blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: make([]float64, n*n)}
	for _, b := range p.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			d.addRow(b, i)
		}
	}
	share := min(1, qp.Tolerance/10*max(unit, math.Abs(d.value))/d.price)
	bound := d.value - d.errorBound - share*d.price
	if !exact.Finite(bound) || !d.suffices(share) {
		return math.Inf(-1)
	}
	return bound
}

func (d *dual) addRow(b term.Block, i int) {
	f, parts := b.Separable, b.Parts(i)
	lower, upper := f.Domain(i)
	v := qp.Clamp(d.V[i], lower, upper)
	below, above := sides(v, lower, upper)

	left, right := subgradients(f, i, v)
	y := qp.Clamp(d.Multiplier(i), left, right)
	slopeSize := math.Abs(y) + 2*math.Abs(parts.Linear) + 2*math.Abs(parts.Quad*(v-parts.Centre))
	least, _ := subgradients(f, i, below)
	_, most := subgradients(f, i, above)
	room := max(0, min(y-least, most-y, 1+math.Abs(y))-2*term.EvaluationError*slopeSize)

	index, coefs := d.M.Row(i)
	residual := d.Offset(i)
	residual.Add(-v)
	for p, k := range index {
		residual.AddProduct(coefs[p], d.U[k])
		d.gradient[k] += coefs[p] * y
		d.sizes[k] += math.Abs(coefs[p]) * slopeSize
		if room > 0 {
			row, scaled := d.gram.Data[int(k)*d.gram.N:], room*room*coefs[p]
			for q := p; q < len(index); q++ {
				row[index[q]] += scaled * coefs[q]
			}
		}
	}

	value, _ := f.RelaxedAt(i, v)
	blur := exact.Epsilon * (math.Abs(v) + math.Abs(parts.Shift)) // of the point at which f was evaluated
	valueSize := math.Abs(value) + math.Abs(parts.Constant) + math.Abs(parts.Linear*v) + parts.Quad*(v-parts.Centre)*(v-parts.Centre)
	d.value += value + y*residual.Value()
	d.errorBound += term.EvaluationError*(valueSize+slopeSize*residual.Size()) + slopeSize*blur + exact.Epsilon*math.Abs(d.value)
	d.price += room * (max(v-below, above-v) + residual.Size() + blur)
}

// subgradients returns the least and the greatest of row i at v, which is in its domain.
func subgradients(f *term.Separable, i int, v float64) (left, right float64) {
	left, right, _ = f.DerivativesAt(i, v)
	lower, upper := f.Domain(i)
	if v == lower {
		left = math.Inf(-1)
	}
	if v == upper {
		right = math.Inf(1)
	}
	return left, right
}

// suffices reports whether the given share of the room can make Mᵀy zero. It scales
// the Gram matrix of DM to a unit diagonal, and factors it less the σ² that is needed.
func (d *dual) suffices(share float64) bool {
	n, gram := d.gram.N, d.gram.Data
	rounding := term.EvaluationError + float64(d.M.Rows()+n)*exact.Epsilon // of an entry, relative to its terms
	lengths, needed := make([]float64, n), 0.0
	for k := range lengths {
		if gram[k*n+k] == 0 && d.sizes[k] == 0 {
			gram[k*n+k] = 1 // nothing depends on this column
		}
		lengths[k] = math.Sqrt(gram[k*n+k])
		miss := (math.Abs(d.gradient[k]) + rounding*d.sizes[k]) / lengths[k]
		needed = math.Hypot(needed, miss/share)
	}
	if !(needed < 1) || !exact.AllFinite(gram) {
		return false
	}
	for k, length := range lengths {
		row := gram[k*n:][:n]
		floats.Div(row, lengths)
		floats.Scale(1/length, row)
		row[k] -= needed*needed + 2*float64(n)*rounding
	}
	return dense.Cholesky(d.gram)
}

// sides returns the points of the side tangents of a scalar function at v. They keep
// off the ends of its domain, where it may be infinite.
func sides(v, lower, upper float64) (below, above float64) {
	step := spread * (1 + math.Abs(v))
	return v - min(step, (v-lower)/2), v + min(step, (upper-v)/2)
}
