package activeset

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// maxUpdates bounds the rounding error that updates can pile up between factorizations.
const maxUpdates = 200

// An inverse applies H, the inverse of a principal submatrix of K padded with
// zeros. Adding or removing indices changes H by V S⁻¹ Vᵀ, where the one or two
// columns of V are the directions that the pivot has already computed, and S is
// their Schur complement. So H is a factorization plus a sum of such terms.
type inverse struct {
	lu      lu
	vectors *sparse.Matrix // a row for each
	terms   []term         // one per vector

	// The entries of vectors are also chained by index, for products with sparse vectors.
	head, next, owner []int32
	products          []float64

	factorWork, updateWork work.Units
}

// A term is the row of S⁻¹ for one vector.
type term struct {
	partner     int
	self, cross float64
}

func newInverse(k *sparse.Matrix) inverse {
	room := 8 * k.Rows()
	vectors := sparse.NewMatrix(k.Rows(), room)
	vectors.Start = slices.Grow(vectors.Start, maxUpdates)
	return inverse{
		lu: newLU(k), vectors: vectors, terms: make([]term, 0, maxUpdates),
		head: make([]int32, k.Rows()), next: make([]int32, 0, room), owner: make([]int32, 0, room),
		products: make([]float64, 0, maxUpdates),
	}
}

func (h *inverse) factor(in []bool, mirrored int, meter *work.Meter) bool {
	h.vectors.Truncate(0)
	h.terms, h.products, h.next, h.owner = h.terms[:0], h.products[:0], h.next[:0], h.owner[:0]
	for i := range h.head {
		h.head[i] = -1
	}
	before := meter.Spent()
	ok := h.lu.factor(in, mirrored, meter)
	h.factorWork, h.updateWork = meter.Spent()-before, 0
	return ok
}

func (h *inverse) fresh() bool { return len(h.terms) == 0 }

// pivotsExceed reports whether those of the factor and of its updates all do.
func (h *inverse) pivotsExceed(least float64) bool {
	return !slices.ContainsFunc(h.lu.diagonal, func(pivot float64) bool { return math.Abs(pivot) < least }) &&
		!slices.ContainsFunc(h.terms, func(t term) bool { return (math.Abs(t.self)+math.Abs(t.cross))*least > 1 })
}

// stale reports whether the updates have cost more than a new factorization would.
func (h *inverse) stale() bool {
	return len(h.terms) >= maxUpdates-2 || len(h.terms) >= 16 && h.updateWork > h.factorWork
}

// apply adds H·b to dst.
func (h *inverse) apply(dst *accumulator, b *list, meter *work.Meter) {
	spent := len(h.terms)
	for p, i := range b.index {
		for e := h.head[i]; e >= 0; e = h.next[e] {
			h.products[h.owner[e]] += b.value[p] * h.vectors.Value[e]
			spent += 3
		}
	}
	for k, t := range h.terms {
		if alpha := t.self*h.products[k] + t.cross*h.products[t.partner]; alpha != 0 {
			index, value := h.vectors.Row(k)
			dst.addScaled(alpha, index, value)
			spent += 4 + len(index)
		}
	}
	clear(h.products)
	h.updateWork += work.Units(spent)
	meter.Spend(spent + h.lu.solve(dst, b))
}

// update1 adds v vᵀ / s.
func (h *inverse) update1(v *list, s float64) {
	h.push(v, term{partner: len(h.terms), self: 1 / s})
}

// update2 adds [u v] S⁻¹ [u v]ᵀ.
func (h *inverse) update2(u, v *list, suu, suv, svv float64) {
	det, k := suu*svv-suv*suv, len(h.terms)
	h.push(u, term{k + 1, svv / det, -suv / det})
	h.push(v, term{k, suu / det, -suv / det})
}

func (h *inverse) push(v *list, t term) {
	if needed := len(h.next) + len(v.index); needed > cap(h.next) {
		// Doubling, where append would add a quarter, lets a resolver stop allocating sooner.
		h.next, h.owner = slices.Grow(h.next, needed), slices.Grow(h.owner, needed)
		h.vectors.Index, h.vectors.Value = slices.Grow(h.vectors.Index, needed), slices.Grow(h.vectors.Value, needed)
	}
	for p, i := range v.index {
		h.next, h.owner = append(h.next, h.head[i]), append(h.owner, int32(len(h.terms)))
		h.head[i] = int32(len(h.vectors.Index))
		h.vectors.Append(i, v.value[p])
	}
	h.vectors.EndRow()
	h.terms, h.products = append(h.terms, t), append(h.products, 0)
}
