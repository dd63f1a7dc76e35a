package splitting

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

var inf = math.Inf(1)

func unlimited() *work.Meter { return work.NewMeter(context.Background()) }

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func mustNew(tb testing.TB, m *qp.Model) *Solver {
	tb.Helper()
	s, err := New(m, unlimited())
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

type builder struct {
	qp.Model
	p, a []sparse.Entry
}

func (b *builder) variable(kind qp.Kind, lo, hi, cost float64) int32 {
	b.Domain, b.Lo, b.Hi, b.Q = append(b.Domain, qp.Domain{Kind: kind}), append(b.Lo, lo), append(b.Hi, hi), append(b.Q, cost)
	return int32(len(b.Q) - 1)
}

// product adds coef·x_i·x_j to the cost.
func (b *builder) product(i, j int32, coef float64) {
	b.p = append(b.p, sparse.Entry{Row: i, Col: j, Value: coef}, sparse.Entry{Row: j, Col: i, Value: coef})
}

func (b *builder) row(lo, hi float64) int32 {
	b.RowLo, b.RowHi = append(b.RowLo, lo), append(b.RowHi, hi)
	return int32(len(b.RowLo) - 1)
}

func (b *builder) term(i, j int32, coef float64) {
	b.a = append(b.a, sparse.Entry{Row: i, Col: j, Value: coef})
}

func (b *builder) build() *qp.Model {
	b.P, b.A = sparse.FromEntries(b.Vars(), b.Vars(), b.p), sparse.FromEntries(b.Rows(), b.Vars(), b.a)
	b.At = b.A.Transpose()
	return &b.Model
}

// facility has a binary for each site, and then for each customer a share from
// each site, which costs its square and needs the site to be open.
func facility(rng *rand.Rand, sites, customers int32) *qp.Model {
	var b builder
	for range sites {
		b.variable(qp.Integer, 0, 1, float64(customers)*(0.5+rng.Float64()))
	}
	for range customers {
		served := b.row(1, 1)
		for site := range sites {
			share, open := b.variable(qp.Continuous, 0, inf, 0), b.row(-inf, 0)
			b.product(share, share, 1+20*rng.Float64())
			b.term(served, share, 1)
			b.term(open, share, 1)
			b.term(open, site, -1)
		}
	}
	return b.build()
}

// dense has n variables, half of them binary, a full convex P and n/4 full equalities.
func dense(rng *rand.Rand, n int32) *qp.Model {
	var b builder
	for j := range n {
		b.variable([]qp.Kind{qp.Integer, qp.Continuous}[j%2], 0, 1, 10*rng.NormFloat64())
		b.product(j, j, 2*math.Sqrt(float64(n)))
		for i := range j {
			b.product(i, j, rng.NormFloat64())
		}
	}
	for range n / 4 {
		i := b.row(0, 0)
		for j := range n {
			b.term(i, j, rng.NormFloat64())
		}
	}
	return b.build()
}

// assignment is a linear assignment problem; variable i·n + j gives task j to agent i.
func assignment(rng *rand.Rand, n int32) *qp.Model {
	var b builder
	for range 2 * n {
		b.row(1, 1)
	}
	for k := range n * n {
		b.variable(qp.Integer, 0, 1, rng.Float64())
		b.term(k/n, k, 1)
		b.term(n+k%n, k, 1)
	}
	return b.build()
}

// scattered has n variables, and n rows of four that are drawn at random, so that its factor fills in.
func scattered(rng *rand.Rand, n int32) *qp.Model {
	var b builder
	for j := range n {
		b.variable([]qp.Kind{qp.Integer, qp.Continuous}[j%2], 0, 1, rng.NormFloat64())
		b.product(j, j, 0.5)
		i := b.row(1, inf)
		for range 4 {
			b.term(i, rng.Int32N(n), 1+rng.Float64())
		}
	}
	return b.build()
}

// chain has a linear cost, and a slight one on the differences of neighbouring variables.
func chain(rng *rand.Rand, n int32) *qp.Model {
	var b builder
	for j := range n {
		b.variable(qp.Continuous, 0, 1, rng.NormFloat64())
		b.product(j, j, 0.2)
		b.product(j, (j+1)%n, -0.1)
	}
	return b.build()
}
