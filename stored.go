package admm

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/extract"
)

// A denseBlock is some rows of a Map, stored as a matrix that never changes. Its columns are consecutive
// coordinates of x and then z. The sparse matrices of the Map have nothing in those rows.
type denseBlock struct {
	blas64.General
	row, column int // the first of each
}

// isDense reports whether a sample of the rows of [a d], of which either may be nil, has over a quarter of its entries. Sparse
// storage would then take more memory on the way to a dense copy than that copy does.
func isDense(a, d mat.Matrix, rows int) bool {
	const sampled = 32
	places, nonzeros := 0, 0
	for _, part := range [...]mat.Matrix{a, d} {
		_, columns := sparse.Dims(part)
		if _, lists := part.(mat.NonZeroDoer); lists && columns > 0 {
			return false
		}
		if _, isDiagonal := part.(mat.Diagonal); isDiagonal && columns > 0 {
			return false
		}
		for i := 0; i < rows; i += 1 + rows/sampled {
			for j := range columns {
				places++
				if part.At(i, j) != 0 {
					nonzeros++
				}
			}
		}
	}
	return places >= extract.Long*min(rows, sampled) && 4*nonzeros > places
}

// addDense adds the rows of [a d] as a block.
func (g *Map) addDense(a, d mat.Matrix, b []float64, rows int) {
	_, n := sparse.Dims(a)
	_, m := sparse.Dims(d)
	if n+m > maxSize/rows {
		g.err = fmt.Errorf("g has more than %d rows or coefficients", maxSize)
		return
	}
	block := denseBlock{dense.New(rows, n+m), g.Len(), g.n - n}
	for i := 0; i < rows && g.err == nil; i++ {
		coefs, offset := block.coefs(i), 0.0
		copyRow(coefs[:n], a, i)
		copyRow(coefs[n:], d, i)
		if b != nil {
			offset = b[i]
		}
		if exact.AllFinite(coefs) {
			g.Add(Row{B: offset})
		} else {
			g.Add(Row{Dense(coefs[:n]...), Dense(coefs[n:]...), offset}) // which names the entry
		}
	}
	g.blocks = append(g.blocks, block)
}

func copyRow(dst []float64, a mat.Matrix, i int) {
	if a, ok := a.(*mat.Dense); ok && len(dst) > 0 {
		copy(dst, a.RawRowView(i))
		return
	}
	for j := range dst {
		dst[j] = a.At(i, j)
	}
}

func (b *denseBlock) coefs(i int) []float64 { return b.Data[i*b.Stride:][:b.Cols:b.Cols] }

// stored returns the coefficients of row i and their first column, if it is in a block.
func (g *Map) stored(i int) (coefs []float64, first int) {
	k := sort.Search(len(g.blocks), func(k int) bool { return g.blocks[k].row+g.blocks[k].Rows > i })
	if k == len(g.blocks) || i < g.blocks[k].row {
		return nil, 0
	}
	return g.blocks[k].coefs(i - g.blocks[k].row), g.blocks[k].column
}

// row returns the affine part of row i, in the storage of dst.
func (g *Map) row(dst Row, i int) Row {
	row := Row{termsOf(dst.X, g.a, i), termsOf(dst.Z, g.d, i), g.b[i]}
	coefs, first := g.stored(i)
	for k, coef := range coefs {
		if j := first + k; j < g.n {
			row.X = append(row.X, Term{j, coef})
		} else {
			row.Z = append(row.Z, Term{j - g.n, coef})
		}
	}
	return row
}

// mayBeDense is a quick test, that g is sound and affine and has several long rows.
func (g *Map) mayBeDense() bool {
	if !g.usable() || len(g.tables)+len(g.sums) > 0 {
		return false
	}
	long := 0
	for i := range g.Len() {
		if (mapRows{g}).Len(i) >= extract.Long {
			long++
		}
	}
	return long > 1
}

// widestZ returns how many coordinates z needs.
func (g *Map) widestZ() int {
	if g.d.Entries() == 0 {
		return g.zWidth
	}
	return max(g.zWidth, int(slices.Max(g.d.Index))+1)
}

// snapshot returns g as it is now. Rows are only ever appended, so the two share their storage.
func (g *Map) snapshot() *Map {
	now, a, d := *g, *g.a, *g.d
	now.a, now.d = &a, &d
	return &now
}

// without returns an affine g with nothing but the constants in the rows of some losses.
func (g *Map) without(losses []extract.Loss) *Map {
	rest, row := NewMap(g.n), Row{}
	rest.zWidth = g.zWidth
	for i := range g.Len() {
		if len(losses) > 0 && i == losses[0].Hi {
			losses = losses[1:]
		}
		if len(losses) > 0 && i >= losses[0].Lo {
			rest.Add(Row{B: g.b[i]})
			continue
		}
		row = g.row(row, i)
		rest.Add(row)
	}
	return rest
}

// mapRows are the rows of an affine Map, in the variables x and then z. They implement extract.Arguments.
type mapRows struct{ *Map }

func (r mapRows) Len(i int) int {
	coefs, _ := r.stored(i)
	return len(coefs) + r.a.Len(i) + r.d.Len(i)
}

func (r mapRows) Constant(i int) float64 { return r.b[i] }

func (r mapRows) Stored(i int) (coefs []float64, first int) { return r.stored(i) }

func (r mapRows) Each(i int, visit func(j int32, coef float64)) {
	coefs, first := r.stored(i)
	for k, coef := range coefs {
		visit(int32(first+k), coef)
	}
	index, value := r.a.Row(i)
	for k, j := range index {
		visit(j, value[k])
	}
	index, value = r.d.Row(i)
	for k, j := range index {
		visit(int32(r.n)+j, value[k])
	}
}

// at returns the value of row i at x and then z.
func (r mapRows) at(i int, stated []float64) float64 {
	coefs, first := r.stored(i)
	return kernel.Dot(coefs, stated[first:]) + r.a.Dot(i, stated) + r.d.Dot(i, stated[r.n:]) + r.b[i]
}
