package heuristic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A sample is a model whose optimum is known without a search.
type sample struct {
	name    string
	form    *model.Model
	method  heuristic.Method
	optimum float64
}

// corpus returns the models on which the heuristics are tried. Each has too many choices for random points to solve it.
func corpus(t *testing.T) []sample {
	return []sample{
		clauses(t, 260, 1100),
		colouring(t, 90, 4, 380),
		partition(t, 100, 400, 5),
		partition(t, 120, 900, 2),
		knapsack(t, 400, 600, 20),
		newLotSizing(20).sample(t),
		sharedCurves(t, 20, 8),
		complementarity(t, 30),
		decoding(t, 24, 8),
		quantization(t, 40),
		clustering(t, 150, 14),
		mixture(t, 120, 3, 14),
		sparseRecovery(t, 50, 200, 12),
		detection(t, 40),
	}
}

func fromAlgebra(t *testing.T, name string, m *micp.Model, optimum float64) sample {
	t.Helper()
	form, err := m.InternalForm(model.Request{Meter: work.NewMeter(t.Context())})
	if err != nil {
		t.Fatal(err)
	}
	return sample{name: name, form: form, optimum: optimum}
}

func fromComposite(t *testing.T, name string, m admm.Model, optimum float64) sample {
	t.Helper()
	p, err := admm.Direct(m)
	if err != nil {
		t.Fatal(err)
	}
	form, options := p.(search.Source).ForAblation(work.NewMeter(t.Context()))
	return sample{name: name, form: form, method: options.Method, optimum: optimum}
}

// clauses has no cost, and a row for each clause of three literals. Every clause holds where the even variables are 0 and the odd are 1.
func clauses(t *testing.T, variables, count int) sample {
	rng, m := rand.New(rand.NewPCG(2, 2)), new(micp.Model)
	m.BinaryVars("", variables)
	for len(m.Constraints) < count {
		var clause micp.Expr
		holds := false
		for _, j := range rng.Perm(variables)[:3] {
			negated := rng.IntN(2) == 0
			if holds = holds || negated == (j%2 == 0); negated {
				clause.Add(1, micp.Var(j).Times(-1).Plus(micp.Const(1)))
			} else {
				clause.Add(1, micp.Var(j))
			}
		}
		if holds {
			m.AtLeast("", clause, 1)
		}
	}
	return fromAlgebra(t, "clauses", m, 0)
}

// colouring pays 1 for each edge whose ends have the same colour. No edge does in the planted colouring.
func colouring(t *testing.T, nodes, colours, edges int) sample {
	rng, m := rand.New(rand.NewPCG(1, 1)), new(micp.Model)
	has := make([]micp.Vars, nodes)
	for i := range has {
		has[i] = m.BinaryVars("", colours)
		m.Equal("", micp.Sum(has[i]...), 1)
	}
	for edges > 0 {
		if a, b := rng.IntN(nodes), rng.IntN(nodes); a%colours != b%colours {
			for c := range colours {
				m.Cost.Add(1, micp.Mul(has[a][c], has[b][c]))
			}
			edges--
		}
	}
	return fromAlgebra(t, "colouring", m, 0)
}

// partition chooses sets of one size that hold each item once. The planted sets cost nothing, and half of the others cost 1.
func partition(t *testing.T, items, sets, size int) sample {
	rng, m := rand.New(rand.NewPCG(3, 3)), new(micp.Model)
	planted, holders := rng.Perm(items), make([][]micp.Var, items)
	for _, k := range rng.Perm(sets) {
		set, members := m.Binary(""), rng.Perm(items)[:size]
		if k < items/size {
			members = planted[k*size:][:size]
		} else if k%2 == 0 {
			m.Cost.Add(1, set)
		}
		for _, i := range members {
			holders[i] = append(holders[i], set)
		}
	}
	for _, of := range holders {
		m.Equal("", micp.Sum(of...), 1)
	}
	return fromAlgebra(t, fmt.Sprint("partition by ", size), m, 0)
}

// knapsack limits the weight and the count of the items taken. Its optimum is by dynamic programming.
func knapsack(t *testing.T, items, capacity, most int) sample {
	rng, m := rand.New(rand.NewPCG(5, 5)), new(micp.Model)
	taken, weights := m.BinaryVars("", items), make([]float64, items)
	least := make([][]float64, most+1) // the cost, by the count and the weight allowed
	for count := range least {
		least[count] = make([]float64, capacity+1)
	}
	for k, item := range taken {
		weight := 10 + rng.IntN(90)
		cost := -float64(10*weight + rng.IntN(300))
		weights[k] = float64(weight)
		m.Cost.Add(cost, item)
		for count := most; count > 0; count-- {
			for room := weight; room <= capacity; room++ {
				least[count][room] = min(least[count][room], least[count-1][room-weight]+cost)
			}
		}
	}
	m.AtMost("", micp.Dot(weights, taken), float64(capacity))
	m.AtMost("", micp.Sum(taken...), float64(most))
	return fromAlgebra(t, "knapsack", m, least[most][capacity])
}

