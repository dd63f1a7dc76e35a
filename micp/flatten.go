package micp

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// A flat model has auxiliary variables and rows in place of the pieces of a stated model. They come
// after the stated variables and rows, which keep their places, as do the terms of each row.
// A condition is linear in binaries.
//
// Each solution of the stated model has a lift: a solution of the flat one at the same cost,
// in which each auxiliary variable has its true value. No solution of the flat model does better than its stated part.
type flat struct {
	Model
	stated  *Model
	purpose purpose
	plain   bool    // the stated model is, which spares the passes that would find no term and no logic
	widest  float64 // the largest size of a finite bound

	origins []Row // by auxiliary row: the stated row that it serves, or inCost
	origin  Row   // of the auxiliary rows that come next
	err     error
	meter   *work.Meter // once it is stopped, the model is left unfinished and is of no use

	definitions definitions

	auxiliaries map[string]*auxiliary
	choices     []choice
	choiceAt    map[Var]int  // by index
	sizes       map[Var]int  // by index or truth value: how many values it may have
	counted     map[Var]bool // the variables in Nonzeros whose auxiliary rows rest on their bounds

	// otherwise holds, by row with a condition, some expressions of which the row equals one
	// wherever it does not apply. Their range is tighter than its own.
	otherwise   map[Row][]Expr
	ranges      []auxiliaryRange
	lifts       []func(x []float64) // each sets some auxiliary variables, from the variables before them
	conditional []Row               // those with a condition

	estimates         []float64    // the sizes of the variables, which tell a loose bound, in a model for the search
	boundInequalities map[Row]bool // the rows of ordered sets whose coefficients follow from the bounds

	indicators []qp.Indicator  // of ordered sets, and of the sides of rows that have no big M
	slacks     map[rowSide]Var // of such a side, or noVar if its indicator is on the row's own variable
}

const inCost Row = -1

// A purpose says who takes a flat model.
type purpose int

const (
	forSearch  purpose = iota // an index that is only looked up is left out of the rows
	forProgram                // every variable has its value
	forFile                   // and ordered sets stay, and each condition is a binary or its opposite
)

// A side says how the expression that replaces a piece has to compare with the piece. Only the side that
// a use needs gets rows, so a convex use takes no binary.
type side uint8

const (
	notUnder side = 1 << iota
	notOver
	equal = notUnder | notOver
)

// times returns the side of a part that has the given coefficient.
func (s side) times(coef float64) side {
	switch {
	case coef == 0:
		return 0
	case coef < 0 && (s == notUnder || s == notOver):
		return s ^ equal
	}
	return s
}

// sides returns what the limits of a row ask of its expression.
func (c *Constraint) sides() (s side) {
	if c.Upper < math.Inf(1) {
		s |= notUnder
	}
	if c.Lower > math.Inf(-1) {
		s |= notOver
	}
	return s
}

// isPlain reports whether m is just linear rows with no condition, and a linear or quadratic cost.
func (m *Model) isPlain() bool {
	isOther := func(c *Constraint) bool { return !c.Expr.isLinear() || c.hasLogic() }
	return len(m.Cost.Calls)+len(m.Cost.Pieces) == 0 && !m.hasRow(isOther)
}

// flatten returns a valid model without its pieces. It shares what needs no change. It is nil if the meter is stopped first.
func (m *Model) flatten(why purpose, meter *work.Meter) (*flat, error) {
	if m.isPlain() {
		return &flat{Model: *m, stated: m, purpose: why, meter: meter, plain: true}, nil
	}
	defined, err := m.validateSigns()
	if err != nil {
		return nil, err
	}
	f := &flat{Model: *m, stated: m, purpose: why, meter: meter, definitions: defined}
	if !m.hasLogic() {
		return f, nil
	}
	f.Variables, f.Constraints = slices.Clone(m.Variables), slices.Clone(m.Constraints)
	f.auxiliaries, f.choiceAt, f.sizes, f.otherwise = map[string]*auxiliary{}, map[Var]int{}, map[Var]int{}, map[Row][]Expr{}
	for _, v := range m.Variables {
		f.widest = max(f.widest, scale.Magnitude(v.Lower, v.Upper))
	}
	f.counted, f.slacks, f.boundInequalities = map[Var]bool{}, map[rowSide]Var{}, map[Row]bool{}
	for i, c := range m.Constraints {
		f.origin = Row(i)
		if c.hasLogic() && !meter.Stopped() {
			c = f.flattenRow(c)
			f.Constraints[i] = c
		}
	}
	f.origin = inCost
	f.Cost = f.linear(m.Cost, notUnder.times(m.Sense.sign()))
	if meter.Stopped() {
		return nil, nil
	}
	f.linkChoices()
	for i := range f.Constraints {
		if f.Constraints[i].If != nil {
			f.conditional = append(f.conditional, Row(i))
		}
	}
	return f, f.err
}

