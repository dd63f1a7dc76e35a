package activeset

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/support/work"
)

const (
	// pivotThreshold is the customary share of a column's largest entry that a pivot must reach.
	pivotThreshold = 0.1
	// searchedLines are the shortest rows and columns in which a pivot is looked for, as Zlatev proposes.
	searchedLines = 4
)

// A nucleus is what the singletons leave of a matrix. It is eliminated in the order of Markowitz, which
// keeps the fill low. Its lines are the columns j and, after all of those, the rows.
type nucleus struct {
	list             // the entries of all lines. Those of a row have no values, and may be in columns that are done.
	lines  []line    // by line
	first  []int32   // by count: a line that has it, or -1
	factor []float64 // by row: its multiplier under the pivot; zero between pivots
	seen   []int32   // by row: the last column found to have an entry in it
}

type line struct {
	start, end, room int32 // in the entries
	before, after    int32 // the lines with the same count, or -1
}

// eliminateNucleus takes so many more pivots, and reports whether they were sound.
func (f *lu) eliminateNucleus(pivots int, meter *work.Meter) bool {
	f.loadNucleus(pivots, meter)
	for range pivots {
		row, column, pivot := f.choosePivot(meter)
		if row < 0 || meter.Stopped() || len(f.nucleus.index) > maxFactorEntries {
			return false
		}
		f.unlist(column)
		f.unlist(f.rowLine(row))
		if !f.addPivot(row, column, pivot) {
			return false
		}
		f.eliminate(row, column, pivot, meter)
	}
	return true
}

func (f *lu) rowLine(i int32) int32 { return int32(len(f.position)) + i }

// countOf returns the entries that a line has left.
func (f *lu) countOf(l int32) *int32 {
	if i := l - f.rowLine(0); i >= 0 {
		return &f.rowCount[i]
	}
	return &f.columnCount[l]
}

func (f *lu) loadNucleus(pivots int, meter *work.Meter) {
	const spare = 4 // entries of fill, before a line has to move
	c, n := &f.nucleus, len(f.position)
	if c.lines == nil {
		*c = nucleus{newList(4 * cap(f.lower.Index)), make([]line, 2*n), make([]int32, n+1), make([]float64, n), make([]int32, n)}
	}
	c.reset()
	c.first = c.first[:pivots+1]
	for count := range c.first {
		c.first[count] = -1
	}
	load := func(l int32, j int, across []int32) {
		c.lines[l].start = int32(len(c.index))
		index, value := f.k.Row(j)
		for p, other := range index {
			if across[other] >= 0 {
				c.push(other, value[p])
			}
		}
		c.lines[l].end = int32(len(c.index))
		c.lines[l].room = c.extend(spare)
		f.enlist(l)
		meter.Spend(20 + 3*len(index))
	}
	for j := range n {
		if f.columnCount[j] >= 0 {
			load(int32(j), j, f.rowCount)
		}
		if f.rowCount[j] >= 0 {
			load(f.rowLine(int32(j)), j, f.columnCount)
		}
	}
}

// extend adds room for so many entries, and returns where that ends.
func (c *nucleus) extend(entries int) int32 {
	end := len(c.index) + entries
	if end > cap(c.index) || end > cap(c.value) {
		c.index, c.value = slices.Grow(c.index, end), slices.Grow(c.value, end)
	}
	c.index, c.value = c.index[:end], c.value[:end]
	return int32(end)
}

func (c *nucleus) entries(l int32) ([]int32, []float64) {
	at := &c.lines[l]
	return c.index[at.start:at.end], c.value[at.start:at.end]
}

// add gives a line one more entry. A line that is full moves to the end.
func (c *nucleus) add(l, index int32, value float64) {
	at := &c.lines[l]
	if at.end == at.room {
		start, length := int32(len(c.index)), at.end-at.start
		at.room = c.extend(2 * int(length))
		copy(c.index[start:], c.index[at.start:at.end])
		copy(c.value[start:], c.value[at.start:at.end])
		at.start, at.end = start, start+length
	}
	c.index[at.end], c.value[at.end] = index, value
	at.end++
}

// enlist files a line under its count.
func (f *lu) enlist(l int32) {
	c := &f.nucleus
	first := &c.first[*f.countOf(l)]
	c.lines[l].before, c.lines[l].after = -1, *first
	if *first >= 0 {
		c.lines[*first].before = l
	}
	*first = l
}

