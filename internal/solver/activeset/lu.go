package activeset

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// pivotThreshold is the customary share of a column's largest entry that a pivot must reach.
	pivotThreshold = 0.1
	// maxFactorEntries holds one factor to about 400 MB.
	maxFactorEntries = 1 << 25
)

// An lu factors a principal submatrix of a symmetric matrix by columns, left to
// right. It pivots off the diagonal, since a KKT matrix has zeros there.
type lu struct {
	k             *sparse.Matrix
	singularPivot float64   // the size under which a pivot counts as zero
	lower, upper  columns   // by pivot position, without the diagonal
	diagonal      []float64 // of the upper factor
	row, column   []int32   // the row and column of each pivot
	position      []int32   // the pivot position of each row, or -1

	rowCount, columnCount []int32 // entries not yet eliminated; -1 once the column is done
	queue, pattern        []int32
	inPattern             []bool
	dense                 []float64
	sum                   accumulator
}

func newLU(k *sparse.Matrix) lu {
	n := k.Rows()
	room := min(k.Entries(), 16*n) + n
	return lu{
		k: k, lower: newColumns(n, room), upper: newColumns(n, room),
		diagonal: make([]float64, 0, n), row: make([]int32, 0, n), column: make([]int32, 0, n),
		position: make([]int32, n), rowCount: make([]int32, n), columnCount: make([]int32, n),
		queue: make([]int32, 0, 2*n), pattern: make([]int32, 0, n), inPattern: make([]bool, n),
		dense: make([]float64, n), sum: newAccumulator(n),
	}
}

// factor factors the rows and columns marked in. It fails if they are singular,
// if the factor is too large, or if the meter is stopped.
func (f *lu) factor(in []bool, meter *work.Meter) bool {
	f.count(in, meter)
	if !f.eliminateSingletons(in, meter) {
		return false
	}
	f.queue = f.queue[:0]
	for j, count := range f.columnCount {
		if count >= 0 {
			f.queue = append(f.queue, int32(j))
		}
	}
	slices.SortFunc(f.queue, func(a, b int32) int {
		return cmp.Or(cmp.Compare(f.columnCount[a], f.columnCount[b]), cmp.Compare(a, b))
	})
	for _, j := range f.queue {
		if !f.eliminate(j, -1, in, meter) || meter.Stopped() || len(f.lower.index)+len(f.upper.index) > maxFactorEntries {
			return false
		}
	}
	for p, i := range f.lower.index {
		f.lower.index[p] = f.position[i]
	}
	return true
}

// count empties the factor, counts entries and queues the singletons: a column j
// as j, and a row i as ^i.
func (f *lu) count(in []bool, meter *work.Meter) {
	f.lower.reset()
	f.upper.reset()
	f.diagonal, f.row, f.column, f.queue = f.diagonal[:0], f.row[:0], f.column[:0], f.queue[:0]
	meter.Spend(4 * len(in))
	for j := range in {
		f.position[j], f.columnCount[j] = -1, -1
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
		f.rowCount[j], f.columnCount[j] = count, count
		if count == 1 {
			f.queue = append(f.queue, int32(j), ^int32(j))
		}
	}
}

// eliminateSingletons takes the pivots that cause no fill.
func (f *lu) eliminateSingletons(in []bool, meter *work.Meter) bool {
	for len(f.queue) > 0 {
		next := f.queue[len(f.queue)-1]
		f.queue = f.queue[:len(f.queue)-1]
		column, row := next, int32(-1)
		if next < 0 {
			row = ^next
			index, _ := f.k.Row(int(row))
			p := slices.IndexFunc(index, func(j int32) bool { return f.columnCount[j] >= 0 })
			if p < 0 || f.position[row] >= 0 {
				continue
			}
			column = index[p]
		}
		if f.columnCount[column] < 0 {
			continue
		}
		if !f.eliminate(column, row, in, meter) {
			return false
		}
		f.queueSingletons(in)
	}
	return true
}

