package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/micp"
)

// A regression fits an intercept and some weights. The groups of weights that are not zero have a budget.
type regression struct {
	x         *mat.Dense
	intercept []float64 // its column
	loss      convex.Func

	lo, hi float64 // of each weight
	whole  bool    // the weights are whole numbers
	ridge  float64 // the cost of the square of each
	total  float64 // their sum, unless it is zero

	group  int       // its weights are consecutive
	costs  []float64 // by group; nil if each is 1
	budget float64
}

// features returns samples of standard normals, in which each feature has the given correlation with the one before it.
func features(rng *rand.Rand, samples, count int, correlation float64) *mat.Dense {
	x, fresh := mat.NewDense(samples, count, nil), math.Sqrt(1-correlation*correlation)
	for i := range samples {
		row := x.RawRowView(i)
		row[0] = rng.NormFloat64()
		for j := 1; j < count; j++ {
			row[j] = correlation*row[j-1] + fresh*rng.NormFloat64()
		}
	}
	return x
}

// product returns a·v.
func product(a *mat.Dense, v []float64) []float64 {
	rows, _ := a.Dims()
	result := make([]float64, rows)
	for i := range result {
		result[i] = floats.Dot(a.RawRowView(i), v)
	}
	return result
}

// newRegression has no loss yet. It returns the scores of so many planted groups, whose variance is about 1.
func newRegression(rng *rand.Rand, s size, group int, lo float64) (*regression, []float64) {
	r := &regression{
		x: features(rng, s.rows, s.columns, 0.8), intercept: slices.Repeat([]float64{1}, s.rows),
		lo: lo, hi: 10, group: group, budget: float64(s.chosen),
	}
	planted := make([]float64, s.columns)
	for _, g := range rng.Perm(s.columns / group)[:s.chosen] {
		for j := g * group; j < (g+1)*group; j++ {
			planted[j] = (0.5 + rng.Float64()) / math.Sqrt(float64(s.chosen)) / float64(group)
			if lo < 0 && rng.IntN(2) == 0 {
				planted[j] = -planted[j]
			}
		}
	}
	return r, product(r.x, planted)
}

// withNoise adds half as much variance as the scores have, and a gross error to the given share of them.
func withNoise(rng *rand.Rand, scores []float64, outliers float64) []float64 {
	for i := range scores {
		if scores[i] += rng.NormFloat64() / math.Sqrt2; rng.Float64() < outliers {
			scores[i] += 10 * rng.NormFloat64()
		}
	}
	return scores
}

// label gives r the logistic loss of labels that are drawn from some scores.
func (r *regression) label(rng *rand.Rand, scores []float64) *regression {
	r.loss = convex.Logistic()
	for i, score := range scores {
		if rng.Float64() < 1/(1+math.Exp(-3*score)) {
			floats.Scale(-1, r.x.RawRowView(i))
			r.intercept[i] = -1
		}
	}
	return r
}

// inRawUnits gives each feature a scale from 0.01 to 10,000, and a mean of up to a hundred deviations. Neither changes the least loss.
func (r *regression) inRawUnits(rng *rand.Rand) *regression {
	rows, columns := r.x.Dims()
	for j := range columns {
		scale, mean := math.Pow(10, 6*rng.Float64()-2), 100*rng.Float64()
		for i := range rows {
			r.x.Set(i, j, scale*(r.x.At(i, j)+mean*r.intercept[i]))
		}
	}
	r.lo, r.hi = 100*r.lo, 100*r.hi
	return r
}

func (r *regression) groups() int { return r.x.RawMatrix().Cols / r.group }

func (r *regression) costOf(g int) float64 {
	if r.costs == nil {
		return 1
	}
	return r.costs[g]
}

// core has a Sparse set where that suits. Otherwise a binary and a big M switch each group.
func (r *regression) core() admm.Model {
	rows, p := r.x.Dims()
	ones, sparse := mat.NewDense(rows, 1, r.intercept), r.group == 1 && r.costs == nil && !r.whole
	var m admm.Model
	var on int // the first binary in z
	weight := func(terms []admm.Term) admm.Row { return admm.Row{Z: terms} }
	switch {
	case sparse:
		m.G, m.Z = admm.Affine(ones, r.x, nil), []admm.Set{admm.Sparse(int(r.budget), p, r.hi)}
	case r.whole:
		wide := mat.NewDense(rows, p+r.groups(), nil)
		wide.Copy(r.x)
		m.G, m.Z, on = admm.Affine(ones, wide, nil), []admm.Set{admm.Integers(int(r.lo), int(r.hi)).Times(p), admm.Binary().Times(r.groups())}, p
	default:
		var both mat.Dense
		both.Augment(r.x, ones)
		m.G, m.Z = admm.Affine(&both, nil, nil), []admm.Set{admm.Binary().Times(r.groups())}
		weight = func(terms []admm.Term) admm.Row { return admm.Row{X: terms} }
	}
	blocks := []convex.Block{r.loss.On(rows)}
	add := func(f convex.Func, count int, row func(j int) admm.Row) {
		for j := range count {
			m.G.Add(row(j))
		}
		blocks = append(blocks, f.On(count))
	}
	each := func(j int) admm.Row { return weight(admm.At(j, 1)) }
	within := func(limit float64) func(int) admm.Row {
		return func(j int) admm.Row {
			row := each(j)
			row.Z = append(row.Z, admm.Term{Index: on + j/r.group, Coef: -limit})
			return row
		}
	}
	if !sparse {
		add(convex.Nonpositive(), p, within(r.hi))
		add(convex.Nonnegative(), p, within(r.lo))
		add(convex.Interval(0, r.budget), 1, func(int) (row admm.Row) {
			for g := range r.groups() {
				row.Z = append(row.Z, admm.Term{Index: on + g, Coef: r.costOf(g)})
			}
			return row
		})
	} else if r.lo == 0 {
		add(convex.Nonnegative(), p, each)
	}
	if r.ridge > 0 {
		add(convex.Square().Scale(r.ridge), p, each)
	}
	if r.total != 0 {
		add(convex.Equal(r.total), 1, func(int) admm.Row { return weight(admm.Ones(0, p)) })
	}
	m.F = convex.Blocks(blocks...)
	return m
}

// algebraic counts single weights by Nonzeros, and gives a larger group a binary and conditions.
func (r *regression) algebraic() *micp.Model {
	m, p := new(micp.Model), r.x.RawMatrix().Cols
	declare := m.ContinuousVars
	if r.whole {
		declare = m.IntegerVars
	}
	w, intercept := declare("w", p, r.lo, r.hi), m.Continuous("intercept", math.Inf(-1), math.Inf(1))
	scores := micp.MatVec(r.x, w)
	for i := range scores {
		scores[i].Add(r.intercept[i], intercept)
	}
	m.Minimize(micp.Apply(r.loss, scores))
	var spent micp.Expr
	for g := range r.groups() {
		if r.group == 1 {
			spent.Add(r.costOf(g), micp.Nonzeros(w[g]))
			continue
		}
		on := m.Binary("")
		spent.Add(r.costOf(g), on)
		for _, member := range w[g*r.group:][:r.group] {
			m.If(micp.Not(on), m.Equal("", member, 0))
		}
	}
	m.AtMost("budget", spent, r.budget)
	for j := 0; j < p && r.ridge > 0; j++ {
		m.Cost.Add(r.ridge, micp.Square(w[j]))
	}
	if r.total != 0 {
		m.Equal("total", micp.Sum(w...), r.total)
	}
	return m
}

func (r *regression) figure(cost float64) float64 { return cost }
