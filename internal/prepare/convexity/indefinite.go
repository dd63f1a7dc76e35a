package convexity

import (
	"errors"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// largestBlock is the most variables that products may tie to the sides of a cone. Their elimination is dense.
	largestBlock = 1000
	// cancelled is the share of the sizes of its terms under which an entry of a Schur complement counts as zero.
	cancelled = 1e-12
	// mostGrowth limits what small pivots may add to the size of a diagonal entry, and so to its error.
	mostGrowth = 1e5
)

// An Indefinite is a symmetric P that is semidefinite apart from one independent block. If
// that has one negative eigenvalue, xᵀPx ≤ 0 is a second-order cone and its mirror image.
type Indefinite struct {
	// Block lists the rows of that block.
	Block []int

	p     *sparse.Matrix // that block
	root  *sparse.Matrix // of the other blocks
	meter *work.Meter
}

// NewIndefinite splits a P that has no Root. Its errors are those of Root.
func NewIndefinite(p *sparse.Matrix, meter *work.Meter) (*Indefinite, error) {
	blocks := blocksOf(p)
	b, err := indefiniteBlock(p, blocks, meter)
	if err != nil {
		return nil, err
	}
	if len(blocks.Members(b)) > largestBlock {
		return nil, ErrNonconvex
	}
	q, others := &Indefinite{p: submatrix(p, blocks, b), meter: meter}, p.Clone(p.Cols)
	for _, j := range blocks.Members(b) {
		_, value := others.Row(int(j))
		clear(value)
		q.Block = append(q.Block, int(j))
	}
	others.Merge()
	q.root, err = Root(others, meter)
	return q, err
}

// indefiniteBlock returns an independent block of p that has no Root.
func indefiniteBlock(p *sparse.Matrix, blocks *partition.Partition, meter *work.Meter) (int, error) {
	for b := range blocks.Len() {
		if _, err := Root(submatrix(p, blocks, b), meter); errors.Is(err, ErrNonconvex) {
			return b, nil
		} else if err != nil {
			return 0, err
		}
	}
	return 0, ErrNonconvex
}

// blocksOf returns the independent blocks of a symmetric matrix.
func blocksOf(p *sparse.Matrix) *partition.Partition {
	links := partition.NewLinks(p.Rows())
	for j := range p.Rows() {
		index, _ := p.Row(j)
		for _, k := range index {
			links.Join(int32(j), k)
		}
	}
	return links.Partition()
}

// submatrix returns one of those blocks.
func submatrix(p *sparse.Matrix, blocks *partition.Partition, b int) *sparse.Matrix {
	sub := sparse.NewMatrix(len(blocks.Members(b)), 0)
	for _, j := range blocks.Members(b) {
		index, value := p.Row(int(j))
		for e, k := range index {
			sub.Append(blocks.Place[k], value[e])
		}
		sub.EndRow()
	}
	return sub
}

// Factor completes the squares of P by Lagrange's method. The sides are not unique: they are in
// the late variables alone, if the others allow that. The error is sparse.ErrExhausted, or ErrNonconvex
// unless P has just one negative eigenvalue and that order is stable.
func (q *Indefinite) Factor(isLate func(j int) bool) (*Factor, error) {
	e := q.newElimination()
	for len(e.left) > 0 {
		if q.meter.Spend(5 * len(e.left) * len(e.left)); q.meter.Stopped() {
			return nil, sparse.ErrExhausted
		}
		if !e.step(isLate) {
			break
		}
	}
	if e.Sides == nil || !e.isFinished() || !e.isStable() {
		return nil, ErrNonconvex
	}
	return &e.Factor, nil
}

// An elimination is a Factor under way. Its rows and columns are numbered within the block.
type elimination struct {
	Factor
	block []int
	left  []int       // the rows that have not been pivots
	a     [][]float64 // their Schur complement
	size  [][]float64 // the sum of the sizes of the terms of each entry of a
	scale []float64   // the diagonal of size, before any step
}

func (q *Indefinite) newElimination() *elimination {
	e := &elimination{Factor: Factor{R: q.root.Clone(q.root.Cols)}, block: q.Block}
	for i := range q.Block {
		row, size := make([]float64, q.p.Cols), make([]float64, q.p.Cols)
		q.p.AddRow(row, 1, i)
		for j, v := range row {
			size[j] = math.Abs(v)
		}
		e.left, e.a, e.size = append(e.left, i), append(e.a, row), append(e.size, size)
	}
	for i := range e.a {
		e.scale = append(e.scale, e.diagonalScale(i))
	}
	for i, scale := range e.scale {
		e.size[i][i] = scale
		if math.Abs(e.a[i][i]) < cancelled*scale {
			e.a[i][i] = 0
		}
	}
	q.meter.Spend(q.root.Entries() + 10*q.p.Cols*q.p.Cols)
	return e
}

