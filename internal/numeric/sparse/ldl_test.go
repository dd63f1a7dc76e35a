package sparse

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/leaktest"
	"github.com/miadmm/admm/internal/support/work"
)

func unlimited() *work.Meter { return work.NewMeter(context.Background()) }

// quasiDefinite returns a diagonally dominant matrix, both triangles stored,
// with the given pairs of rows joined.
func quasiDefinite(rng *rand.Rand, n, positive int, pairs [][2]int) *Matrix {
	var entries []Entry
	weight := make([]float64, n)
	for _, pair := range pairs {
		if i, j, v := int32(pair[0]), int32(pair[1]), rng.NormFloat64(); i != j {
			entries = append(entries, Entry{i, j, v}, Entry{j, i, v})
			weight[i] += math.Abs(v)
			weight[j] += math.Abs(v)
		}
	}
	for i, w := range weight {
		entries = append(entries, Entry{int32(i), int32(i), math.Copysign(w+0.1, float64(positive-1-i))})
	}
	return FromEntries(n, n, entries)
}

func randomPairs(rng *rand.Rand, n, count int) [][2]int {
	pairs := make([][2]int, count)
	for k := range pairs {
		pairs[k] = [2]int{rng.IntN(n), rng.IntN(n)}
	}
	return pairs
}

func gridPairs(side int) (pairs [][2]int) {
	for i := range side {
		for j := 1; j < side; j++ {
			pairs = append(pairs, [2]int{i*side + j, i*side + j - 1}, [2]int{j*side + i, (j-1)*side + i})
		}
	}
	return pairs
}

func mustFactor(tb testing.TB, a *Matrix, positive int) *LDL {
	tb.Helper()
	s, err := Analyze(a, positive, MaxEntries, unlimited())
	if err != nil {
		tb.Fatal(err)
	}
	f := s.NewLDL()
	if err := f.Factor(a, nil, unlimited()); err != nil {
		tb.Fatal(err)
	}
	return f
}

// checkSolves multiplies known solutions by a + diag(diagonal) and solves for them.
func checkSolves(t *testing.T, rng *rand.Rand, f *LDL, a *Matrix, diagonal []float64) {
	t.Helper()
	n, scratch := a.Rows(), f.NewScratch()
	lanes, want := make([]kernel.Lanes, n), make([]kernel.Lanes, n)
	x, b := make([]float64, n), make([]float64, n)
	for l := range kernel.Width {
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		for i := range x {
			b[i] = a.Dot(i, x) + diagonal[i]*x[i]
			lanes[i][l], want[i][l] = b[i], x[i]
		}
		f.Solve(b, scratch)
		if !slices.EqualFunc(b, x, near) {
			t.Fatalf("n = %d: Solve gives %v, want %v", n, b, x)
		}
	}
	f.SolveLanes(lanes, scratch)
	for i := range lanes {
		if !slices.EqualFunc(lanes[i][:], want[i][:], near) {
			t.Fatalf("n = %d: row %d of SolveLanes is %v, want %v", n, i, lanes[i], want[i])
		}
	}
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func TestFactorAndRefactorSolve(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 600 {
		n := trial / 4
		if testing.Short() && n%7 != 0 {
			continue
		}
		positive := rng.IntN(n + 1)
		a := quasiDefinite(rng, n, positive, randomPairs(rng, n, n*[]int{1, 2, 5, 200}[trial%4]))
		f, diagonal := mustFactor(t, a, positive), make([]float64, n)
		checkSolves(t, rng, f, a, diagonal)
		for i := range diagonal {
			diagonal[i] = a.At(i, i) * rng.Float64()
		}
		if err := f.Factor(a, diagonal, unlimited()); err != nil {
			t.Fatal(err)
		}
		checkSolves(t, rng, f, a, diagonal)
	}
}

func TestOrderingKeepsFactorSparse(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	const n = 10_000
	var arrow, tree [][2]int
	for i := 1; i < n; i++ {
		arrow, tree = append(arrow, [2]int{0, i}), append(tree, [2]int{rng.IntN(i), i})
	}
	for name, c := range map[string]struct {
		pairs [][2]int
		most  int
	}{
		"dense row": {arrow, n},
		"tree":      {tree, n},
		"grid":      {gridPairs(100), 250_000}, // a band ordering has a million
	} {
		a := quasiDefinite(rng, n, n, c.pairs)
		f := mustFactor(t, a, n)
		if f.Entries() > c.most {
			t.Errorf("%s: %d entries, want at most %d", name, f.Entries(), c.most)
		}
		checkSolves(t, rng, f, a, make([]float64, n))
	}
}

func TestLimitsAndWrongSigns(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	const n = 900
	a := quasiDefinite(rng, n, n, gridPairs(30))
	if _, err := Analyze(a, n, 5000, unlimited()); !errors.Is(err, ErrTooLarge) {
		t.Errorf("with a small limit, got %v", err)
	}
	short := unlimited()
	short.Allow(1000)
	if _, err := Analyze(a, n, MaxEntries, short); !errors.Is(err, ErrExhausted) {
		t.Errorf("Analyze with little work: got %v", err)
	}
	f := mustFactor(t, a, n)
	if err := f.Factor(a, nil, short); !errors.Is(err, ErrExhausted) {
		t.Errorf("Factor with little work: got %v", err)
	}
	for _, i := range []int32{f.order[0], f.order[n/2], f.order[n-1]} {
		diagonal := make([]float64, n)
		diagonal[i] = -100
		if err := f.Factor(a, diagonal, unlimited()); !errors.Is(err, ErrPivot) {
			t.Errorf("with row %d negative, got %v", i, err)
		}
	}
	// A failure leaves nothing behind.
	meter, scratch, x := unlimited(), f.NewScratch(), make([]float64, n)
	allocations := leaktest.Allocations(1, func() {
		if err := f.Factor(a, nil, meter); err != nil {
			t.Fatal(err)
		}
		f.Solve(x, scratch)
	})
	if allocations > 0 {
		t.Errorf("%v allocations in a refactorization and solve", allocations)
	}
	checkSolves(t, rng, f, a, make([]float64, n))
}
