package micp

import "slices"

// hasRow reports whether a test holds for some row. Unlike slices.ContainsFunc, it copies none of them.
func (m *Model) hasRow(test func(*Constraint) bool) bool {
	for i := range m.Constraints {
		if test(&m.Constraints[i]) {
			return true
		}
	}
	return false
}

// eachVariable visits those of e, some of them more than once.
func (e Expr) eachVariable(visit func(Var)) {
	for _, t := range e.Terms {
		visit(t.Var)
	}
	for _, p := range e.Products {
		visit(p.X)
		visit(p.Y)
	}
	e.eachArgument(func(a *Expr) { a.eachVariable(visit) })
}

// eachSlope visits the parts of the gradient at x of the terms and products of e. A variable may have several.
func (e *Expr) eachSlope(x []float64, visit func(v Var, slope float64)) {
	for _, t := range e.Terms {
		visit(t.Var, t.Coef)
	}
	for _, t := range e.Products {
		visit(t.X, t.Coef*x[t.Y])
		visit(t.Y, t.Coef*x[t.X])
	}
}

// eachArgument visits those of the calls and the pieces of e.
func (e Expr) eachArgument(visit func(*Expr)) {
	for _, c := range e.Calls {
		for k := range c.Args {
			visit(&c.Args[k])
		}
	}
	for _, p := range e.Pieces {
		for k := range p.Args {
			visit(&p.Args[k])
		}
	}
}

// eachVariable visits those of a row and of its condition, some of them more than once.
func (c *Constraint) eachVariable(visit func(Var)) {
	c.Expr.eachVariable(visit)
	if c.If != nil {
		c.If.eachVariable(visit)
	}
}

// renumbered returns a deep copy of e that has place(v) for each variable v.
func (e Expr) renumbered(place func(Var) Var) Expr {
	e.Terms, e.Products, e.Calls, e.Pieces = slices.Clone(e.Terms), slices.Clone(e.Products), slices.Clone(e.Calls), slices.Clone(e.Pieces)
	for k, t := range e.Terms {
		e.Terms[k].Var = place(t.Var)
	}
	for k, p := range e.Products {
		e.Products[k] = Product{p.Coef, place(p.X), place(p.Y)}
	}
	for k, c := range e.Calls {
		e.Calls[k].Args = slices.Clone(c.Args)
	}
	for k := range e.Pieces {
		p := &e.Pieces[k]
		p.Args, p.Knots, p.Values = slices.Clone(p.Args), slices.Clone(p.Knots), slices.Clone(p.Values)
	}
	e.eachArgument(func(a *Expr) { *a = a.renumbered(place) })
	return e
}

// renumbered is [Expr.renumbered] for a row and its condition.
func (c Constraint) renumbered(place func(Var) Var) Constraint {
	c.Expr = c.Expr.renumbered(place)
	if c.If != nil {
		condition := c.If.renumbered(place)
		c.If = &condition
	}
	return c
}

// clone returns a deep copy of c.
func (c Constraint) clone() Constraint { return c.renumbered(sameVar) }

func sameVar(v Var) Var { return v }