func (f *lu) unlist(l int32) {
	c := &f.nucleus
	before, after := c.lines[l].before, c.lines[l].after
	if before >= 0 {
		c.lines[before].after = after
	} else {
		c.first[*f.countOf(l)] = after
	}
	if after >= 0 {
		c.lines[after].before = before
	}
}

// A candidate is an entry that would be a stable pivot, and the most fill that it could cause.
type candidate struct {
	row, column int32
	value       float64
	fill        int
}

// choosePivot returns a row of -1 if there is none.
func (f *lu) choosePivot(meter *work.Meter) (row, column int32, pivot float64) {
	c, best, searched := &f.nucleus, candidate{row: -1, fill: math.MaxInt}, 0
	for count := 1; count < len(c.first); count++ {
		for l := c.first[count]; l >= 0; l = c.lines[l].after {
			if best.fill <= (count-1)*(count-1) || best.row >= 0 && searched >= searchedLines {
				return best.row, best.column, best.value
			}
			searched++
			meter.Spend(30 + 6*count)
			if i := l - f.rowLine(0); i >= 0 {
				f.searchRow(&best, i)
			} else {
				f.searchColumn(&best, l, -1)
			}
		}
	}
	return best.row, best.column, best.value
}

func (f *lu) searchRow(best *candidate, i int32) {
	columns, _ := f.nucleus.entries(f.rowLine(i))
	for _, j := range columns {
		if count := f.columnCount[j]; count > 0 && int(count-1)*int(f.rowCount[i]-1) < best.fill {
			f.searchColumn(best, j, i)
		}
	}
}

// searchColumn looks at the entry of column j in one row, or at all if that is -1.
func (f *lu) searchColumn(best *candidate, j, only int32) {
	rows, values := f.nucleus.entries(j)
	largest := negligible
	for _, v := range values {
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	for p, i := range rows {
		size, fill := math.Abs(values[p]), (len(rows)-1)*int(f.rowCount[i]-1)
		isBetter := fill < best.fill || fill == best.fill && size > math.Abs(best.value)
		if isBetter && size >= pivotThreshold*largest && (only < 0 || i == only) {
			*best = candidate{i, j, values[p], fill}
		}
	}
}

// eliminate moves the lines of a pivot to the factors, and subtracts their product from the rest.
func (f *lu) eliminate(row, column int32, pivot float64, meter *work.Meter) {
	c, at := &f.nucleus, len(f.row)-1
	rows, values := c.entries(column)
	for p, i := range rows {
		if i != row {
			f.unlist(f.rowLine(i))
			f.rowCount[i]--
			if math.Abs(values[p]) > negligible {
				c.factor[i], c.seen[i] = values[p]/pivot, -1
				f.lower.Append(i, c.factor[i])
			}
		}
	}
	f.lower.EndRow()
	below, _ := f.lower.Row(at)
	columns, _ := c.entries(f.rowLine(row))
	for _, j := range columns {
		if f.columnCount[j] >= 0 {
			f.unlist(j)
			f.updateColumn(j, row, below)
			f.enlist(j)
			meter.Spend(30 + 2*int(f.columnCount[j]) + 2*len(below))
		}
	}
	f.upperRows.EndRow()
	for _, i := range rows {
		if i != row {
			c.factor[i] = 0
			f.enlist(f.rowLine(i))
		}
	}
	meter.Spend(50 + 20*len(rows))
}

// updateColumn moves the entry of column j in the pivot's row to the upper factor, and subtracts its multiples from the rows below.
func (f *lu) updateColumn(j, row int32, below []int32) {
	c := &f.nucleus
	rows, values := c.entries(j)
	p, last := slices.Index(rows, row), len(rows)-1
	u := values[p]
	rows[p], values[p] = rows[last], values[last]
	c.lines[j].end--
	f.columnCount[j]--
	if math.Abs(u) <= negligible {
		return
	}
	f.upperRows.Append(j, u)
	for p, i := range rows[:last] {
		values[p] -= u * c.factor[i]
		c.seen[i] = j
	}
	for _, i := range below {
		if c.seen[i] != j {
			c.add(j, i, -u*c.factor[i])
			c.add(f.rowLine(i), j, 0)
			f.columnCount[j]++
			f.rowCount[i]++
		}
	}
}
