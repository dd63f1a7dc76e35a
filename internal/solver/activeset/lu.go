package activeset

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// maxFactorEntries holds one factor to about 400 MB.
const maxFactorEntries = 1 << 24

// An lu factors a principal submatrix of a symmetric matrix. It pivots off the diagonal,
// since a KKT matrix has zeros there. gonum has no sparse LU.
type lu struct {
	k             *sparse.Matrix
	singularPivot float64       // the size under which a pivot counts as zero
	lower, upper  sparse.Matrix // a row for each of their columns, by pivot position, without the diagonal
	upperRows     sparse.Matrix
	diagonal      []float64 // of the upper factor
	row, column   []int32   // the row and column of each pivot
	position      []int32   // the pivot position of each row, or -1

	rowCount, columnCount []int32 // entries not yet eliminated; -1 once the line is done, or if it has no part
	queue                 []int32
	nucleus               nucleus
	sum                   accumulator
}

func newLU(k *sparse.Matrix) lu {
	n := k.Rows()
	room := min(k.Entries(), 16*n) + n
	factor := func() sparse.Matrix {
		return sparse.Matrix{Cols: n, Start: make([]int32, 1, n+2), Index: make([]int32, 0, room), Value: make([]float64, 0, room)}
	}
	return lu{
		k: k, lower: factor(), upper: factor(), upperRows: factor(),
		diagonal: make([]float64, 0, n), row: make([]int32, 0, n), column: make([]int32, 0, n),
		position: make([]int32, n), rowCount: make([]int32, n), columnCount: make([]int32, n),
		queue: make([]int32, 0, 2*n), sum: newAccumulator(n),
	}
}

// factor factors the rows and columns marked in. It fails if they are singular, if the factor is
// too large, or if the meter is stopped. If the matrix is [0 Bᵀ; B 0], as a linear program's
// is, mirrored is where the rows of B begin, and the factor of Bᵀ is copied from that of B. Otherwise it is zero.
func (f *lu) factor(in []bool, mirrored int, meter *work.Meter) bool {
	rows, columns := f.count(in, mirrored, meter)
	if rows != columns || !f.eliminateSingletons(meter) || len(f.row) < rows && !f.eliminateNucleus(rows-len(f.row), meter) {
		return false
	}
	if mirrored > 0 {
		f.mirror()
	}
	f.arrange()
	meter.Spend(10*len(f.row) + 5*(f.lower.Entries()+f.upper.Entries()))
	return true
}

// count empties the factor, counts entries and queues the singletons: a column j
// as j, and a row i as ^i. It returns how many lines there are to eliminate.
func (f *lu) count(in []bool, mirrored int, meter *work.Meter) (rows, columns int) {
	f.lower.Truncate(0)
	f.upperRows.Truncate(0)
	f.diagonal, f.row, f.column, f.queue = f.diagonal[:0], f.row[:0], f.column[:0], f.queue[:0]
	meter.Spend(4 * len(in))
	for j := range in {
		f.position[j], f.rowCount[j], f.columnCount[j] = -1, -1, -1
		if !in[j] {
			continue
		}
		index, _ := f.k.Row(j)
		count := int32(0)
		for _, i := range index {
			if in[i] {
				count++
			}
		}
		meter.Spend(3 * len(index))
		if j >= mirrored {
			f.setCount(f.rowCount, int32(j), count, ^int32(j))
			rows++
		}
		if j < mirrored || mirrored == 0 {
			f.setCount(f.columnCount, int32(j), count, int32(j))
			columns++
		}
	}
	return rows, columns
}

func (f *lu) setCount(counts []int32, line, count, queuedAs int32) {
	counts[line] = count
	if count == 1 {
		f.queue = append(f.queue, queuedAs)
	}
}

