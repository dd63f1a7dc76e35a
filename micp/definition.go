package micp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// An equation that is not linear is not convex. But one that only defines a variable, such as fuel = heat²,
// is as good as fuel ≥ heat² if nothing gains by more fuel. The search takes that relaxation, so its bounds
// hold. Each of its points is moved onto the equation, and then judged as any other.

// A definition is an equation, and the continuous variable that is solved for in it.
type definition struct {
	row Row
	of  Var
	// sign is that which makes the row convex, or zero if it is linear. The variable of a linear
	// one follows those that are defined, as a total does.
	sign float64
}

// definitions lists them so that each depends only on earlier ones.
type definitions []definition

// signOf returns that of the definition in row i, or zero if it has none.
func (ds definitions) signOf(i Row) float64 {
	if k, found := slices.BinarySearchFunc(ds.curved(), i, func(d definition, i Row) int { return int(d.row - i) }); found {
		return ds[k].sign
	}
	return 0
}

// curved returns those that are not linear, which come first and in the order of their rows.
func (ds definitions) curved() definitions {
	count, _ := slices.BinarySearchFunc(ds, 0, func(d definition, _ float64) int { return 1 - 2*int(math.Abs(d.sign)) })
	return ds[:count]
}

func (ds definitions) defines(v Var) bool {
	return slices.ContainsFunc(ds, func(d definition) bool { return d.of == v })
}

// A definer finds the definitions of a model.
type definer struct {
	*Model
	uses      [][]use   // by variable, in the linear terms of rows
	cost      []float64 // by variable, to be minimized
	entangled []bool    // by variable: it is also in a product, a call, a piece or a condition
	point     []float64 // that which is nearest zero within the bounds

	visiting  map[Row]bool
	following map[Row]Var  // by linear equation
	stuck     map[use]bool // the linear equations that no variable can move, each with the direction
	followers definitions  // each after those that depend on it
}

// A use is the sum of the terms of a variable in a row.
type use struct {
	row  Row
	coef float64
}

func isCurvedEquation(c *Constraint) bool { return c.Lower == c.Upper && !c.Expr.isLinear() }

// findDefinitions returns those of the equations that are not linear. It leaves out any that has none.
func (m *Model) findDefinitions() (found definitions) {
	if !m.hasRow(isCurvedEquation) {
		return nil
	}
	d := newDefiner(m)
	for i, c := range m.Constraints {
		if !isCurvedEquation(&c) {
			continue
		}
		sign := c.Expr.curvature()
		if v, ok := d.solveFor(Row(i), sign, noVar); ok && sign != 0 && !d.cutsCurve(&c, v, sign*d.coefIn(Row(i), v)) { // sign·row has to rise to its limit
			found = append(found, definition{Row(i), v, sign})
		}
	}
	slices.Reverse(d.followers)
	return append(found, d.followers...)
}

func newDefiner(m *Model) *definer {
	n := len(m.Variables)
	d := &definer{
		Model: m, uses: make([][]use, n), cost: make([]float64, n), entangled: make([]bool, n),
		visiting: map[Row]bool{}, following: map[Row]Var{}, stuck: map[use]bool{},
	}
	entangle := func(e Expr) {
		e.Terms = nil
		e.eachVariable(func(v Var) { d.entangled[v] = true })
	}
	for _, v := range m.Variables {
		d.point = append(d.point, qp.Clamp(0, v.Lower, v.Upper))
	}
	entangle(m.Cost)
	for _, t := range m.Cost.Terms {
		d.cost[t.Var] += m.Sense.sign() * t.Coef
	}
	for i, c := range m.Constraints {
		entangle(c.Expr)
		for _, t := range c.Expr.Terms {
			uses := d.uses[t.Var]
			if len(uses) == 0 || uses[len(uses)-1].row != Row(i) {
				uses = append(uses, use{row: Row(i)})
			}
			uses[len(uses)-1].coef += t.Coef
			d.uses[t.Var] = uses
		}
	}
	return d
}

// curvature returns 1 if e can only be convex, −1 if it can only be concave, and otherwise zero.
func (e Expr) curvature() float64 {
	trace := 0.0
	for _, p := range e.Products {
		if p.X == p.Y {
			trace += p.Coef
		}
	}
	for _, c := range e.Calls {
		trace += c.Coef
	}
	if trace == 0 {
		return 0
	}
	return math.Copysign(1, trace)
}

