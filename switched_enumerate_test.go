package admm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/longrun"
)

// A siting has points on a line, each with a demand, to be served from three sites. Its optimum
// is found here with nothing of the library's, since each site is then a problem in one variable.
type siting struct {
	at, demand []float64
	unit       float64 // of length
	loss       sitingLoss
	oneHot     bool // z has a binary for each point and site

	lo, hi      float64 // on each site
	least, most float64 // on each load
	fees        []float64
	budget      float64 // on the fees, by point and site
	crowding    float64 // the cost of the square of each load
}

type sitingLoss struct {
	f     convex.Func
	value func(v float64) float64
}

const sitingPoints, sitingSites = 7, 3

var sitingLosses = []sitingLoss{
	{convex.Square(), func(v float64) float64 { return v * v }},
	{convex.Pinball(0.3), func(v float64) float64 { return max(0.3*v, -0.7*v) }},
	{convex.Huber(1), func(v float64) float64 { return min(math.Abs(v), 1) * (math.Abs(v) - min(math.Abs(v), 1)/2) }},
	{convex.SumExp(1, 0.5), func(v float64) float64 { return math.Exp(v) + math.Exp(-0.5*v) }},
}

// newSiting switches each kind of constraint on by a bit of the seed.
func newSiting(seed uint64) *siting {
	rng, inf := rand.New(rand.NewPCG(seed, 5)), math.Inf(1)
	s := &siting{
		unit: []float64{1, 1e5, 1e-4}[rng.IntN(3)], loss: sitingLosses[rng.IntN(len(sitingLosses))],
		oneHot: seed&16 != 0, lo: -inf, hi: inf, least: -inf, most: inf, budget: inf,
	}
	for range sitingPoints {
		s.at, s.demand = append(s.at, 2*rng.NormFloat64()), append(s.demand, float64(1+rng.IntN(4)))
		s.fees = append(s.fees, rng.Float64(), rng.Float64(), rng.Float64())
	}
	if seed&1 != 0 {
		s.most = math.Ceil(floats.Sum(s.demand)/sitingSites) + float64(rng.IntN(2))
	}
	if seed&2 != 0 {
		s.budget = 0.36 * sitingPoints
	}
	if seed&4 != 0 {
		s.lo, s.hi = -1, 1.5
	}
	if seed&8 != 0 {
		s.least, s.crowding = 3, 0.05*float64(rng.IntN(2))
	}
	return s
}

// model has the sites in x, and then a copy for each point and site that is 1 if they go together.
func (s *siting) model() admm.Model {
	g := admm.NewMap(sitingSites + sitingPoints*sitingSites)
	loss, z := s.addWays(g)
	sites, loads, fees := make([]admm.Row, sitingSites), make([]admm.Row, sitingSites), admm.Row{X: admm.At(sitingSites, s.fees...)}
	for k := range sites {
		sites[k].X = admm.At(k, 1)
		for j, demand := range s.demand {
			copied := sitingSites + j*sitingSites + k
			if s.oneHot {
				g.Add(admm.Row{X: admm.At(copied, 2), Z: admm.At(j*sitingSites+k, -2)})
			} else {
				g.AddFunc(j, func(z float64) admm.Row {
					return admm.Row{X: admm.At(copied, 2), B: 2*min(1, math.Abs(z-float64(k))) - 2}
				})
			}
			loads[k].X = append(loads[k].X, admm.At(copied, demand*s.unit)...)
		}
	}
	f := convex.Blocks(
		loss, convex.Equal(0).On(len(s.fees)),
		convex.Interval(s.lo*s.unit, s.hi*s.unit).On(sitingSites),
		convex.Interval(s.least*s.unit, s.most*s.unit).AddQuadratic(2*s.crowding/s.unit/s.unit).On(sitingSites),
		convex.Interval(math.Inf(-1), s.budget).On(1),
	)
	return admm.Model{F: f, G: g.Add(sites...).Add(loads...).Add(fees), Z: []admm.Set{z}}
}

// addWays adds the rows from each point to its site.
func (s *siting) addWays(g *admm.Map) (loss convex.Block, z admm.Set) {
	way := func(j, k int) admm.Row { return admm.Row{X: admm.At(k, 1/s.unit), B: -s.at[j]} }
	if s.oneHot {
		for at := range sitingPoints * sitingSites {
			g.AddTable(at, admm.Row{}, way(at/sitingSites, at%sitingSites))
		}
		return s.loss.f.On(g.Len()), admm.Exactly(1, sitingSites).Times(sitingPoints)
	}
	for j := range s.at {
		g.AddTable(j, way(j, 0), way(j, 1), way(j, 2))
	}
	return s.loss.f.On(g.Len()), admm.Integers(0, sitingSites-1).Times(sitingPoints)
}

// serve returns the least cost of one site for the points in a set of bits, by ternary search.
func (s *siting) serve(set int) float64 {
	load := 0.0
	for j, demand := range s.demand {
		load += demand * float64(set>>j&1)
	}
	if load < s.least || load > s.most {
		return math.Inf(1)
	}
	cost := func(x float64) (sum float64) {
		for j, at := range s.at {
			sum += s.loss.value(x-at) * float64(set>>j&1)
		}
		return sum
	}
	lo, hi := max(s.lo, -20), min(s.hi, 20)
	for range 100 {
		if a, b := (2*lo+hi)/3, (lo+2*hi)/3; cost(a) < cost(b) {
			hi = b
		} else {
			lo = a
		}
	}
	return cost(lo) + s.crowding*load*load
}

