package search_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/micp"
)

// A product pays for each period in which any of it is made, and 1 for each unit that is held for a period.
type product struct {
	setUp    float64
	demand   []float64
	balances []micp.Row
}

const leastDemand, mostDemand = 10, 50

func addProduct(m *micp.Model, periods int, rng *rand.Rand) *product {
	p := &product{setUp: float64(100 + rng.IntN(100))}
	on, lot, stock := m.BinaryVars("", periods), m.ContinuousVars("", periods, 0, math.Inf(1)), m.ContinuousVars("", periods, 0, math.Inf(1))
	for k := range periods {
		balance := lot[k].Minus(stock[k])
		if k > 0 {
			balance.Add(1, stock[k-1])
		}
		p.demand = append(p.demand, drawDemand(rng))
		p.balances = append(p.balances, m.Equal("", balance, p.demand[k]))
		m.LessEqual("", lot[k], on[k].Times(float64(mostDemand*(periods-k))))
		m.Cost.Add(1, on[k].Times(p.setUp).Plus(stock[k]))
	}
	return p
}

func drawDemand(rng *rand.Rand) float64 {
	return float64(leastDemand + rng.IntN(mostDemand-leastDemand))
}

// optimum is by the recursion of Wagner and Whitin.
func (p *product) optimum() float64 {
	least := make([]float64, len(p.demand)+1) // for the first so many periods
	for end := 1; end < len(least); end++ {
		least[end] = math.Inf(1)
		for begin, held, made := end-1, 0.0, 0.0; begin >= 0; begin-- {
			held += made
			made += p.demand[begin]
			least[end] = min(least[end], least[begin]+p.setUp+held)
		}
	}
	return least[len(p.demand)]
}

// One solve is too short for the whole model, so the resolver has to build on the solves before.
func TestResolverClosesInAsDemandsChange(t *testing.T) {
	const products, periods, steps, ends = 4, 16, 50, 5
	const closeEnough = 0.01
	for seed := range uint64(longrun.Cases(1, 20)) {
		rng, m := rand.New(rand.NewPCG(seed, 1)), new(micp.Model)
		var plan []*product
		for range products {
			plan = append(plan, addProduct(m, periods, rng))
		}
		r, err := micp.NewResolver(m, &micp.ResolverSettings{Seed: seed, Iterations: 100})
		if err != nil {
			t.Fatal(err)
		}
		var gaps []float64
		for step := range steps {
			optimum := 0.0
			for _, p := range plan {
				k := rng.IntN(periods)
				p.demand[k] = drawDemand(rng)
				if err := r.SetLimits(p.balances[k], p.demand[k], p.demand[k]); err != nil {
					t.Fatal(err)
				}
				optimum += p.optimum()
			}
			got, err := r.Solve(t.Context())
			if err != nil || !got.Status.HasSolution() || got.Objective < optimum*(1-1e-6) || got.Bound > optimum*(1+1e-6) {
				t.Fatalf("seed %d, step %d: got %+v, %v; the optimum is %v", seed, step, got, err, optimum)
			}
			gaps = append(gaps, got.Objective/optimum-1)
		}
		// The very first solve is left out, since it has no start and any resolver betters it.
		if first, last := stat.Mean(gaps[1:1+ends], nil), stat.Mean(gaps[steps-ends:], nil); !(last < max(first/2, closeEnough)) {
			t.Errorf("seed %d: the gap went from %.3f to %.3f: %.3f", seed, first, last, gaps)
		}
	}
}
