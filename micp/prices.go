package micp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// Prices are the multipliers, or dual values, of a model whose choices are fixed. Each is the rate at which
// the objective changes as one number of the model rises, in the model's own units and whichever its Sense.
// Where the rates for a rise and for a fall differ, the price lies between them.
//
// They are computed, and not proved. They have about nine digits, or as few as three with cones or functions.
type Prices struct {
	// Objective is the best for those choices.
	Objective float64
	// Rows is indexed by Row, and is for the limit at which the row is held: its shadow price. That is zero
	// for a row that is at no limit or is switched off, for an ordered set, and for a row of [Model.In].
	Rows []float64
	// Bounds is indexed by Var, and is for the bound at which the variable is held: its reduced cost.
	// For a discrete variable it is for its value, with any logic on it left as it is.
	Bounds []float64
	// Cones has, for each row of [Model.In], the price of the constant in each argument.
	Cones map[Row][]float64
}

// ErrNoPrices is wrapped by the error of [Model.Prices] where the choices leave no optimum, or none with multipliers.
var ErrNoPrices = errors.New("micp: no prices")

// Prices returns those of m with the choices of a point, such as the X of a solution. The choices are the values
// of the discrete variables, which conditions hold, and the pieces in use of any function that is not convex.
// After a solve with lazy rows, first append its LazyRows to the Constraints.
//
// Errors wrap [ErrNoPrices], those of [Solve], or that of ctx.
func (m *Model) Prices(ctx context.Context, x []float64) (_ *Prices, err error) {
	defer fault.Catch(&err)
	if err := m.validateForm(); err != nil {
		return nil, err
	}
	if err := m.validatePoint(x, "given point"); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	meter := work.NewMeter(ctx)
	p, err := m.fixedAt(x)
	if err == nil {
		err = p.solve(meter)
	}
	switch {
	case meter.Stopped():
		return nil, cmp.Or(ctx.Err(), context.DeadlineExceeded)
	case err != nil:
		return nil, err
	}
	return p.prices(), nil
}

// A pricing is the convex model that some choices leave, with its solution. Its first variables and rows are the stated ones.
type pricing struct {
	Model
	stated *Model
	x      []float64

	arguments map[Row][]Row       // by row of In: the equation of each argument, or noRow
	boundRows map[Var][2]boundRow // the rows of one variable that have become its lower and its upper bound

	compiled    *compiled
	multipliers *polish.Multipliers
}

// A boundRow is a row of a single variable, with its coefficient. That is zero for none.
type boundRow struct {
	Row
	coef float64
}

const noRow Row = -1

// solve sets the point and the multipliers.
func (p *pricing) solve(meter *work.Meter) (err error) {
	open := changing{bounds: map[Var]bool{}, rows: map[Row]bool{}} // so that each keeps a multiplier of its own
	for v := range p.Variables {
		open.bounds[Var(v)] = true
	}
	for i := range p.Constraints {
		e := &p.Constraints[i].Expr
		open.rows[Row(i)] = e.isLinear() || len(e.Calls) > 0 // a quadratic may be a cone only with its limit
	}
	if p.compiled, err = p.compile(forSearch, open, 1, meter); p.compiled == nil {
		return err
	}
	program := p.compiled.form.Program
	if err := convexity.Check(program, meter); errors.Is(err, convexity.ErrNonconvex) {
		return p.stated.searchError(err)
	}
	solution := polish.SolveForMultipliers(program, p.compiled.form.Lift(nil, p.x), meter)
	switch {
	case solution.Status == activeset.Infeasible:
		return fmt.Errorf("%w: those choices seem to leave no solution", ErrNoPrices)
	case solution.Status == activeset.Unbounded:
		return fmt.Errorf("%w: with those choices, the model seems to be unbounded", ErrNoPrices)
	case solution.Multipliers == nil:
		return fmt.Errorf("%w: the convex solve for those choices did not converge", ErrNoPrices)
	}
	p.x, p.multipliers = solution.X, solution.Multipliers
	return nil
}

// prices returns the multipliers as those of the stated model.
func (p *pricing) prices() *Prices {
	sign := p.Sense.sign()
	rows := p.rowMultipliers()
	bounds := p.multipliers.Bounds[:len(p.stated.Variables)]
	for v, ofBounds := range p.boundRows {
		holder := ofBounds[0]
		if bounds[v] < 0 {
			holder = ofBounds[1]
		}
		if holder.coef != 0 {
			rows[holder.Row], bounds[v] = bounds[v]/holder.coef, 0
		}
	}

	prices := &Prices{Objective: sign * p.compiled.form.Program.Cost(p.x), Cones: map[Row][]float64{}}
	for i, equations := range p.arguments {
		ofArguments := make([]float64, len(equations))
		for k, equation := range equations {
			if equation != noRow {
				ofArguments[k] = rows[equation]
			}
		}
		f, _ := term.Compile(p.Constraints[i].Expr.Calls[0].F, len(equations)) // which validation has tried
		f.Symmetrize(ofArguments)
		prices.Cones[i], rows[i] = times(sign, ofArguments), 0
	}
	prices.Rows, prices.Bounds = times(sign, rows[:len(p.stated.Constraints)]), times(sign, bounds)
	return prices
}

// times returns a multiple of some values, with no −0.
func times(factor float64, values []float64) []float64 {
	multiple := make([]float64, len(values))
	for k, v := range values {
		multiple[k] = factor*v + 0
	}
	return multiple
}

// rowMultipliers returns that of each row of the fixed model.
func (p *pricing) rowMultipliers() []float64 {
	c, rows := p.compiled, make([]float64, len(p.Constraints))
	force := make([]float64, len(p.x))
	for _, lowered := range c.curved {
		if e := &p.Constraints[lowered.row].Expr; len(e.Calls) == 0 {
			rows[lowered.row] = p.quadraticMultiplier(e, lowered, force)
		}
	}
	for k, y := range p.multipliers.Rows[len(p.multipliers.Rows)-len(c.written):] {
		rows[c.written[k].row] = y
	}
	return rows
}

// quadraticMultiplier returns that of a row e which has become a cone. The force of the cone on the variables
// is the multiplier times the gradient of e. At the apex there is no gradient, and any force makes the price infinite.
// force is work space, and is zero between calls.
func (p *pricing) quadraticMultiplier(e *Expr, lowered curvedRow, force []float64) float64 {
	program, y := p.compiled.form.Program, p.multipliers
	for i := lowered.rows[0]; i < lowered.rows[1]; i++ {
		program.A.AddRow(force, y.Rows[i], i)
	}
	for _, t := range program.Terms.List[lowered.terms[0]:lowered.terms[1]] {
		for i := t.First; i < t.End; i++ {
			program.Terms.G.AddRow(force, -y.Terms[i], i)
		}
	}
	gradient := map[Var]float64{}
	e.eachSlope(p.x, func(v Var, slope float64) { gradient[v] += slope })
	along, squares, strongest := 0.0, 0.0, 0.0
	e.eachVariable(func(v Var) {
		along += force[v] * gradient[v]
		squares += gradient[v] * gradient[v]
		strongest = max(strongest, math.Abs(force[v]))
		force[v], gradient[v] = 0, 0
	})
	switch sign, _ := p.Constraints[lowered.row].side(); {
	case squares > 0:
		return along / squares
	case strongest > qp.Tolerance*program.CostUnit():
		return -sign * infinity
	}
	return 0
}
