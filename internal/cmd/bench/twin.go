package main

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/micp"
)

const (
	twinRows     = 3    // how many rows go into a redundant row, or get a slack
	twinRoom     = 0.01 // the room in a redundant row, as a share of its largest coefficient
	slackPenalty = 100  // the price of a slack as large as its row's largest coefficient, in units of the best known value
)

// A twin is another statement of a model, with the same optimum.
type twin struct {
	micp.Model
	costFactor float64     // its cost over the original's
	penalties  []micp.Term // the part of its cost that is on slacks
}

// A twinKind draws twins of a model, given its best known value. It leaves
// the model as it was, and returns nil where it does not apply.
type twinKind struct {
	name string
	draw func(m *micp.Model, best float64, rng *rand.Rand) *twin
}

var twinKinds = []twinKind{{"shuffled", shuffled}, {"rescaled", rescaled}, {"redundant", redundant}, {"slack", slack}}

// newTwin returns a copy of m, which shares its expressions.
func newTwin(m *micp.Model) *twin {
	t := &twin{Model: *m, costFactor: 1}
	t.Variables, t.Constraints = slices.Clone(m.Variables), slices.Clone(m.Constraints)
	return t
}

// shuffled permutes the variables and the rows.
func shuffled(m *micp.Model, _ float64, rng *rand.Rand) *twin {
	t, place := newTwin(m), rng.Perm(len(m.Variables))
	for j, v := range m.Variables {
		t.Variables[place[j]] = v
	}
	t.substitute(func(v micp.Var) micp.Term { return micp.Term{Coef: 1, Var: micp.Var(place[v])} })
	rng.Shuffle(len(t.Constraints), func(i, k int) { t.Constraints[i], t.Constraints[k] = t.Constraints[k], t.Constraints[i] })
	return t
}

// rescaled changes the units of each continuous variable, each linear row and the cost by a factor from 0.01 to 100.
func rescaled(m *micp.Model, _ float64, rng *rand.Rand) *twin {
	factor := func() float64 { return math.Pow(100, 2*rng.Float64()-1) }
	t, units := newTwin(m), slices.Repeat([]float64{1}, len(m.Variables))
	inSet := orderedSetMembers(m)
	for j := range t.Variables {
		if v := &t.Variables[j]; v.Kind == micp.Continuous && !inSet[micp.Var(j)] {
			units[j] = factor()
			v.Lower, v.Upper = v.Lower/units[j], v.Upper/units[j]
		}
	}
	t.substitute(func(v micp.Var) micp.Term { return micp.Term{Coef: units[v], Var: v} })
	for i := range t.Constraints {
		if row := &t.Constraints[i]; isLinear(*row) {
			f := factor()
			row.Expr, row.Lower, row.Upper = row.Expr.Times(f), f*row.Lower, f*row.Upper
		}
	}
	t.costFactor = factor()
	t.Cost = t.Cost.Times(t.costFactor)
	return t
}

// orderedSetMembers returns the variables that must stand bare, with no factor.
func orderedSetMembers(m *micp.Model) map[micp.Var]bool {
	members := map[micp.Var]bool{}
	for _, row := range m.Constraints {
		if p := row.Expr.Pieces; len(p) == 1 && (p[0].Op == micp.OpSOS1 || p[0].Op == micp.OpSOS2) {
			for _, arg := range p[0].Args {
				members[arg.Terms[0].Var] = true
			}
		}
	}
	return members
}

// redundant adds a positive combination of a few rows.
func redundant(m *micp.Model, _ float64, rng *rand.Rand) *twin {
	rows := drawRows(m, rng)
	if len(rows) == 0 {
		return nil
	}
	var sum micp.Expr
	var upper float64
	for _, i := range rows {
		row := m.Constraints[i]
		weight, limit := (0.5+rng.Float64())/largestCoef(row.Expr), row.Upper
		if math.IsInf(limit, 1) {
			weight, limit = -weight, row.Lower
		}
		sum.Add(weight, row.Expr)
		upper += weight * limit
	}
	t := newTwin(m)
	t.AtMost("", sum, upper+twinRoom*largestCoef(sum))
	return t
}

