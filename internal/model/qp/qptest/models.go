package qptest

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

var inf = math.Inf(1)

// A Sketch is a model being written out entry by entry.
type Sketch struct {
	qp.Model
	p, a []sparse.Entry
}

// Variable adds a variable.
func (b *Sketch) Variable(kind qp.Kind, lo, hi, cost float64) int32 {
	b.Domain, b.Lo, b.Hi, b.Q = append(b.Domain, qp.Domain{Kind: kind}), append(b.Lo, lo), append(b.Hi, hi), append(b.Q, cost)
	return int32(len(b.Q) - 1)
}

// Product adds coef·x_i·x_j to the cost.
func (b *Sketch) Product(i, j int32, coef float64) {
	b.p = append(b.p, sparse.Entry{Row: i, Col: j, Value: coef}, sparse.Entry{Row: j, Col: i, Value: coef})
}

// Row adds an empty row.
func (b *Sketch) Row(lo, hi float64) int32 {
	b.RowLo, b.RowHi = append(b.RowLo, lo), append(b.RowHi, hi)
	return int32(len(b.RowLo) - 1)
}

// Term adds coef·x_j to row i.
func (b *Sketch) Term(i, j int32, coef float64) {
	b.a = append(b.a, sparse.Entry{Row: i, Col: j, Value: coef})
}

// Build returns the model.
func (b *Sketch) Build() *qp.Model {
	b.P, b.A = sparse.FromEntries(b.Vars(), b.Vars(), b.p), sparse.FromEntries(b.Rows(), b.Vars(), b.a)
	b.At = b.A.Transpose()
	return &b.Model
}

// Facility has a binary for each site, and then for each customer a share from
// each site, which costs its square and needs the site to be open.
func Facility(rng *rand.Rand, sites, customers int32) *qp.Model {
	var b Sketch
	for range sites {
		b.Variable(qp.Integer, 0, 1, float64(customers)*(0.5+rng.Float64()))
	}
	for range customers {
		served := b.Row(1, 1)
		for site := range sites {
			share, open := b.Variable(qp.Continuous, 0, inf, 0), b.Row(-inf, 0)
			b.Product(share, share, 1+20*rng.Float64())
			b.Term(served, share, 1)
			b.Term(open, share, 1)
			b.Term(open, site, -1)
		}
	}
	return b.Build()
}

// Dense has n variables, half of them binary, a full convex P and n/4 full equalities.
func Dense(rng *rand.Rand, n int32) *qp.Model {
	var b Sketch
	for j := range n {
		b.Variable([]qp.Kind{qp.Integer, qp.Continuous}[j%2], 0, 1, 10*rng.NormFloat64())
		b.Product(j, j, 2*math.Sqrt(float64(n)))
		for i := range j {
			b.Product(i, j, rng.NormFloat64())
		}
	}
	for range n / 4 {
		i := b.Row(0, 0)
		for j := range n {
			b.Term(i, j, rng.NormFloat64())
		}
	}
	return b.Build()
}

// Assignment is a linear assignment problem; variable i·n + j gives task j to agent i.
func Assignment(rng *rand.Rand, n int32) *qp.Model {
	var b Sketch
	for range 2 * n {
		b.Row(1, 1)
	}
	for k := range n * n {
		b.Variable(qp.Integer, 0, 1, rng.Float64())
		b.Term(k/n, k, 1)
		b.Term(n+k%n, k, 1)
	}
	return b.Build()
}

// Scattered has n variables, and n rows of four that are drawn at random, so that its factor fills in.
func Scattered(rng *rand.Rand, n int32) *qp.Model {
	var b Sketch
	for j := range n {
		b.Variable([]qp.Kind{qp.Integer, qp.Continuous}[j%2], 0, 1, rng.NormFloat64())
		b.Product(j, j, 0.5)
		i := b.Row(1, inf)
		for range 4 {
			b.Term(i, rng.Int32N(n), 1+rng.Float64())
		}
	}
	return b.Build()
}

// Chain has a linear cost, and a slight one on the differences of neighbouring variables.
func Chain(rng *rand.Rand, n int32) *qp.Model {
	var b Sketch
	for j := range n {
		b.Variable(qp.Continuous, 0, 1, rng.NormFloat64())
		b.Product(j, j, 0.2)
		b.Product(j, (j+1)%n, -0.1)
	}
	return b.Build()
}
