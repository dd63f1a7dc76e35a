package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/numeric/kernel"
)

// ragged has mostly short rows, and one in fifty that is long. Its entries are exact in single precision.
func ragged(rng *rand.Rand, rows, cols int) *Matrix {
	var entries []Entry
	for i := range int32(rows) {
		length := rng.IntN(7)
		if rng.IntN(50) == 0 {
			length = rng.IntN(4 * longRow)
		}
		for range length {
			entries = append(entries, Entry{i, rng.Int32N(int32(cols)), float64(rng.IntN(9) - 4)})
		}
	}
	return FromEntries(rows, cols, entries)
}

func TestASlicedProductIsThePlainOneInAnotherOrder(t *testing.T) {
	const cols = 700
	rng := rand.New(rand.NewPCG(1, 1))
	var s Sliced // which each Set has to reuse cleanly
	for _, rows := range []int{3000, 0, 1, 9, 200, 5000} {
		a, position := ragged(rng, rows, cols), make([]int32, cols)
		x, moved := make([]float64, cols), make([]float64, cols)
		for j, at := range rng.Perm(cols) {
			position[j], x[j] = int32(at), float64(rng.IntN(100))
			moved[at] = x[j]
		}
		order := a.ByLength()
		s.Set(a, order, position)
		got, want := slices.Repeat([]float64{1}, kernel.Padded(rows)), make([]float64, kernel.Padded(rows))
		for at, i := range order {
			want[at] = a.Dot(int(i), x)
		}
		if s.MulVec(got, moved); !slices.Equal(got, want) {
			t.Fatalf("with %d rows the products differ", rows)
		}
	}
}

func TestMergingAnOpenRowSortsSumsAndDrops(t *testing.T) {
	a := NewMatrix(5, 0)
	a.AppendRow([]int32{4}, []float64{7})
	for k, j := range []int32{3, 1, 2, 3, 1, 0} {
		a.Append(j, []float64{1, 2, 5, 3, -2, 6}[k])
	}
	a.MergeOpenRow()
	a.EndRow()
	if !slices.Equal(a.Index, []int32{4, 0, 2, 3}) || !slices.Equal(a.Value, []float64{7, 6, 5, 4}) {
		t.Errorf("the entries are %v and %v", a.Index, a.Value)
	}
}

func BenchmarkProduct(b *testing.B) {
	const n = 50_000
	a, x := ragged(rand.New(rand.NewPCG(1, 1)), n, n), slices.Repeat([]float64{1}, n)
	dst, identity := make([]float64, n), make([]int32, n)
	for j := range identity {
		identity[j] = int32(j)
	}
	var s Sliced
	s.Set(a, a.ByLength(), identity)
	for name, multiply := range map[string]func(dst, x []float64){"rows": a.MulVec, "sliced": s.MulVec} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				multiply(dst, x)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*a.Entries()), "ns/entry")
		})
	}
}