// A lotSizing pays for each period in which it makes anything, and 1 for each unit that it holds for a period.
type lotSizing struct{ demand, setUp []float64 }

func newLotSizing(periods int) (l lotSizing) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range periods {
		l.demand, l.setUp = append(l.demand, float64(10+rng.IntN(40))), append(l.setUp, float64(100+rng.IntN(100)))
	}
	return l
}

// sample has the set-ups first, then the lots, and then the stocks. Its big M is all demand still to come, so its relaxation is weak.
func (l lotSizing) sample(t *testing.T) sample {
	periods, m := len(l.demand), new(micp.Model)
	on, lot, stock := m.BinaryVars("on", periods), m.ContinuousVars("lot", periods, 0, inf), m.ContinuousVars("stock", periods, 0, inf)
	toCome := 0.0
	for k, demand := range slices.Backward(l.demand) {
		toCome += demand
		balance := lot[k].Minus(stock[k])
		if k > 0 {
			balance.Add(1, stock[k-1])
		}
		m.Equal("", balance, demand)
		m.LessEqual("", lot[k], on[k].Times(toCome))
	}
	m.Minimize(micp.Dot(l.setUp, on).Plus(micp.Sum(stock...)))
	_, optimum := l.best()
	return fromAlgebra(t, "lot sizing", m, optimum)
}

// best returns an optimal point and its cost, by the recursion of Wagner and Whitin.
func (l lotSizing) best() (x []float64, cost float64) {
	periods := len(l.demand)
	least, begins := make([]float64, periods+1), make([]int, periods+1) // for the first so many periods: the cost, and the last set-up
	for end := 1; end <= periods; end++ {
		least[end] = inf
		for begin, held, made := end-1, 0.0, 0.0; begin >= 0; begin-- {
			held += made
			made += l.demand[begin]
			if cost := least[begin] + l.setUp[begin] + held; cost < least[end] {
				least[end], begins[end] = cost, begin
			}
		}
	}
	x = make([]float64, 3*periods)
	on, lot, stock := x, x[periods:], x[2*periods:]
	for end := periods; end > 0; end = begins[end] {
		begin := begins[end]
		on[begin] = 1
		for k := end - 1; k >= begin; k-- {
			stock[k] = lot[begin]
			lot[begin] += l.demand[k]
		}
	}
	return x, least[periods]
}

// sharedCurves adds up piecewise-linear functions whose arguments have a given sum, each by the weights of an SOS2 on the
// knots 0, 1, 2 and so on. With a whole sum, some optimum has each argument at a knot, so dynamic programming finds it.
func sharedCurves(t *testing.T, curves, knots int) sample {
	rng, total, m := rand.New(rand.NewPCG(2, 1)), curves*knots/3, new(micp.Model)
	x, least := m.ContinuousVars("x", curves, 0, inf), append([]float64{0}, slices.Repeat([]float64{inf}, total)...)
	m.Equal("total", micp.Sum(x...), float64(total))
	for _, argument := range x {
		at, values, price := make([]float64, knots), make([]float64, knots), 5+5*rng.Float64()
		for k := range values {
			at[k], values[k] = float64(k), price*math.Sqrt(float64(k))+rng.Float64()
		}
		weights := m.ContinuousVars("", knots, 0, inf)
		m.Equal("", micp.Sum(weights...), 1)
		m.EqualTo("", micp.Dot(at, weights), argument)
		m.SOS2("", weights...)
		m.Cost.Add(1, micp.Dot(values, weights))
		for sum := total; sum >= 0; sum-- {
			least[sum] += values[0]
			for k := 1; k <= min(sum, knots-1); k++ {
				least[sum] = min(least[sum], least[sum-k]+values[k])
			}
		}
	}
	return fromAlgebra(t, "shared curves", m, least[total])
}

// complementarity has no cost. It asks for x ≥ 0 and Mx + q ≥ 0 with one of each pair zero, which a planted point has.
func complementarity(t *testing.T, pairs int) sample {
	rng, m := rand.New(rand.NewPCG(8, 8)), new(micp.Model)
	x, slack, planted := m.ContinuousVars("x", pairs, 0, inf), m.ContinuousVars("slack", pairs, 0, inf), make([]float64, pairs)
	for k := 0; k < pairs; k += 2 {
		planted[k] = 1 + rng.Float64()
	}
	for k := range pairs {
		row := make([]float64, pairs)
		for j := range row {
			row[j] = rng.NormFloat64()
		}
		row[k] += math.Sqrt(float64(pairs))
		m.Equal("", micp.Dot(row, x).Minus(slack[k]), floats.Dot(row, planted)-float64(k%2))
		m.SOS1("", x[k], slack[k])
	}
	return fromAlgebra(t, "complementarity", m, 0)
}