// queueSingletons queues the rows and columns that the last pivot left with one entry.
func (f *lu) queueSingletons(in []bool) {
	last := len(f.row) - 1
	index, _ := f.k.Row(int(f.row[last]))
	for _, j := range index {
		if f.columnCount[j] > 0 {
			f.columnCount[j]--
			if f.columnCount[j] == 1 {
				f.queue = append(f.queue, j)
			}
		}
	}
	index, _ = f.k.Row(int(f.column[last]))
	for _, i := range index {
		if in[i] && f.position[i] < 0 && f.rowCount[i] == 1 {
			f.queue = append(f.queue, ^i)
		}
	}
}

// eliminate adds column j to the factor, pivoting on the given row or, if that
// is -1, on the sparsest row that is stable.
func (f *lu) eliminate(j, row int32, in []bool, meter *work.Meter) bool {
	f.reduce(j, in, meter)
	if row < 0 {
		row = f.choosePivot()
	}
	pivot := 0.0
	if row >= 0 {
		pivot = f.dense[row]
	}
	for _, i := range f.pattern {
		if v := f.dense[i]; i != row && math.Abs(v) > negligible {
			f.lower.push(i, v/pivot)
		}
		f.dense[i], f.inPattern[i] = 0, false
	}
	if math.Abs(pivot) < f.singularPivot {
		return false
	}
	f.lower.end()
	f.upper.end()
	f.position[row], f.columnCount[j] = int32(len(f.row)), -1
	f.diagonal, f.row, f.column = append(f.diagonal, pivot), append(f.row, row), append(f.column, j)
	return true
}

// reduce applies the pivots so far to column j. It appends the part in pivoted
// rows to the upper factor and leaves the rest in dense, listed by pattern.
func (f *lu) reduce(j int32, in []bool, meter *work.Meter) {
	f.pattern = f.pattern[:0]
	index, value := f.k.Row(int(j))
	first := len(f.row)
	for p, i := range index {
		if in[i] {
			f.rowCount[i]--
			f.scatter(i, value[p])
			if at := int(f.position[i]); at >= 0 {
				first = min(first, at)
			}
		}
	}
	used, spent := f.sum.used, 40+3*len(index)+(len(f.row)-first)/128
	for w := first >> 6; w <= len(f.row)>>6; w++ {
		for used[w] != 0 {
			at := w<<6 + bits.TrailingZeros64(used[w])
			used[w] &= used[w] - 1
			v := f.sum.value[at]
			f.sum.value[at] = 0
			if math.Abs(v) <= negligible {
				continue
			}
			f.upper.push(int32(at), v)
			index, value := f.lower.at(at)
			for p, i := range index {
				f.scatter(i, -v*value[p])
			}
			spent += 8 + 3*len(index)
		}
	}
	meter.Spend(spent)
}

func (f *lu) scatter(i int32, v float64) {
	if at := f.position[i]; at >= 0 {
		f.sum.add(at, v)
		return
	}
	f.dense[i] += v
	if !f.inPattern[i] {
		f.inPattern[i] = true
		f.pattern = append(f.pattern, i)
	}
}

func (f *lu) choosePivot() int32 {
	largest := 0.0
	for _, i := range f.pattern {
		largest = max(largest, math.Abs(f.dense[i]))
	}
	if !(largest > 0) {
		return -1
	}
	best := int32(-1)
	for _, i := range f.pattern {
		size := math.Abs(f.dense[i])
		if size >= pivotThreshold*largest &&
			(best < 0 || f.rowCount[i] < f.rowCount[best] || f.rowCount[i] == f.rowCount[best] && size > math.Abs(f.dense[best])) {
			best = i
		}
	}
	for _, i := range f.pattern {
		f.rowCount[i] = max(f.rowCount[i], f.rowCount[best]) // the pivot row's entries become fill
	}
	return best
}
