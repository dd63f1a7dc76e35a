package dense

import (
	"context"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/parallel"
)

// A product is taken in blocks, as Goto and van de Geijn describe. A slab of the sum is packed so that the
// kernel reads it in order: a tile's rows of the left factor stay in the first cache, and a block of the right in the second.
const (
	slabDepth    = 256
	blockColumns = 8 * kernel.TileColumns
)

// A Multiplier takes products of matrices. It keeps its work space, and the zero value works on one goroutine.
// A result does not depend on the number of threads.
type Multiplier struct {
	Threads int
	// Ctx, if not nil, cuts a product short when it ends. The result is then of no use.
	Ctx context.Context //nolint:containedctx // a multiplier lives for one search

	product
	left     [][kernel.TileRows]float64
	packers  []packer // one for each thread
	weighted []float64
}

// A product is c += Σ_k weight_k·x_k·y_kᵀ.
type product struct {
	c, x, y   Rows
	weights   []float64
	byColumns bool // x_k and y_k are columns, and not rows
	upper     bool // only the upper triangle of c is wanted, and no entry under it may change
}

// A packer is the work space of one thread.
type packer struct {
	right []kernel.Lanes
	edge  Rows // takes a tile that c has only a part of
}

// AddGram adds aᵀ·diag(weights)·a to the upper triangle of c.
func (m *Multiplier) AddGram(c, a Rows, weights []float64) {
	m.run(product{c: c, x: a, y: a, weights: weights[:len(a)], upper: true})
}

// AddRowGram adds a·diag(weights)·aᵀ to the upper triangle of c.
func (m *Multiplier) AddRowGram(c, a Rows, weights []float64) {
	const worthPacking = 32 // rows
	if len(a) >= worthPacking {
		m.run(product{c: c, x: a, y: a, weights: weights[:a.Cols()], byColumns: true, upper: true})
		return
	}
	m.weighted = slices.Grow(m.weighted[:0], a.Cols()+len(a))[:a.Cols()+len(a)]
	weighted, sums := m.weighted[:a.Cols()], m.weighted[a.Cols():]
	for i, row := range a {
		clear(weighted)
		kernel.AddProduct(weighted, 1, row, weights)
		a[i:].MulVec(sums, weighted)
		kernel.Axpy(c[i][i:], 1, sums[:len(a)-i])
	}
}

// AddProduct adds xᵀ·diag(weights)·y to c, whose rows may be longer than those of y.
func (m *Multiplier) AddProduct(c, x, y Rows, weights []float64) {
	m.run(product{c: c, x: x, y: y, weights: weights[:len(y)]})
}

func (m *Multiplier) run(p product) {
	m.product = p
	threads := max(1, min(m.Threads, m.columns()/blockColumns))
	for len(m.packers) < threads {
		m.packers = append(m.packers, packer{edge: NewRows(kernel.TileRows, kernel.TileColumns)})
	}
	for first := 0; first < len(p.weights) && !m.isStopped(); first += slabDepth {
		end := min(first+slabDepth, len(p.weights))
		m.packLeft(first, end)
		if threads == 1 {
			m.addSlab(0, 1, first, end)
		} else {
			m.shareSlab(threads, first, end)
		}
	}
	m.product = product{}
}

func (m *Multiplier) isStopped() bool { return m.Ctx != nil && m.Ctx.Err() != nil }

// columns returns how many columns of c the product has.
func (p *product) columns() int {
	if p.byColumns {
		return len(p.y)
	}
	return p.y.Cols()
}

func (m *Multiplier) shareSlab(threads, first, end int) {
	parallel.Each(threads, threads, func(thread int) { m.addSlab(thread, threads, first, end) })
}

// addSlab adds the terms first to end-1 in the columns that fall to one of several threads.
func (m *Multiplier) addSlab(thread, threads, first, end int) {
	p, depth := &m.packers[thread], end-first
	lo, hi := m.edge(thread, threads), m.edge(thread+1, threads)
	for ; lo < hi && !m.isStopped(); lo += blockColumns {
		width := min(blockColumns, hi-lo)
		m.packRight(p, lo, width, first, end)
		for i := 0; i < len(m.c) && (!m.upper || i < lo+width); i += kernel.TileRows {
			left := m.left[i/kernel.TileRows*depth:][:depth]
			for j := 0; j < width; j += kernel.TileColumns {
				m.addTile(p, i, lo+j, left, p.right[j/kernel.Width*depth:])
			}
		}
	}
}

