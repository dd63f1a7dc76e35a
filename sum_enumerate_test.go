package admm_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
)

// A summing is a model of sums in one x or none. Its data are quarters, so that it
// can be solved here exactly, with nothing of the library's.
type summing struct {
	rng      *rand.Rand
	n        int
	values   [][]float64 // by coordinate of z
	sums     []summed
	isAffine bool
}

// A line is a·x + b.
type line struct{ a, b float64 }

// A summed is one row. It costs its square, or is held from lo to hi and stated in a unit of its own.
type summed struct {
	line
	slopes, weights []float64          // by coordinate of z
	parts           []map[float64]line // likewise, and by value

	isLimit      bool
	lo, hi, unit float64
}

const summingReach = 4 // of x, either way

func (s *summing) quarter() float64 { return float64(s.rng.IntN(17)-8) / 4 }

func newSumming(seed uint64) *summing {
	rng := rand.New(rand.NewPCG(seed, 7))
	s := &summing{rng: rng, n: rng.IntN(2), isAffine: rng.IntN(4) == 0}
	for range 1 + rng.IntN(6) {
		s.values = append(s.values, [][]float64{{0, 1}, {-1, 0, 1}, {2, -1, 0.5}}[rng.IntN(3)])
	}
	for range 1 + rng.IntN(2) {
		s.sums = append(s.sums, s.drawSum())
	}
	for range rng.IntN(3) {
		s.sums = append(s.sums, s.drawLimit())
	}
	if s.n > 0 {
		s.sums = append(s.sums, summed{line: line{a: 1}, isLimit: true, lo: -summingReach, hi: summingReach, unit: 1})
	}
	return s
}

func (s *summing) drawSum() summed {
	row := summed{line: line{float64(s.n*s.rng.IntN(2)) * s.quarter(), s.quarter()}, unit: 1}
	for _, values := range s.values {
		row.slopes = append(row.slopes, float64(s.rng.IntN(2))*s.quarter())
		row.weights = append(row.weights, []float64{0, 1, 1, -0.5}[s.rng.IntN(4)])
		row.parts = append(row.parts, s.drawPart(values))
	}
	return row
}

func (s *summing) drawPart(values []float64) map[float64]line {
	part, common := map[float64]line{}, line{float64(s.n*s.rng.IntN(2)) * s.quarter(), s.quarter()}
	kind, slope := s.rng.IntN(4), s.quarter()
	for _, z := range values {
		switch {
		case s.isAffine || kind == 0:
			part[z] = line{common.a, common.b + slope*z}
		case kind == 1:
			part[z] = line{float64(s.n) * s.quarter(), s.quarter()}
		default:
			part[z] = line{common.a, s.quarter()}
		}
	}
	return part
}

// drawLimit may forbid one level by a big M.
func (s *summing) drawLimit() summed {
	row := s.drawSum()
	row.isLimit, row.unit = true, []float64{1, 1, 1e-7, 1e6}[s.rng.IntN(4)]
	if s.isConstant(row) { // which has no scale of its own to be judged on
		row.unit = 1
	}
	row.lo = s.quarter()
	row.hi = row.lo + []float64{0, 1, 3}[s.rng.IntN(3)]
	if s.rng.IntN(2) == 0 {
		row.lo = math.Inf(-1)
	}
	if j := s.rng.IntN(len(s.values)); !s.isAffine && s.n == 0 && row.unit >= 1 && s.rng.IntN(3) == 0 {
		row.parts[j][s.values[j][0]] = line{b: 1e9}
	}
	return row
}

func (s *summing) isConstant(row summed) bool {
	z := make([]float64, len(s.values))
	for j, values := range s.values {
		z[j] = values[0]
	}
	want := line{b: row.at(z).b}
	for j, values := range s.values {
		for _, z[j] = range values {
			if row.at(z) != want {
				return false
			}
		}
	}
	return true
}

func (s *summing) model() admm.Model {
	g := admm.NewMap(s.n)
	var f []convex.Block
	for _, row := range s.sums {
		state := func(l line) admm.Row { return admm.Row{X: admm.Dense(row.unit * l.a)[:s.n], B: row.unit * l.b} }
		affine := state(row.line)
		for j, slope := range row.slopes {
			affine.Z = append(affine.Z, admm.At(j, row.unit*slope)...)
		}
		g.AddSum(affine, admm.Dense(row.weights...), func(j int, z float64) admm.Row { return state(row.parts[j][z]) })
		if row.isLimit {
			f = append(f, convex.Interval(row.unit*row.lo, row.unit*row.hi).On(1))
		} else {
			f = append(f, convex.Square().On(1))
		}
	}
	m := admm.Model{F: convex.Blocks(f...), G: g}
	for _, values := range s.values {
		m.Z = append(m.Z, admm.Values(values...))
	}
	return m
}

// at returns the row for a choice of z.
func (row summed) at(z []float64) line {
	l := row.line
	for j, weight := range row.weights {
		l.a += weight * row.parts[j][z[j]].a
		l.b += weight*row.parts[j][z[j]].b + row.slopes[j]*z[j]
	}
	return l
}

// judge returns the cost of a point, and by how much it misses each row.
func (s *summing) judge(p admm.Point) (cost float64, misses []float64) {
	for _, row := range s.sums {
		l, miss := row.at(p.Z), 0.0
		v := l.b
		for _, x := range p.X {
			v += l.a * x
		}
		if row.isLimit {
			miss = max(0, row.lo-v, v-row.hi)
		} else {
			cost += v * v
		}
		misses = append(misses, miss)
	}
	return cost, misses
}

