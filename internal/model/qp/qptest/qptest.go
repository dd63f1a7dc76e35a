// Package qptest draws small random models, and solves the discrete ones by
// enumeration, for the tests of the search's stages.
package qptest

import (
	"flag"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
)

// allCases is the count of a long run.
const allCases = 500

// Check runs a property on 500 cases from a fixed seed, unless flags say otherwise. Under -short, rapid takes a fifth.
func Check(t *testing.T, property func(t *rapid.T, meter *work.Meter)) {
	t.Helper()
	CheckSome(t, allCases, property)
}

// CheckSome is Check on only the usual number of cases, unless the long runs are asked for.
func CheckSome(t *testing.T, usual int, property func(t *rapid.T, meter *work.Meter)) {
	t.Helper()
	defaults := map[string]int{"rapid.seed": 1, "rapid.checks": longrun.Cases(usual, allCases)}
	flag.Visit(func(given *flag.Flag) { delete(defaults, given.Name) })
	for name, value := range defaults {
		if err := flag.Lookup(name).Value.Set(strconv.Itoa(value)); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(r *rapid.T) { property(r, work.NewMeter(t.Context())) })
}

// Seed draws one for a generator of the test's own. Most numbers that rapid draws are small, and would repeat.
func Seed(t *rapid.T) uint64 {
	return rapid.Uint64().Draw(t, "seed") ^ rapid.Uint64().Draw(t, "more")<<21 ^ rapid.Uint64().Draw(t, "rest")<<42
}

// A Shape says what kind of model to draw.
type Shape struct {
	Vars, Rows int // at most
	Discrete   bool
	Indefinite bool
}

// Draw returns a bounded model with small whole coefficients, and a feasible point of it.
func Draw(t *rapid.T, shape Shape) (*qp.Model, []float64) {
	whole := func(lo, hi int) float64 { return float64(rapid.IntRange(lo, hi).Draw(t, "whole")) }
	n, m := int(whole(1, shape.Vars)), new(qp.Model)
	var point []float64
	for range n {
		lo, width, domain := whole(-2, 1), whole(0, 2), qp.Domain{}
		if shape.Discrete {
			domain.Kind = qp.Integer
			switch whole(0, 3) {
			case 0:
				domain, width = qp.Domain{Kind: qp.Listed, Gaps: []qp.Gap{{Lo: lo, Hi: lo + 0.5}, {Lo: lo + 0.5, Hi: lo + 2}}}, 2
			case 1, 2:
				lo, width = 0, 1
			}
		}
		m.Lo, m.Hi, m.Domain, m.Q = append(m.Lo, lo), append(m.Hi, lo+width), append(m.Domain, domain), append(m.Q, whole(-9, 9))
		point = append(point, lo+width*whole(0, 1))
	}

	draw := func(rows int) *sparse.Matrix {
		var entries []sparse.Entry
		for k := range rows * n {
			entries = append(entries, sparse.Entry{Row: int32(k / n), Col: int32(k % n), Value: whole(-4, 4) * whole(0, 1)})
		}
		return sparse.FromEntries(rows, n, entries)
	}
	m.A = draw(int(whole(0, shape.Rows)))
	m.At = m.A.Transpose()
	for i := range m.A.Rows() {
		slack := func() float64 { return []float64{0, 0, 1, 3, math.Inf(1)}[int(whole(0, 4))] }
		m.RowLo, m.RowHi = append(m.RowLo, m.A.Dot(i, point)-slack()), append(m.RowHi, m.A.Dot(i, point)+slack())
	}
	m.P = gram(draw(int(whole(0, 3))), shape.Indefinite)
	return m, point
}

// gram returns GᵀG, or with alternating signs on the rows of G if indefinite.
func gram(g *sparse.Matrix, indefinite bool) *sparse.Matrix {
	var entries []sparse.Entry
	sign := 1.0
	for i := range g.Rows() {
		if indefinite {
			sign = -sign
		}
		index, value := g.Row(i)
		for p, j := range index {
			for q, k := range index {
				entries = append(entries, sparse.Entry{Row: j, Col: k, Value: sign * value[p] * value[q]})
			}
		}
	}
	return sparse.FromEntries(g.Cols, g.Cols, entries)
}

// Solutions returns every feasible point of a pointwise model.
func Solutions(m *qp.Model) (all [][]float64) {
	x := make([]float64, m.Vars())
	var try func(j int)
	try = func(j int) {
		if j == len(x) {
			if m.Violation(x) <= qp.Tolerance {
				all = append(all, slices.Clone(x))
			}
			return
		}
		for x[j] = m.Lo[j]; x[j] <= m.Hi[j]; x[j] = m.Domain[j].Next(x[j], true) {
			try(j + 1)
		}
	}
	try(0)
	return all
}

// Optimum returns the least cost of a pointwise model, or +Inf.
func Optimum(m *qp.Model) float64 {
	best := math.Inf(1)
	for _, x := range Solutions(m) {
		best = min(best, m.Cost(x))
	}
	return best
}
