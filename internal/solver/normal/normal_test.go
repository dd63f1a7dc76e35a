package normal

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// interleaved returns n variables in three blocks that take turns.
func interleaved(n int) *partition.Partition {
	links := partition.NewLinks(n)
	for k := range int32(n - 3) {
		links.Join(k, k+3)
	}
	return links.Partition()
}

// drawRow fills one with entries in one block, of about a size.
func drawRow(rng *rand.Rand, index []int32, value []float64, size float64) {
	block, density := rng.IntN(3), rng.Float64()
	for p := range index {
		index[p], value[p] = int32(3*p+block), 0
		if rng.Float64() < density {
			value[p] = size * rng.NormFloat64()
		}
	}
}

// Some rows are a billion times as large as the others, and would leave nothing of those when they go.
func TestRowsComeAndGoAsIfSolvedAfresh(t *testing.T) {
	for _, width := range []int{1, 3, 8, 21} {
		rng, n := rand.New(rand.NewPCG(1, 1)), 3*width
		a, weights := sparse.NewMatrix(n, 0), make([]float64, 30*n)
		for i := range weights {
			a.AppendRow(make([]int32, width), make([]float64, width))
			index, value := a.Row(i)
			drawRow(rng, index, value, 1)
			weights[i] = 1 + rng.Float64()
		}
		s, mends := New(interleaved(n), work.NewMeter(t.Context())), 0
		s.Build(a, weights)
		for round := range 20 {
			i := rng.IntN(len(weights))
			index, value := a.Row(i)
			for _, size := range []float64{1 + 1e9*float64(round%2), 1} {
				s.Add(-weights[i], index, value)
				drawRow(rng, index, value, size)
				s.Add(weights[i], index, value)
			}
			if s.Mend(a, weights) {
				mends++
			}
			checkSolve(t, s, a, weights)
		}
		if mends == 0 || mends > 10 {
			t.Errorf("width %d: %d mends, for 10 large rows", width, mends)
		}
	}
}

func checkSolve(t *testing.T, s *System, a *sparse.Matrix, weights []float64) {
	t.Helper()
	n := a.Cols
	gram, row := mat.NewSymDense(n, nil), make([]float64, n)
	for i, weight := range weights {
		clear(row)
		a.AddRow(row, 1, i)
		gram.SymRankOne(gram, weight, mat.NewVecDense(n, row))
	}
	want := mat.NewVecDense(n, floats.Span(make([]float64, n), -1, 2))
	var r mat.VecDense
	r.MulVec(gram, want)
	x, saving := make([]float64, n), 0.0
	for b := range s.Len() {
		saving += s.Solve(b, x, r.RawVector().Data)
	}
	if whole := mat.Dot(want, &r); !floats.EqualApprox(x, want.RawVector().Data, 1e-9) || !(saving > whole*(1-1e-9) && saving < whole*(1+1e-9)) {
		t.Fatalf("got %v, which saves %v; want %v and %v", x, saving, want.RawVector().Data, whole)
	}
}

func TestWhatTheRowsLeaveFreeStays(t *testing.T) {
	s := New(partition.Whole(3), work.NewMeter(t.Context()))
	s.Add(2, []int32{0, 1}, []float64{1, 1}) // x₀ + x₁ = 10
	x := []float64{3, 1, 7}
	s.Solve(0, x, []float64{20, 20, 0})
	if !floats.EqualApprox(x, []float64{6, 4, 7}, 1e-3) || s.IsSharp(0) {
		t.Errorf("got %v, sharp %v", x, s.IsSharp(0))
	}
	before := slices.Clone(x)
	s.Add(1, []int32{2}, []float64{1e200})
	if s.Solve(0, x, []float64{0, 0, 1}); !slices.Equal(x, before) {
		t.Errorf("an overflow took %v to %v", before, x)
	}
}

func TestDenseBlocksSuitOnlyWhatTheRowsFill(t *testing.T) {
	for _, test := range []struct {
		blocks, width, entries int
		want                   bool
	}{{10, 64, 640, true}, {2000, 64, 256_000, false}, {100_000, 1, 100_000, true}, {1, 400, 480_000, true}, {1, 400, 1200, false}} {
		links := partition.NewLinks(test.blocks * test.width)
		for k := range int32(len(links)) {
			links.Join(k-k%int32(test.width), k)
		}
		if got := Suits(links.Partition(), test.entries); got != test.want {
			t.Errorf("%+v: got %v", test, got)
		}
	}
}