// decoding recovers binaries from fewer measurements, which have no noise. It pays for the distance of z from an x that fits them.
func decoding(t *testing.T, bits, measurements int) sample {
	rng, g := rand.New(rand.NewPCG(5, 5)), admm.NewMap(bits)
	for j := range bits {
		g.Add(admm.Row{X: admm.At(j, 1), Z: admm.At(j, -1)})
	}
	for range measurements {
		mix, measured := make([]float64, bits), 0.0
		for j := range mix {
			mix[j] = rng.NormFloat64()
			measured += mix[j] * float64(j%2)
		}
		g.Add(admm.Row{X: admm.Dense(mix...), B: -measured})
	}
	f := convex.Blocks(convex.Square().On(bits), convex.Equal(0).On(measurements))
	s := fromComposite(t, "decoding", admm.Model{F: f, G: g, Z: []admm.Set{admm.Binary().Times(bits)}}, 0)
	s.method.Splits = false // as when a caller gives ρ, so that the method runs on f and g as they are stated
	return s
}

// quantization moves along a line, to the one point of it at which every coordinate is whole.
func quantization(t *testing.T, coordinates int) sample {
	const planted, levels = 2.5, 20
	rng, g := rand.New(rand.NewPCG(9, 9)), admm.NewMap(1)
	for j := range coordinates {
		slope, level := rng.NormFloat64(), float64(rng.IntN(levels)-levels/2)
		g.Add(admm.Row{X: admm.Dense(slope), Z: admm.At(j, -1), B: level - slope*planted})
	}
	return fromComposite(t, "quantization", admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Integers(-levels, levels).Times(coordinates)}}, 0)
}

// clustering is k-means on a line. The clusters of an optimum are then intervals, so dynamic programming finds it.
func clustering(t *testing.T, points, centres int) sample {
	rng, g, at := rand.New(rand.NewPCG(6, 6)), admm.NewMap(centres), make([]float64, points)
	for j := range at {
		at[j] = 100 * rng.Float64()
		g.AddFunc(j, func(z float64) admm.Row { return admm.Row{X: admm.At(int(z), 1), B: -at[j]} })
	}
	sorted := slices.Sorted(slices.Values(at))
	least := append([]float64{0}, slices.Repeat([]float64{inf}, points)...) // for the first so many points
	for range centres {
		for end := points; end > 0; end-- {
			sum, squares := 0.0, 0.0
			for begin, v := range slices.Backward(sorted[:end]) {
				sum, squares = sum+v, squares+v*v
				least[end] = min(least[end], least[begin]+squares-sum*sum/float64(end-begin))
			}
		}
	}
	m := admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Integers(0, centres-1).Times(points)}}
	return fromComposite(t, "clustering", m, least[points])
}

// mixture fits several regressions to points, each of which lies on one of them exactly.
func mixture(t *testing.T, points, regressions, features int) sample {
	rng, g := rand.New(rand.NewPCG(7, 7)), admm.NewMap(regressions*features)
	planted := make([]float64, regressions*features)
	for k := range planted {
		planted[k] = rng.NormFloat64()
	}
	for j := range points {
		point, response := make([]float64, features), 0.0
		for k := range point {
			point[k] = rng.NormFloat64()
			response += point[k] * planted[j%regressions*features+k]
		}
		g.AddFunc(j, func(z float64) admm.Row { return admm.Row{X: admm.At(int(z)*features, point...), B: -response} })
	}
	m := admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Integers(0, regressions-1).Times(points)}}
	return fromComposite(t, "mixture", m, 0)
}

var inf = math.Inf(1)

// noiseless returns the least squares of random rows whose residuals are zero at a planted z.
func noiseless(t *testing.T, name string, rng *rand.Rand, rows int, planted []float64, z admm.Set) sample {
	g := admm.NewMap(0)
	for range rows {
		mix := make([]float64, len(planted))
		for j := range mix {
			mix[j] = rng.NormFloat64()
		}
		g.Add(admm.Row{Z: admm.Dense(mix...), B: -floats.Dot(mix, planted)})
	}
	return fromComposite(t, name, admm.Model{F: convex.Square(), G: g, Z: []admm.Set{z}}, 0)
}

// sparseRecovery has too few measurements for forward selection.
func sparseRecovery(t *testing.T, measurements, unknowns, nonzeros int) sample {
	rng, planted := rand.New(rand.NewPCG(10, 10)), make([]float64, unknowns)
	for _, j := range rng.Perm(unknowns)[:nonzeros] {
		planted[j] = math.Copysign(1, rng.NormFloat64())
	}
	return noiseless(t, "sparse recovery", rng, measurements, planted, admm.Sparse(nonzeros, unknowns, 10))
}

// detection has a square channel, and four levels.
func detection(t *testing.T, symbols int) sample {
	rng, planted := rand.New(rand.NewPCG(11, 11)), make([]float64, symbols)
	for j := range planted {
		planted[j] = float64(2*rng.IntN(4) - 3)
	}
	return noiseless(t, "detection", rng, symbols, planted, admm.Values(-3, -1, 1, 3).Times(symbols))
}
