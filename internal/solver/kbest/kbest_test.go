package kbest_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/kbest"
	"github.com/miadmm/admm/internal/support/work"
)

// A lattice is a problem with its Hessian kept.
type lattice struct {
	hessian     mat.SymDense
	coordinates []kbest.Coordinate
}

func newLattice(rng *rand.Rand, rows, n int, levels []float64, ridge float64) *lattice {
	a, l, domain := mat.NewDense(n, rows, nil), new(lattice), qp.Listing(levels)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	l.hessian.SymOuterK(1, a)
	for range n {
		l.coordinates = append(l.coordinates, kbest.Coordinate{
			X: levels[rng.IntN(len(levels))], Gradient: 5 * rng.NormFloat64(),
			Domain: &domain, Lo: levels[0], Hi: levels[len(levels)-1], Ridge: ridge, Centre: 0.3,
		})
	}
	return l
}

func (l *lattice) cost(z []float64) (cost float64) {
	for i, c := range l.coordinates {
		cost += c.Gradient * (z[i] - c.X)
		for j, other := range l.coordinates {
			cost += l.hessian.At(i, j) * (z[i] - c.X) * (z[j] - other.X) / 2
		}
	}
	return cost
}

func (l *lattice) search(t *testing.T, d *kbest.Decoder, width int) []float64 {
	z := make([]float64, len(l.coordinates))
	p := kbest.Problem{Hessian: mat.DenseCopyOf(&l.hessian).RawMatrix(), Coordinates: slices.Clone(l.coordinates)}
	if !d.Search(z, p, width, work.NewMeter(t.Context())) {
		t.Fatal("the search failed")
	}
	return z
}

// With two levels and room for every path, nothing is pruned. So the ridge has to cancel exactly, however large it is.
func TestAWideSearchMatchesEnumeration(t *testing.T) {
	const n = 9
	rng, levels := rand.New(rand.NewPCG(1, 1)), []float64{-1, 2}
	d := kbest.Decoder{Rand: rng}
	for trial := range 30 {
		l, least := newLattice(rng, 3+trial%9, n, levels, math.Pow(10, float64(trial%5-2))), math.Inf(1)
		z := make([]float64, n)
		for bits := range 1 << n {
			for j := range z {
				z[j] = levels[bits>>j&1]
			}
			least = min(least, l.cost(z))
		}
		if got := l.cost(l.search(t, &d, 1<<n)); math.Abs(got-least) > 1e-9 {
			t.Errorf("trial %d: the cost is %v, and the least is %v", trial, got, least)
		}
	}
}

func TestAnyWidthFindsAPointWithNoResidual(t *testing.T) {
	const n = 70
	rng, levels := rand.New(rand.NewPCG(2, 2)), []float64{-3, -0.5, 0, 1, 7}
	l, planted := newLattice(rng, n, n, levels, 1e-9), make([]float64, n)
	for j := range planted {
		planted[j] = levels[rng.IntN(len(levels))]
	}
	for i := range l.coordinates {
		l.coordinates[i].Gradient = 0
		for j, other := range l.coordinates {
			l.coordinates[i].Gradient += l.hessian.At(i, j) * (other.X - planted[j])
		}
	}
	d := kbest.Decoder{Rand: rng}
	for _, width := range []int{1, 50, 7} {
		if got, want := l.cost(l.search(t, &d, width)), l.cost(planted); got != want {
			t.Errorf("width %d: the cost is %v, want %v", width, got, want)
		}
	}
}
