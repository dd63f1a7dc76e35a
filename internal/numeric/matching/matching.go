// Package matching solves the linear assignment problem, which gonum does not offer.
package matching

import (
	"context"
	"math"
	"slices"
)

// A Matcher holds work space. The zero value is ready to use.
type Matcher struct {
	// Ctx, if not nil, cuts Best short when it ends.
	Ctx context.Context //nolint:containedctx // set for the length of one solve

	price, rent, distance []float64 // the duals of columns and rows; path lengths to columns
	rowOf, columnOf, via  []int
	settled               []bool
}

func sized[T float64 | int | bool](s []T, n int, fill T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for k := range s {
		s[k] = fill
	}
	return s
}

// Best returns, for each row of the n×n matrix profit, its column in a permutation
// of the greatest total; or if Ctx ends first, in one that is completed greedily. The
// next call overwrites the result.
func (m *Matcher) Best(profit []float64, n int) []int {
	m.price, m.rent = sized(m.price, n, 0), sized(m.rent, n, 0)
	m.rowOf, m.columnOf, m.via = sized(m.rowOf, n, -1), sized(m.columnOf, n, -1), sized(m.via, n, 0)
	for row := range n {
		if m.Ctx != nil && m.Ctx.Err() != nil {
			m.takeBestFree(profit[row*n:][:n], row)
			continue
		}
		for column := m.shortestPath(profit, n, row); column >= 0; {
			from := m.via[column]
			m.rowOf[column] = from
			column, m.columnOf[from] = m.columnOf[from], column
		}
	}
	return m.columnOf
}

func (m *Matcher) takeBestFree(profit []float64, row int) {
	best := -1
	for column, p := range profit {
		if m.rowOf[column] < 0 && (best < 0 || p > profit[best]) {
			best = column
		}
	}
	m.rowOf[best], m.columnOf[row] = row, best
}

// shortestPath runs Dijkstra's method from an unmatched row to the nearest free
// column, which it returns, and updates the duals.
func (m *Matcher) shortestPath(profit []float64, n, start int) int {
	m.distance, m.settled = sized(m.distance, n, math.Inf(1)), sized(m.settled, n, false)
	nearest, reached := -1, 0.0
	for row := start; row >= 0; row = m.rowOf[nearest] {
		nearest = -1
		for column := range n {
			if m.settled[column] {
				continue
			}
			if d := reached + m.rent[row] + m.price[column] - profit[row*n+column]; row == start || d < m.distance[column] {
				m.distance[column], m.via[column] = d, row
			}
			if nearest < 0 || m.distance[column] < m.distance[nearest] {
				nearest = column
			}
		}
		m.settled[nearest], reached = true, m.distance[nearest]
	}
	m.rent[start] -= reached
	for column, settled := range m.settled {
		if gain := reached - m.distance[column]; settled && column != nearest {
			m.price[column] += gain
			m.rent[m.rowOf[column]] -= gain
		}
	}
	return nearest
}
