package refit

import "slices"

// A cache keeps the columns of a matrix that were used last.
type cache struct {
	length, capacity int
	columns          [][]float64 // by index, or nil
	used             []int       // by index: when
	now              int
	held             []int32
	spare            [][]float64
}

func newCache(columns, length, capacity int) cache {
	return cache{length: length, capacity: capacity, columns: make([][]float64, columns), used: make([]int, columns)}
}

// reserve makes sure that so many columns can be in use together.
func (c *cache) reserve(columns int) { c.capacity = max(c.capacity, 2*columns) }

// get returns the storage of column j, and whether that has the column already.
func (c *cache) get(j int32) (column []float64, filled bool) {
	c.now++
	c.used[j] = c.now
	if c.columns[j] != nil {
		return c.columns[j], true
	}
	if len(c.held) >= c.capacity {
		slices.SortFunc(c.held, func(a, b int32) int { return c.used[b] - c.used[a] })
		c.keep(len(c.held) * 3 / 4)
	}
	if last := len(c.spare) - 1; last >= 0 {
		column, c.spare = c.spare[last], c.spare[:last]
	} else {
		column = make([]float64, c.length)
	}
	c.columns[j], c.held = column, append(c.held, j)
	return column, false
}

// keep drops all but the first so many that are held.
func (c *cache) keep(count int) {
	for _, j := range c.held[count:] {
		c.columns[j], c.spare = nil, append(c.spare, c.columns[j])
	}
	c.held = c.held[:count]
}