func (f *flat) flattenRow(c Constraint) Constraint {
	switch set := c.orderedSet(); {
	case set == nil:
		c.Expr = f.linear(c.Expr, c.sides())
	case f.purpose != forFile:
		c.Expr = f.orderedSet(set)
	}
	if c.If != nil {
		f.holdBinary(c.If)
		c.If = f.condition(f.linear(*c.If, notUnder), &c.Expr)
	}
	return c
}

// linear returns e with auxiliary variables in place of each piece.
func (f *flat) linear(e Expr, s side) Expr {
	if !e.hasPieces() {
		return e
	}
	pieces := e.Pieces
	e.Terms, e.Calls, e.Pieces, e.delicate = slices.Clone(e.Terms), slices.Clone(e.Calls), nil, true
	for k, c := range e.Calls {
		e.Calls[k].Args = f.linearEach(c.Args, equal)
	}
	for _, p := range pieces {
		if f.meter.Stopped() {
			break
		}
		e.addExactly(p.Coef, f.replace(&p, s.times(p.Coef)))
	}
	return e
}

func (f *flat) linearEach(args []Expr, s side) []Expr {
	linear := make([]Expr, len(args))
	for k, a := range args {
		linear[k] = f.linear(a, s)
	}
	return linear
}

// addExactly is Add, and keeps each rounding error as a further term.
func (e *Expr) addExactly(coef float64, other Expr) {
	other.delicate = true
	e.Add(coef, other)
}

// difference returns a − b, with no rounding.
func difference(a, b Operand) (e Expr) {
	e.addExactly(1, Sum(a))
	e.addExactly(-1, Sum(b))
	return e
}

// condition returns a linear truth value in the form that a row on e needs. A file takes one binary.
// A huge M has to multiply what is zero where the row applies, or its rounding would move the limit.
func (f *flat) condition(truth Expr, e *Expr) *Expr {
	const huge = 1e8 // times the scale of the row: the rounding of that is a hundredth of the tolerance
	vanishes := truth.Constant == 1 && !slices.ContainsFunc(truth.Terms, func(t Term) bool { return t.Coef > 0 })
	mayBeHuge := max(1, e.largestCoef())*f.widest >= huge
	switch {
	case f.purpose == forFile:
		truth = f.literal(truth)
	case mayBeHuge && !vanishes:
		truth = f.unless(truth)
	}
	return &truth
}

// literal returns a linear truth value as a binary, or as 1 less a binary.
func (f *flat) literal(truth Expr) Expr {
	if len(truth.Terms) == 1 && math.Abs(truth.Terms[0].Coef) == 1 {
		return truth
	}
	return f.unless(truth)
}

// unless returns a linear truth value as 1 less an auxiliary binary.
func (f *flat) unless(truth Expr) Expr {
	shared := f.auxiliaryOf(OpOr, []Expr{truth})
	if shared.parts == nil {
		off := f.binary("unless")
		shared.parts = []Expr{Not(off)}
		f.row(truth.Plus(off), 1, 1)
		f.lifts = append(f.lifts, func(x []float64) { x[off] = 1 - truth.at(x) })
	}
	return shared.parts[0]
}

// holdBinary notes that the variable of a truth value, if it has one, must stay binary.
func (f *flat) holdBinary(truth *Expr) {
	for _, t := range truth.Terms {
		f.holdIndex(t.Var, 2)
	}
}

func (f *flat) holdIndex(v Var, size int) {
	if known, ok := f.sizes[v]; !ok || size < known {
		f.sizes[v] = size
	}
}

// variable adds a continuous auxiliary variable.
func (f *flat) variable(kind string, lower, upper float64) Var {
	return f.Continuous(f.auxiliaryName(kind, len(f.Variables)), lower, upper)
}

