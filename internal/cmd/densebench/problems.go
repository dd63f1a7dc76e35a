package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/micp"
)

// A problem can be stated in either package.
type problem interface {
	core() admm.Model
	algebraic() *micp.Model
	// figure turns a cost into a positive number, whose ratios are those of interest.
	figure(cost float64) float64
}

// A size is that of the data, with the number of groups, levels or runs.
type size struct{ rows, columns, chosen int }

// A family draws problems of one kind. Its small size has few enough choices to try them all.
type family struct {
	name        string
	full, small size
	draw        func(*rand.Rand, size) problem
}

var families = []family{
	{"subset", size{200, 1000, 10}, size{20, 14, 3}, func(rng *rand.Rand, s size) problem { return leastSquares(rng, s) }},
	{"subset-many", size{300, 1000, 60}, size{20, 12, 6}, func(rng *rand.Rand, s size) problem { return leastSquares(rng, s) }},
	{"subset-raw", size{200, 1000, 10}, size{20, 14, 3}, func(rng *rand.Rand, s size) problem { return leastSquares(rng, s).inRawUnits(rng) }},
	{"logistic", size{1000, 200, 10}, size{60, 12, 3}, func(rng *rand.Rand, s size) problem { return logistic(rng, s) }},
	{"logistic-raw", size{1000, 200, 10}, size{60, 12, 3}, func(rng *rand.Rand, s size) problem { return logistic(rng, s).inRawUnits(rng) }},
	{"poisson-ridge", size{500, 500, 10}, size{30, 12, 3}, poisson},
	{"absolute", size{300, 500, 10}, size{20, 12, 3}, func(rng *rand.Rand, s size) problem { return robust(rng, s, convex.Abs()) }},
	{"own-loss", size{300, 500, 10}, size{20, 12, 3}, func(rng *rand.Rand, s size) problem { return robust(rng, s, ownHuber) }},
	{"tracking", size{250, 500, 20}, size{20, 12, 3}, tracking},
	{"huber-budget", size{200, 1000, 10}, size{24, 11, 3}, huberWithBudget},
	{"nonnegative-groups", size{200, 1000, 6}, size{30, 40, 3}, nonnegativeGroups},
	{"scorecard", size{1000, 200, 8}, size{60, 8, 3}, scorecard},
	{"mimo", size{128, 128, 4}, size{10, 10, 2}, mimo},
	{"mimo-wide", size{200, 256, 4}, size{8, 10, 2}, mimo},
	{"quantize", size{512, 256, 8}, size{16, 8, 3}, quantization},
	{"design", size{500, 20, 40}, size{9, 3, 2}, func(rng *rand.Rand, s size) problem { return newDesign(rng, s, s.chosen) }},
	{"sensors", size{200, 30, 45}, size{14, 3, 5}, func(rng *rand.Rand, s size) problem { return newDesign(rng, s, 1) }},
	{"design-costs", size{500, 20, 40}, size{14, 3, 5}, designWithCosts},
}

func leastSquares(rng *rand.Rand, s size) *regression {
	r, scores := newRegression(rng, s, 1, -10)
	r.loss = convex.Square().Shift(withNoise(rng, scores, 0)...)
	return r
}

func logistic(rng *rand.Rand, s size) *regression {
	r, scores := newRegression(rng, s, 1, -10)
	return r.label(rng, scores)
}

// poisson has a loss that is the deviance, which is positive.
func poisson(rng *rand.Rand, s size) problem {
	r, scores := newRegression(rng, s, 1, -10)
	counts, logs := make([]float64, s.rows), make([]float64, s.rows)
	for i, score := range scores {
		for arrival := rng.ExpFloat64(); arrival < math.Exp(1+score/2); arrival += rng.ExpFloat64() {
			counts[i]++
		}
		counts[i] = max(counts[i], 0.5)
		logs[i] = math.Log(counts[i])
	}
	r.loss, r.ridge = convex.Poisson(1.0).Shift(logs...).Scale(counts...), 5
	return offset{r, floats.Sum(counts)}
}

// An offset is a problem whose figure is its cost less a constant.
type offset struct {
	problem
	constant float64
}

func (o offset) figure(cost float64) float64 { return cost - o.constant }

// ownHuber is Huber's loss as a caller might write it, known only by its value and its prox.
var ownHuber = convex.Custom(convex.Huber(1.0).Value, convex.Huber(1.0).Prox)

func robust(rng *rand.Rand, s size, loss convex.Func) *regression {
	r, scores := newRegression(rng, s, 1, -10)
	r.loss = loss.Shift(withNoise(rng, scores, 0.05)...)
	return r
}

// tracking has weights that are not negative, and that sum to 1.
func tracking(rng *rand.Rand, s size) problem {
	r, scores := newRegression(rng, s, 1, 0)
	floats.Scale(1/math.Sqrt(float64(s.chosen)), withNoise(rng, scores, 0))
	r.loss, r.total = convex.Square().Shift(scores...), 1
	return r
}

// prices are from a third to three times the usual one, which is 1.
func prices(rng *rand.Rand, count int) []float64 {
	costs := make([]float64, count)
	for k := range costs {
		costs[k] = math.Pow(3, 2*rng.Float64()-1)
	}
	return costs
}