func (s *siting) optimum() float64 {
	costs := make([]float64, 1<<sitingPoints)
	for set := range costs {
		costs[set] = s.serve(set)
	}
	best := math.Inf(1)
	for choice := range int(math.Pow(sitingSites, sitingPoints)) {
		var sets [sitingSites]int
		fees := 0.0
		for j := range sitingPoints {
			sets[choice%sitingSites] |= 1 << j
			fees += s.fees[j*sitingSites+choice%sitingSites]
			choice /= sitingSites
		}
		if fees <= s.budget {
			best = min(best, costs[sets[0]]+costs[sets[1]]+costs[sets[2]])
		}
	}
	if s.oneHot { // the rows of the ways not taken are zero
		best += sitingPoints * (sitingSites - 1) * s.loss.value(0)
	}
	return best
}

// optimumWithin is optimum for sites that may be so far outside their bounds, which counts in small units.
func (s *siting) optimumWithin(violation float64) float64 {
	wider := *s
	wider.lo, wider.hi = s.lo-violation/s.unit, s.hi+violation/s.unit
	return wider.optimum()
}

// seeds returns those that a test of this file takes, out of so many. The usual ones cover each feature of its models.
func seeds(all uint64, usual ...uint64) (list []uint64) {
	switch {
	case testing.Short():
		all /= 12
	case !longrun.Asked():
		return usual
	}
	for seed := range all {
		list = append(list, seed)
	}
	return list
}

func TestSwitchedRowsBesideCapacitiesBudgetsAndBoundsMatchEnumeration(t *testing.T) {
	for _, seed := range seeds(64, 0, 7, 14, 21, 28, 35, 42, 49) {
		s := newSiting(seed)
		r, want := solve(t, method(admm.Direct).must(t, s.model()), nil), s.optimum()
		if math.IsInf(want, 1) {
			if r.Status != admm.Infeasible {
				t.Errorf("seed %d: an infeasible model is %v", seed, r.Status)
			}
		} else if !r.Status.HasSolution() || r.Objective > (1+1e-5)*want || r.Objective < (1-1e-5)*want && r.Objective < (1-1e-5)*s.optimumWithin(r.Violation) {
			t.Errorf("seed %d: %v at %v, want %v", seed, r.Status, r.Objective, want)
		}
	}
}

// regression returns a small one, mixed or trimmed, with one of several things beside it.
func regression(seed uint64) admm.Model {
	const width = 2
	rng, trims := rand.New(rand.NewPCG(seed, 6)), seed%2 == 1
	items, z, n := 9, admm.Binary().Times(9), 2*width // just too many choices for the search to try them all
	if trims {
		items, z, n = 11, admm.Exactly(6, 11), width
	}
	g := admm.NewMap(2*width + items)
	for j := range items {
		a, b := normals(rng, width), 3*rng.NormFloat64()
		other := admm.Row{X: admm.At(width, a...), B: b}
		if trims {
			other = admm.Row{}
		}
		g.AddTable(j, other, admm.Row{X: admm.At(0, a...), B: b})
	}
	loss := []convex.Func{convex.Square(), convex.Abs(), convex.Square().Scale(floats.Span(make([]float64, items), 1, 10)...).Shift(1)}[rng.IntN(3)]
	f := []convex.Block{loss.On(items)}
	onX := func(function convex.Func) {
		for k := range n {
			g.Add(admm.Row{X: admm.At(k, 1)})
		}
		f = append(f, function.On(n))
	}
	switch seed / 2 % 8 {
	case 0:
		onX(convex.Ball(1.5))
	case 1:
		onX(convex.Abs().Scale(0.7))
	case 2:
		onX(convex.Simplex(2))
	case 3:
		g.Add(admm.Row{X: admm.At(0, 1, -1, 2, 1)[:n], B: 1})
		f = append(f, convex.Equal(0).On(1))
	case 4: // a budget over the items at level 1
		for j := range items {
			g.Add(admm.Row{X: admm.At(2*width+j, 1), Z: admm.At(j, -1-rng.Float64())})
		}
		g.Add(admm.Row{X: admm.At(2*width, slices.Repeat([]float64{1}, items)...)})
		f = append(f, convex.Equal(0).On(items), convex.Interval(7, 8.7).On(1))
	case 5: // a price for level 1, which the first item may not take
		for j := range items {
			g.Add(admm.Row{Z: admm.At(j, rng.Float64())})
		}
		f = append(f, convex.Equal(0).On(1), convex.Zero().AddLinear(1).On(items-1))
	case 6: // a constraint that level 1 brings
		for j := range 3 {
			g.AddTable(j, admm.Row{}, admm.Row{X: admm.At(0, normals(rng, width)...), B: 1})
		}
		f = append(f, convex.Nonpositive().On(3))
	case 7: // a function of all the items together
		f[0] = convex.Norm2().On(items)
	}
	return admm.Model{F: convex.Blocks(f...), G: g, Z: []admm.Set{z}}
}

func TestSwitchedRegressionsMatchExhaustive(t *testing.T) {
	for _, seed := range seeds(32, 0, 3, 4, 7, 8, 11, 12, 15) {
		m := regression(seed)
		want, err := admm.Exhaustive(t.Context(), m)
		if err != nil {
			t.Fatal(err)
		}
		r := solve(t, method(admm.Direct).must(t, m), nil)
		if r.Status.HasSolution() != want.Status.HasSolution() || r.Status.HasSolution() && math.Abs(r.Objective-want.Objective) > 1e-5*want.Objective {
			t.Errorf("seed %d: %v at %v, want %v at %v", seed, r.Status, r.Objective, want.Status, want.Objective)
		}
	}
}