func (f *flat) binary(kind string) Var { return f.Binary(f.auxiliaryName(kind, len(f.Variables))) }

// row adds an auxiliary row.
func (f *flat) row(e Expr, lower, upper float64) Row {
	f.origins = append(f.origins, f.origin)
	return f.Between(f.auxiliaryName("link", len(f.Constraints)), e, lower, upper)
}

// rowIf adds an auxiliary row with a condition. Wherever that does not hold, e equals one of otherwise, if any are given.
func (f *flat) rowIf(truth, e Expr, lower, upper float64, otherwise ...Expr) {
	if f.meter.Stopped() {
		return
	}
	condition := f.condition(truth, &e)
	row := f.row(e, lower, upper)
	f.Constraints[row].If = condition
	if len(otherwise) > 0 {
		f.otherwise[row] = otherwise
	}
}

// reserve makes room for more variables and rows. Appending would copy a long table's many times over.
func (f *flat) reserve(variables, rows int) {
	f.Variables, f.Constraints = slices.Grow(f.Variables, variables), slices.Grow(f.Constraints, rows)
}

// auxiliaryName returns a name for a file, which nameAuxiliariesApart makes distinct. The search needs none.
func (f *flat) auxiliaryName(kind string, index int) string {
	if f.purpose != forFile {
		return ""
	}
	return fmt.Sprintf("_%s%d", kind, index)
}

// originOf returns the stated row behind one of the flat model, or inCost.
func (f *flat) originOf(row Row) Row {
	if k := int(row) - len(f.stated.Constraints); k >= 0 {
		return f.origins[k]
	}
	return row
}

// errorAt returns one about a stated row, or the cost.
func (f *flat) errorAt(origin Row, cause string) error {
	if origin == inCost {
		return fmt.Errorf("%w: the cost %s", ErrInvalid, cause)
	}
	return fmt.Errorf("micp: %w", &RowError{Row: origin, message: f.stated.rowLabel(origin) + " " + cause})
}

// An auxiliary holds the auxiliary variables of one function of some arguments, which all uses of the function share.
type auxiliary struct {
	parts []Expr
	held  side // by the rows so far
}

// auxiliaryOf returns the auxiliary of a function, which has no parts if it is new.
func (f *flat) auxiliaryOf(op Op, args []Expr, data ...float64) *auxiliary {
	key := []byte{byte(op)}
	add := func(values ...float64) {
		for _, v := range values {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v))
		}
	}
	add(float64(len(args)))
	for _, a := range args {
		add(float64(len(a.Terms)), a.Constant, a.constantRest())
		for _, t := range a.Terms {
			add(t.Coef, float64(t.Var))
		}
	}
	add(data...)
	if f.auxiliaries[string(key)] == nil {
		f.auxiliaries[string(key)] = new(auxiliary)
	}
	return f.auxiliaries[string(key)]
}

// lacks reports whether one side is wanted and has no rows yet. The caller then adds them.
func (a *auxiliary) lacks(wanted, one side) bool {
	missing := wanted&one&^a.held != 0
	a.held |= wanted & one
	return missing
}

// lift sets the auxiliary variables of x from the stated ones.
func (f *flat) lift(x []float64) {
	for _, set := range f.lifts {
		set(x)
	}
}

// restore sets the stated variables from a point of the flat model.
func (f *flat) restore(stated, x []float64) {
	copy(stated, x)
	for _, c := range f.choices {
		picked := x[c.first:][:c.levels]
		stated[c.index] = float64(max(0, slices.Index(picked, slices.Max(picked))))
	}
	for _, c := range f.indicators {
		if int(c.Of) < len(stated) && c.Applies(x) {
			stated[c.Of] = 0
		}
	}
	for _, i := range f.conditional {
		if row := &f.Constraints[i]; row.Lower == row.Upper && len(row.Expr.Terms) == 1 && row.If.at(x) == 1 {
			f.settle(stated, row)
		}
	}
}

// settle gives a continuous variable the value that an equation in it alone asks for. The
// rows see to that only within their tolerance, and a caller may test it.
func (f *flat) settle(stated []float64, row *Constraint) {
	if t := row.Expr.Terms[0]; int(t.Var) < len(stated) && t.Coef != 0 && f.Variables[t.Var].Kind == Continuous {
		stated[t.Var] = (row.Lower-row.Expr.Constant)/t.Coef + 0 // never -0
	}
}
