package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A meal is a menu with all that a pick needs. Its numbers are small and whole, so that sums are exact and ties common.
type meal struct {
	Menu
	list   []int32
	rows   []Ramp
	values []float64
	costs  int
}

func newMeal(rng *rand.Rand, items int, levels, rows, entries func() int) *meal {
	small := func() float64 { return float64(rng.IntN(7) - 3) }
	m := &meal{Menu: Menu{Start: []int32{0}}, values: make([]float64, 400)}
	for k := range m.values {
		m.values[k] = small()
	}
	for j := range items {
		item := Item{First: int32(len(m.rows)), Levels: int32(levels()), At: int32(m.costs)}
		for range rows() {
			for range entries() {
				m.Entries = append(m.Entries, Entry{small(), int64(Width * rng.IntN(30))})
			}
			m.Start = append(m.Start, int32(len(m.Entries)))
			m.rows = append(m.rows, Ramp{small(), float64(rng.IntN(3)), -float64(rng.IntN(9)), float64(rng.IntN(9))})
		}
		item.End, m.costs = int32(len(m.rows)), m.costs+Padded(int(item.Levels))
		m.Items, m.list = append(m.Items, item), append(m.list, int32(j))
	}
	return m
}

func (m *meal) cost(item Item, level int, clamps bool) (sum float64) {
	for i := item.First; i < item.End; i++ {
		row := m.rows[i]
		g := row.Shift
		for _, e := range m.Entries[m.Start[i]:m.Start[i+1]] {
			g += e.Value * m.values[int(e.At)+level]
		}
		beyond := 0.0
		if clamps {
			beyond = max(0, g-row.Hi, row.Lo-g)
		}
		sum += row.Weight * (g*g - beyond*beyond)
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum
}

func TestPicksAreTheTwoCheapestLevels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	m := newMeal(rng, 500, func() int { return 1 + rng.IntN(75) }, func() int { return rng.IntN(4) }, func() int { return rng.IntN(11) })
	m.values[37] = math.NaN()
	m.list = slices.DeleteFunc(m.list, func(j int32) bool { return j%5 == 0 })
	for name, k := range levels.versions {
		for _, clamps := range []bool{false, true} {
			pick := k.squares
			if clamps {
				pick = k.ramps
			}
			picks, alone, costs := make([]Pick, len(m.Items)), make([]Pick, len(m.Items)), make([]float64, m.costs)
			pick(picks, costs, m.list, m.Items, m.Start, m.Entries, m.rows, m.values)
			pick(alone, nil, m.list, m.Items, m.Start, m.Entries, m.rows, m.values)
			for j, item := range m.Items {
				var want Pick
				if j%5 != 0 {
					var sums []float64
					for level := range int(item.Levels) {
						sums = append(sums, m.cost(item, level, clamps))
						if got := costs[int(item.At)+level]; got != sums[level] && !(math.IsNaN(got) && math.IsInf(sums[level], 1)) {
							t.Fatalf("%s: level %d of item %d costs %v, want %v", name, level, j, got, sums[level])
						}
					}
					sorted := append(slices.Sorted(slices.Values(sums)), math.Inf(1))
					want = Pick{float64(slices.Index(sums, sorted[0])), sorted[0], sorted[1]}
				}
				if picks[j] != want || alone[j] != want {
					t.Fatalf("%s, clamps %v: item %d gets %v and %v, want %v", name, clamps, j, picks[j], alone[j], want)
				}
			}
		}
	}
}

func BenchmarkPick(b *testing.B) {
	fixed := func(n int) func() int { return func() int { return n } }
	for shape, size := range map[string][3]int{"50 centres in a plane": {50, 2, 1}, "6 regressions of 20": {6, 1, 20}} {
		m := newMeal(rand.New(rand.NewPCG(1, 1)), 1000, fixed(size[0]), fixed(size[1]), fixed(size[2]))
		picks := make([]Pick, len(m.Items))
		for name, k := range levels.versions {
			b.Run(shape+"/"+name, func(b *testing.B) {
				for b.Loop() {
					k.squares(picks, nil, m.list, m.Items, m.Start, m.Entries, m.rows, m.values)
				}
			})
		}
	}
}