// solveFor returns a variable, other than the one given, that can move row i in a direction at no loss.
// It prefers the one that gains most by that.
func (d *definer) solveFor(i Row, direction float64, other Var) (Var, bool) {
	d.visiting[i] = true
	defer delete(d.visiting, i)
	terms := slices.Clone(d.Constraints[i].Expr.Terms)
	slices.SortStableFunc(terms, func(a, b Term) int { return int(truth(d.cost[b.Var] != 0) - truth(d.cost[a.Var] != 0)) })
	for _, t := range terms {
		coef, before := d.coefIn(i, t.Var), len(d.followers)
		if t.Var != other && coef != 0 && d.mayMove(t.Var, direction*math.Copysign(1, coef), i) {
			return t.Var, true
		}
		for _, undone := range d.followers[before:] {
			delete(d.following, undone.row)
		}
		d.followers = d.followers[:before]
	}
	return noVar, false
}

// cutsCurve reports whether a bound of v, other than zero, plainly keeps it from reaching a polynomial
// curve in a direction: it does so where the other variables are nearest zero.
func (d *definer) cutsCurve(c *Constraint, v Var, direction float64) bool {
	bound := d.Variables[v].Lower
	if direction > 0 {
		bound = d.Variables[v].Upper
	}
	if bound == 0 || math.IsInf(bound, 0) || len(c.Expr.Calls) > 0 {
		return false
	}
	d.point[v] = bound
	value := c.Expr.at(d.point)
	d.point[v] = qp.Clamp(0, d.Variables[v].Lower, d.Variables[v].Upper)
	return c.Expr.curvature()*(c.Lower-value) > qp.Tolerance*math.Abs(value)
}

func (d *definer) coefIn(i Row, v Var) float64 {
	k, _ := slices.BinarySearchFunc(d.uses[v], i, func(u use, i Row) int { return int(u.row - i) })
	return d.uses[v][k].coef
}

// mayMove reports whether v can move in a direction without raising the cost or straining any row but its own.
// Its bounds do not count: that of a fuel at zero is most often implied by its curve, and a point that passes one is turned down.
func (d *definer) mayMove(v Var, direction float64, own Row) bool {
	const deepest = 4 // totals of totals
	if d.Variables[v].Kind != Continuous || d.entangled[v] || d.cost[v]*direction > 0 || d.Variables[v].Lower == d.Variables[v].Upper {
		return false
	}
	for _, u := range d.uses[v] {
		row, change := &d.Constraints[u.row], u.coef*direction
		if u.row == own || row.sides()&notUnder.times(change) == 0 {
			continue
		}
		if row.Lower != row.Upper || !row.Expr.isLinear() || row.If != nil || d.visiting[u.row] || len(d.visiting) > deepest {
			return false
		}
		if !d.follow(u.row, -math.Copysign(1, change), v) {
			return false
		}
	}
	return true
}

// follow reports whether a variable other than v can move the linear equation i in a direction, and notes which.
func (d *definer) follow(i Row, direction float64, v Var) bool {
	if follower, known := d.following[i]; known {
		d.visiting[i] = true
		defer delete(d.visiting, i)
		return follower != v && d.mayMove(follower, direction*math.Copysign(1, d.coefIn(i, follower)), i)
	}
	if d.stuck[use{i, direction}] {
		return false
	}
	follower, ok := d.solveFor(i, direction, v)
	if d.stuck[use{i, direction}] = !ok; ok {
		d.following[i], d.followers = follower, append(d.followers, definition{row: i, of: follower})
	}
	return ok
}

// solveDefinitions sets each defined variable of x to the value that its equation gives it.
func (e *evaluator) solveDefinitions(x []float64) {
	for _, d := range e.flat.definitions {
		row, coef := &e.Constraints[d.row], 0.0
		for _, t := range row.Expr.Terms {
			if t.Var == d.of {
				coef += t.Coef
			}
		}
		x[d.of] = 0
		rest := row.Expr.sumAt(x)
		rest.Add(-row.Lower)
		for k := range row.Expr.Calls {
			value, _ := e.call(&row.Expr.Calls[k], x, qp.Own)
			rest.Add(value)
		}
		x[d.of] = 0 - rest.Value()/coef // never -0
	}
}