// diagonalScale returns what a diagonal entry is measured by. One that is far smaller than a
// product beside it, in a way that no units explain, has cancelled as the squares were multiplied out.
func (e *elimination) diagonalScale(i int) (scale float64) {
	for j, entry := range e.a[i] {
		if entry != 0 {
			scale = max(scale, math.Abs(entry)*min(1, math.Abs(entry/e.a[j][j])))
		}
	}
	return scale
}

// step eliminates a row or two, and reports whether it found a pivot. Once the sides
// are taken, only a positive one will do.
func (e *elimination) step(isLate func(j int) bool) bool {
	isEarly := func(i int) bool { return !isLate(e.block[i]) }
	isAny := func(int) bool { return true }
	return e.takeSquare(1, isEarly) ||
		e.Sides == nil && (e.takeSquare(-1, isAny) || e.takeProduct()) ||
		e.takeSquare(1, isAny)
}

// takeSquare pivots on the diagonal entry of the given sign that has cancelled least, if there is one.
func (e *elimination) takeSquare(sign float64, isAllowed func(i int) bool) bool {
	pivot, mostKept := -1, 0.0
	for _, i := range e.left {
		if kept := sign * e.a[i][i] / e.size[i][i]; kept > mostKept && isAllowed(i) {
			pivot, mostKept = i, kept
		}
	}
	if pivot < 0 {
		return false
	}
	row, diagonal := e.a[pivot], e.a[pivot][pivot]
	e.remove(pivot)
	if diagonal > 0 {
		e.appendRow(pivot, row, math.Sqrt(diagonal))
	} else {
		e.Sides, e.Coef = []int{e.R.Rows(), e.R.Rows()}, -diagonal/2
		e.appendRow(pivot, row, diagonal)
	}
	e.subtract(row, row, diagonal)
	return true
}

// takeProduct pivots on a 2×2 block with a zero diagonal, if there is one.
func (e *elimination) takeProduct() bool {
	for _, y := range e.left {
		for _, z := range e.left {
			entry := e.a[y][z]
			if entry == 0 || e.a[y][y] != 0 || e.a[z][z] != 0 {
				continue
			}
			e.remove(y)
			e.remove(z)
			e.Sides, e.Coef = []int{e.R.Rows(), e.R.Rows() + 1}, -entry
			e.appendRow(y, e.a[z], entry)
			e.appendRow(z, e.a[y], entry)
			e.subtract(e.a[y], e.a[z], entry/2)
			return true
		}
	}
	return false
}

func (e *elimination) remove(pivot int) {
	e.left = slices.DeleteFunc(e.left, func(i int) bool { return i == pivot })
}

// appendRow adds row/divisor to R, at the pivot and in the columns that are left.
func (e *elimination) appendRow(pivot int, row []float64, divisor float64) {
	e.R.Append(int32(e.block[pivot]), row[pivot]/divisor)
	for _, j := range e.left {
		if row[j] != 0 {
			e.R.Append(int32(e.block[j]), row[j]/divisor)
		}
	}
	e.R.EndRow()
}

// subtract takes the symmetric part of u·vᵀ/divisor from the rows that are left.
func (e *elimination) subtract(u, v []float64, divisor float64) {
	for _, i := range e.left {
		ui, vi := u[i]/divisor/2, v[i]/divisor/2
		if ui == 0 && vi == 0 {
			continue
		}
		row, size := e.a[i], e.size[i]
		for _, j := range e.left {
			row[j] -= ui*v[j] + vi*u[j]
			size[j] += math.Abs(ui*v[j]) + math.Abs(vi*u[j])
			if math.Abs(row[j]) < cancelled*size[j] {
				row[j] = 0
			}
		}
	}
}

// isFinished reports whether the rows that are left are zero.
func (e *elimination) isFinished() bool {
	for _, i := range e.left {
		if slices.ContainsFunc(e.left, func(j int) bool { return e.a[i][j] != 0 }) {
			return false
		}
	}
	return true
}

// isStable reports whether no diagonal entry has grown too much.
func (e *elimination) isStable() bool {
	for i, scale := range e.scale {
		if !(e.size[i][i] <= mostGrowth*scale) {
			return false
		}
	}
	return true
}
