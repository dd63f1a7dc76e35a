package splitting

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

var vectorCones = map[string]struct {
	qp.Function
	size int
}{"second-order": {cone.SecondOrder{}, 50}, "rotated": {cone.Rotated{}, 3}, "exponential": {cone.Exponential{}, 3}}

// randomTerms returns so many of one cone, a point to project, room for the result, and weights.
func randomTerms(f qp.Function, size, count int) (t terms, x, z []kernel.Lanes, weight []float64) {
	rng, list := rand.New(rand.NewPCG(1, 1)), qp.NewTerms(0)
	for range count {
		arguments := make([]qp.Affine, size)
		for k := range arguments {
			var row kernel.Lanes
			for l := range row {
				row[l] = rng.NormFloat64()
			}
			arguments[k].Constant = rng.NormFloat64()
			x, weight = append(x, row), append(weight, 1)
		}
		list.Add(qp.ConvexTerm{Function: f, Weight: 1, Unit: 1}, arguments...)
	}
	return newTerms(&list), x, make([]kernel.Lanes, len(x)), weight
}

func TestVectorProjectionsAreThoseOfTheCones(t *testing.T) {
	for name, c := range vectorCones {
		terms, x, got, weight := randomTerms(c.Function, c.size, 200)
		for range 30 { // the exponential cone's settles
			terms.prox(got, x, weight, 1)
		}
		want := make([]kernel.Lanes, len(x))
		for k := range terms.List {
			terms.proxByLane(&terms.List[k], want, x, 1)
		}
		for i := range want {
			for l, value := range want[i] {
				if !(math.Abs(got[i][l]-value) < 1e-9) {
					t.Fatalf("%s, row %d, lane %d: got %v, want %v", name, i, l, got[i][l], value)
				}
			}
		}
	}
}

// BenchmarkCones projects eight lanes on one cone, as a vector and lane by lane.
func BenchmarkCones(b *testing.B) {
	const count = 100
	for name, c := range vectorCones {
		terms, x, z, weight := randomTerms(c.Function, c.size, count)
		for way, project := range map[string]func(){
			"vector": func() { terms.prox(z, x, weight, 1) },
			"lanes": func() {
				for k := range terms.List {
					terms.proxByLane(&terms.List[k], z, x, 1)
				}
			},
		} {
			b.Run(name+"/"+way, func(b *testing.B) {
				for b.Loop() {
					project()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/cone")
			})
		}
	}
}