// edge returns the first column of a thread, such that all have equal areas of c.
func (p *product) edge(thread, threads int) int {
	share := float64(thread) / float64(threads)
	if p.upper {
		share = math.Sqrt(share)
	}
	tiles := math.Ceil(share * float64(p.columns()) / kernel.TileColumns)
	return min(p.columns(), int(tiles)*kernel.TileColumns)
}

// addTile adds to the tile that begins at row i and column j.
func (m *Multiplier) addTile(p *packer, i, j int, left [][kernel.TileRows]float64, right []kernel.Lanes) {
	rows, columns := min(kernel.TileRows, len(m.c)-i), min(kernel.TileColumns, m.columns()-j)
	switch crosses := m.upper && j < i+rows-1; {
	case m.upper && j+columns <= i:
		return
	case !crosses && rows == kernel.TileRows && columns == kernel.TileColumns:
		kernel.AddTile(m.c[i:], j, left, right)
		return
	}
	kernel.AddTile(p.edge, 0, left, right)
	for r, sums := range p.edge {
		from := 0
		if m.upper {
			from = max(0, i+r-j)
		}
		for k := from; k < columns && r < rows; k++ {
			m.c[i+r][j+k] += sums[k]
		}
		clear(sums)
	}
}

// packLeft packs weight_k·x_k for k from first to end-1.
func (m *Multiplier) packLeft(first, end int) {
	const rows = kernel.TileRows
	depth, whole, weights := end-first, len(m.c)/rows*rows, m.weights[first:end]
	size := (len(m.c) + rows - 1) / rows * depth
	m.left = slices.Grow(m.left[:0], size)[:size]
	clear(m.left[whole/rows*depth:])
	if m.byColumns {
		for i, x := range m.x {
			panel := m.left[i/rows*depth:][:depth]
			for k, v := range x[first:end] {
				panel[k][i%rows] = weights[k] * v
			}
		}
		return
	}
	for lo := 0; lo < depth; lo += packedTogether {
		xs := m.x[first+lo : min(first+lo+packedTogether, end)]
		for i := 0; i < whole; i += rows {
			panel := m.left[i/rows*depth+lo:][:len(xs)]
			for k, x := range xs {
				w, v, to := weights[lo+k], (*[rows]float64)(x[i:]), &panel[k]
				to[0], to[1], to[2], to[3], to[4], to[5] = w*v[0], w*v[1], w*v[2], w*v[3], w*v[4], w*v[5]
			}
		}
	}
	for k, x := range m.x[first:end] {
		for r, v := range x[whole:len(m.c)] {
			m.left[whole/rows*depth+k][r] = weights[k] * v
		}
	}
}

// packedTogether rows are read side by side, so that what is written fills whole cache lines.
const packedTogether = 8

// packRight packs so many entries of y_k from lo, for k from first to end-1.
func (m *Multiplier) packRight(p *packer, lo, width, first, end int) {
	const lanes = kernel.Width
	depth, whole := end-first, width/lanes*lanes
	size := (width + kernel.TileColumns - 1) / kernel.TileColumns * 2 * depth
	p.right = slices.Grow(p.right[:0], size)[:size]
	clear(p.right[whole/lanes*depth:])
	if m.byColumns {
		for j, y := range m.y[lo : lo+width] {
			panel := p.right[j/lanes*depth:][:depth]
			for k, v := range y[first:end] {
				panel[k][j%lanes] = v
			}
		}
		return
	}
	for from := 0; from < depth; from += packedTogether {
		ys := m.y[first+from : min(first+from+packedTogether, end)]
		for j := 0; j < whole; j += lanes {
			panel := p.right[j/lanes*depth+from:][:len(ys)]
			for k, y := range ys {
				part := kernel.Lanes(y[lo+j:]) // which is copied in registers, where a direct assignment would call memmove
				panel[k] = part
			}
		}
	}
	for k := 0; k < depth && whole < width; k++ {
		copy(p.right[whole/lanes*depth+k][:], m.y[first+k][lo+whole:lo+width])
	}
}