// eliminateSingletons takes the pivots that change no other entry.
func (f *lu) eliminateSingletons(meter *work.Meter) bool {
	for next := 0; next < len(f.queue); next++ {
		line, counts, across := f.queue[next], f.columnCount, f.rowCount
		if line < 0 {
			line, counts, across = ^line, f.rowCount, f.columnCount
		}
		if counts[line] != 1 {
			continue
		}
		index, value := f.k.Row(int(line))
		p := slices.IndexFunc(index, func(other int32) bool { return across[other] >= 0 })
		row, column := index[p], line
		if f.queue[next] < 0 {
			row, column = column, row
		}
		if !f.addPivot(row, column, value[p]) {
			return false
		}
		f.copyLine(&f.lower, column, 1/value[p], f.rowCount, -1)
		f.copyLine(&f.upperRows, row, 1, f.columnCount, 0)
		meter.Spend(40 + 3*(f.k.Len(int(row))+f.k.Len(int(column))))
	}
	return true
}

// copyLine moves what is left of a line to a factor. The lines across it are queued with their bits flipped by a mask.
func (f *lu) copyLine(factor *sparse.Matrix, line int32, scale float64, across []int32, mask int32) {
	index, value := f.k.Row(int(line))
	for p, other := range index {
		if across[other] > 0 {
			factor.Append(other, scale*value[p])
			f.setCount(across, other, across[other]-1, other^mask)
		}
	}
	factor.EndRow()
}

// addPivot reports whether one is large enough.
func (f *lu) addPivot(row, column int32, pivot float64) bool {
	f.rowCount[row], f.columnCount[column] = -1, -1
	f.diagonal, f.row, f.column = append(f.diagonal, pivot), append(f.row, row), append(f.column, column)
	return math.Abs(pivot) >= f.singularPivot
}

// mirror appends the factor of the transpose: if B is L·U with D the diagonal of U, Bᵀ is (UᵀD⁻¹)·(DLᵀ).
func (f *lu) mirror() {
	appendScaled := func(dst, src *sparse.Matrix, at int, scale float64) {
		index, value := src.Row(at)
		for p, i := range index {
			dst.Append(i, scale*value[p])
		}
		dst.EndRow()
	}
	for at, pivot := range f.diagonal {
		appendScaled(&f.lower, &f.upperRows, at, 1/pivot)
		appendScaled(&f.upperRows, &f.lower, at, pivot)
		f.addPivot(f.column[at], f.row[at], pivot)
	}
}

// arrange indexes both factors by pivot position, and stores the upper one by columns.
func (f *lu) arrange() {
	renumber := func(factor *sparse.Matrix, lines []int32) {
		for at, line := range lines {
			f.position[line] = int32(at)
		}
		for p, line := range factor.Index {
			factor.Index[p] = f.position[line]
		}
		factor.Cols = len(lines)
	}
	renumber(&f.upperRows, f.column)
	renumber(&f.lower, f.row)
	f.upperRows.TransposeInto(&f.upper)
}

// solve adds the solution for the right-hand side b to dst, and returns the work
// done. Entries of b outside the factored rows are ignored.
func (f *lu) solve(dst *accumulator, b *list) int {
	sum := &f.sum
	for p, i := range b.index {
		if at := f.position[i]; at >= 0 {
			sum.add(at, b.value[p])
		}
	}
	blocks := blocksOf(len(f.row))
	spent := 3*len(b.index) + blocks/12
	for block := sum.nextUsed(0, blocks); block < blocks; block = sum.nextUsed(block+1, blocks) {
		spent += 2 * blockSize
		for at := block * blockSize; at < (block+1)*blockSize; at++ {
			if v := sum.value[at]; math.Abs(v) > negligible {
				index, value := f.lower.Row(at)
				sum.addScaled(-v, index, value)
				spent += 6 + len(index)
			}
		}
	}
	for block := sum.lastUsed(blocks); block >= 0; block = sum.lastUsed(block) {
		for at := (block+1)*blockSize - 1; at >= block*blockSize; at-- {
			if sum.value[at] != 0 {
				spent += f.backward(dst, at)
			}
		}
		sum.used[block] = 0
	}
	return spent
}

func (f *lu) backward(dst *accumulator, at int) int {
	v := f.sum.value[at] / f.diagonal[at]
	f.sum.value[at] = 0
	if math.Abs(v) <= negligible {
		return 4
	}
	dst.add(f.column[at], v)
	index, value := f.upper.Row(at)
	f.sum.addScaled(-v, index, value)
	return 12 + len(index)
}