// complete returns the best point with a choice of z, if there is one.
func (s *summing) complete(z []float64) (_ admm.Point, ok bool) {
	lo, hi, pull, curvature := math.Inf(-1), math.Inf(1), 0.0, 0.0
	for _, row := range s.sums {
		switch l := row.at(z); {
		case !row.isLimit:
			pull, curvature = pull-l.a*l.b, curvature+l.a*l.a
		case l.a != 0:
			from, to := (row.lo-l.b)/l.a, (row.hi-l.b)/l.a
			lo, hi = max(lo, min(from, to)), min(hi, max(from, to))
		case l.b < row.lo || l.b > row.hi:
			return admm.Point{}, false
		}
	}
	x := min(max(pull/max(curvature, 1e-9), lo), hi)
	return admm.Point{X: []float64{x}[:s.n], Z: slices.Clone(z)}, lo <= hi
}

// optimum returns the best point that begins with the given choices. Its cost is +Inf if there is none.
func (s *summing) optimum(z []float64) (best admm.Point, least float64) {
	least = math.Inf(1)
	if len(z) == len(s.values) {
		p, ok := s.complete(z)
		if ok {
			least, _ = s.judge(p)
		}
		return p, least
	}
	for _, value := range s.values[len(z)] {
		if p, cost := s.optimum(append(z, value)); cost < least {
			best, least = p, cost
		}
	}
	return best, least
}

// wantTrue holds all that a result says to the model as it was drawn.
func (s *summing) wantTrue(t *rapid.T, name string, r *admm.Result, optimum float64) {
	const slack = 1e-5 // the tolerance, on a coefficient of up to ten
	if len(r.X) != s.n || len(r.Z) != len(s.values) {
		t.Fatalf("%s: the point is %v", name, r.Point)
	}
	cost, misses := s.judge(r.Point)
	if !near(r.Objective, cost) || r.Status.HasSolution() && slices.Max(misses) > slack {
		t.Fatalf("%s: %+v costs %v and misses by %v", name, r, cost, misses)
	}
	if r.Bound > optimum+slack*max(1, optimum) {
		t.Fatalf("%s: %+v, but the optimum is %v", name, r, optimum)
	}
	for i, miss := range misses {
		listed := slices.ContainsFunc(r.Worst, func(w admm.RowViolation) bool { return w.Row == i })
		if listed && miss == 0 || !listed && miss > slack {
			t.Fatalf("%s: %+v misses by %v", name, r, misses)
		}
	}
	if slices.ContainsFunc(r.Worst, func(w admm.RowViolation) bool { return w.Row >= len(s.sums) }) {
		t.Fatalf("%s: %v has a hidden row", name, r.Worst)
	}
}

// isHard reports whether a heuristic may miss the optimum. It may in a polish of rows whose
// units are far apart, and among more choices than the search tries when coefficients switch.
func (s *summing) isHard() bool {
	tiny := slices.ContainsFunc(s.sums, func(row summed) bool { return row.unit < 1 })
	return s.n > 0 && (tiny || !s.isAffine && len(s.values) > 5)
}

// wantBest also asks for the optimum, if there is one.
func (s *summing) wantBest(t *rapid.T, name string, r *admm.Result, optimum float64) {
	s.wantTrue(t, name, r, optimum)
	if !math.IsInf(optimum, 1) && !(r.Status.HasSolution() && math.Abs(r.Objective-optimum) <= 1e-4*max(1, optimum)) {
		t.Fatalf("%s: %+v, but the optimum is %v", name, r, optimum)
	}
}

func TestSumsAgainstEnumeration(t *testing.T) {
	oneIn := uint64(longrun.Cases(6, 2)) // of the cases is run
	if testing.Short() {
		oneIn = 25
	}
	ctx := t.Context()
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(t)
		if rand.NewPCG(seed, 0).Uint64()%oneIn != 0 {
			return
		}
		must := func(r *admm.Result, err error) *admm.Result {
			if err != nil {
				t.Fatal(err)
			}
			return r
		}
		s := newSumming(seed)
		m := s.model()
		best, optimum := s.optimum(nil)
		direct, err := admm.Direct(m)
		if err != nil {
			t.Fatal(err)
		}
		want := s.wantBest
		if s.isHard() {
			want = s.wantTrue
		}
		want(t, "Direct", must(admm.Solve(ctx, direct, &admm.Settings{Restarts: 16, Threads: 1})), optimum)
		s.wantTrue(t, "Plain", must(admm.Solve(ctx, direct, &admm.Settings{Plain: true, Iterations: 5})), optimum)
		s.wantBest(t, "Plain from the optimum", must(admm.Solve(ctx, direct, &admm.Settings{Plain: true, Iterations: 2, Start: best})), optimum)
		want(t, "Polish", must(admm.Polish(ctx, m, best.Z)), optimum)
		want(t, "Exhaustive", must(admm.Exhaustive(ctx, m)), optimum)
		switch roundOff, err := admm.RoundOff(m); {
		case err == nil:
			want(t, "RoundOff", must(admm.Solve(ctx, roundOff, &admm.Settings{Restarts: 16, Threads: 1})), optimum)
		case s.isAffine || !errors.Is(err, admm.ErrAssumption):
			t.Fatalf("RoundOff: %v", err)
		}
	})
}