func huberWithBudget(rng *rand.Rand, s size) problem {
	r := robust(rng, s, convex.Huber(1.0))
	r.costs = prices(rng, s.columns)
	return r
}

func nonnegativeGroups(rng *rand.Rand, s size) problem {
	r, scores := newRegression(rng, s, 5, 0)
	r.loss = convex.Square().Shift(withNoise(rng, scores, 0)...)
	return r
}

// scorecard has answers of yes or no, of which a few get points. Those go from −5 to 5 at full size.
func scorecard(rng *rand.Rand, s size) problem {
	r, _ := newRegression(rng, s, 1, -10)
	r.x.Apply(func(_, _ int, v float64) float64 { return max(0, math.Copysign(1, v)) }, r.x)
	planted := make([]float64, s.columns)
	for _, j := range rng.Perm(s.columns)[:2*s.chosen] {
		planted[j] = rng.NormFloat64() / 2
	}
	scores := product(r.x, planted)
	floats.AddConst(-floats.Sum(planted)/2, scores)
	r.whole, r.hi = true, min(5, float64(s.chosen-2))
	r.lo = -r.hi
	return r.label(rng, scores)
}

// A lattice is to minimize ‖Hz − y‖² with each z_j one of some levels.
type lattice struct {
	h         *mat.Dense
	y, levels []float64
}

// mimo has a real channel at 20 dB.
func mimo(rng *rand.Rand, s size) problem {
	l, sent := lattice{h: features(rng, s.rows, s.columns, 0), levels: make([]float64, s.chosen)}, make([]float64, s.columns)
	floats.Span(l.levels, float64(1-s.chosen), float64(s.chosen-1))
	for j := range sent {
		sent[j] = l.levels[rng.IntN(s.chosen)]
	}
	l.y = product(l.h, sent)
	for i := range l.y {
		l.y[i] += floats.Norm(sent, 2) / 10 * rng.NormFloat64()
	}
	return l
}

func quantization(rng *rand.Rand, s size) problem {
	h := features(rng, s.rows, s.columns, 0.9)
	return lattice{h, product(h, features(rng, 1, s.columns, 0).RawRowView(0)), floats.Span(make([]float64, s.chosen), -2.5, 2.5)}
}

func (l lattice) core() admm.Model {
	z := admm.Values(l.levels...).Times(l.h.RawMatrix().Cols)
	return admm.Model{F: convex.Square().Shift(l.y...), G: admm.Affine(nil, l.h, nil), Z: []admm.Set{z}}
}

func (l lattice) algebraic() *micp.Model {
	m, z := new(micp.Model), make([]micp.Var, l.h.RawMatrix().Cols)
	for j := range z {
		z[j] = m.FiniteSet("", l.levels...)
	}
	m.Minimize(micp.Apply(convex.Square(), micp.MatVec(l.h, z).Minus(micp.Consts(l.y...))))
	return m
}

func (lattice) figure(cost float64) float64 { return cost }

// A design takes each of some experiments up to so many times, to make the determinant of their information the greatest.
type design struct {
	information []mat.Matrix
	repeats     int
	costs       []float64
	least, most float64 // that the runs cost
}

func newDesign(rng *rand.Rand, s size, repeats int) *design {
	a := features(rng, s.rows, s.columns, 0.5)
	d := &design{repeats: repeats, least: float64(s.chosen), most: float64(s.chosen)}
	if s.chosen < s.columns { // so that a small one has few choices, and is not singular
		d.least, d.most = float64(s.columns+s.chosen), float64(s.columns+s.chosen)
	}
	for i := range s.rows {
		var outer mat.SymDense
		outer.SymOuterK(1, a.RowView(i))
		d.information, d.costs = append(d.information, &outer), append(d.costs, 1)
	}
	return d
}

func designWithCosts(rng *rand.Rand, s size) problem {
	d := newDesign(rng, s, 1+s.rows/100)
	d.costs, d.least = prices(rng, s.rows), 0
	d.most /= 1.5
	return d
}

func (d *design) side() int {
	side, _ := d.information[0].Dims()
	return side
}

func (d *design) core() admm.Model {
	return admm.Model{
		F: convex.Blocks(convex.NegLogDet(d.side()).On(d.side()*d.side()), convex.Interval(d.least, d.most).On(1)),
		G: admm.NewMap(0).AddMatrix(nil, nil, d.information).Add(admm.Row{Z: admm.Dense(d.costs...)}),
		Z: []admm.Set{admm.Integers(0, d.repeats).Times(len(d.costs))},
	}
}

func (d *design) algebraic() *micp.Model {
	m := new(micp.Model)
	counts := m.IntegerVars("count", len(d.costs), 0, float64(d.repeats))
	m.Between("budget", micp.Dot(d.costs, counts), d.least, d.most)
	m.Minimize(micp.Apply(convex.NegLogDet(d.side()), micp.MatSum(d.information, counts)))
	return m
}

// figure is the reciprocal of the D-efficiency.
func (d *design) figure(cost float64) float64 { return math.Exp(cost / float64(d.side())) }