// slack lets a few rows pass each of their limits, at a penalty.
func slack(m *micp.Model, best float64, rng *rand.Rand) *twin {
	rows := drawRows(m, rng)
	if len(rows) == 0 {
		return nil
	}
	t, price := newTwin(m), slackPenalty*cmp.Or(math.Abs(best), 1)
	if m.Sense == micp.Maximize {
		price = -price
	}
	for _, i := range rows {
		row := &t.Constraints[i]
		penalty := price / largestCoef(row.Expr)
		addSlack := func(sign float64) {
			s := t.Continuous("", 0, math.Inf(1))
			row.Expr = row.Expr.Plus(s.Times(sign))
			t.penalties = append(t.penalties, micp.Term{Coef: penalty, Var: s})
		}
		if !math.IsInf(row.Lower, -1) {
			addSlack(1)
		}
		if !math.IsInf(row.Upper, 1) {
			addSlack(-1)
		}
	}
	t.Cost = t.Cost.Plus(micp.Expr{Terms: t.penalties})
	return t
}

// usesSlack reports whether a slack at x is off zero, on either side, by more than a part in 1e9 of its row's largest coefficient.
func (t *twin) usesSlack(x []float64, best float64) bool {
	negligible := 1e-9 * slackPenalty * cmp.Or(math.Abs(best), 1)
	return slices.ContainsFunc(t.penalties, func(p micp.Term) bool { return math.Abs(p.Coef*x[p.Var]) > negligible })
}

// drawRows returns up to twinRows linear rows that have a term and a limit.
func drawRows(m *micp.Model, rng *rand.Rand) []int {
	rows := slices.DeleteFunc(rng.Perm(len(m.Constraints)), func(i int) bool {
		row := m.Constraints[i]
		return !isLinear(row) || largestCoef(row.Expr) == 0 || math.IsInf(row.Lower, -1) && math.IsInf(row.Upper, 1)
	})
	return rows[:min(twinRows, len(rows))]
}

func isLinear(row micp.Constraint) bool {
	return row.If == nil && len(row.Expr.Products)+len(row.Expr.Calls)+len(row.Expr.Pieces) == 0
}

func largestCoef(e micp.Expr) (largest float64) {
	for _, t := range e.Terms {
		largest = max(largest, math.Abs(t.Coef))
	}
	return largest
}

// A substitution gives what takes the place of each variable.
type substitution func(micp.Var) micp.Term

func (t *twin) substitute(s substitution) {
	t.Cost = s.apply(t.Cost)
	for i := range t.Constraints {
		row := &t.Constraints[i]
		row.Expr = s.apply(row.Expr)
		if row.If != nil {
			condition := s.apply(*row.If)
			row.If = &condition
		}
	}
}

// apply returns a new expression. Its terms are in the order of the new variables, so they keep no trace of the old order.
func (s substitution) apply(e micp.Expr) micp.Expr {
	out := micp.Expr{Constant: e.Constant}
	for _, t := range e.Terms {
		x := s(t.Var)
		out.Terms = append(out.Terms, micp.Term{Coef: t.Coef * x.Coef, Var: x.Var})
	}
	slices.SortFunc(out.Terms, func(a, b micp.Term) int { return cmp.Compare(a.Var, b.Var) })
	for _, p := range e.Products {
		x, y := s(p.X), s(p.Y)
		out.Products = append(out.Products, micp.Product{Coef: p.Coef * x.Coef * y.Coef, X: x.Var, Y: y.Var})
	}
	slices.SortFunc(out.Products, func(a, b micp.Product) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	for _, call := range e.Calls {
		call.Args = s.applyAll(call.Args)
		out.Calls = append(out.Calls, call)
	}
	for _, piece := range e.Pieces {
		piece.Args = s.applyAll(piece.Args)
		out.Pieces = append(out.Pieces, piece)
	}
	return out
}

func (s substitution) applyAll(args []micp.Expr) (out []micp.Expr) {
	for _, arg := range args {
		out = append(out, s.apply(arg))
	}
	return out
}
