package qp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A Builder writes a Model. What rounding leaves out of the data goes into its
// Remainder, so a proof for the Model holds for what was written.
type Builder struct {
	*draft
	weight  exact.Sum // of the costs that this Builder adds
	capture *Capture  // takes those, if it is not nil
}

type draft struct {
	// WantsCones asks for a loss to be written with cones, if it can be.
	WantsCones bool
	// WantsIndicators asks for each Switch to be one, whatever its limits.
	WantsIndicators bool
	// Meter, if not nil, may cut a large quadratic short. It has to be the one that Model is given.
	Meter *work.Meter

	model     Model
	linear    []exact.Sum // by variable
	constant  exact.Sum
	costError float64 // the most by which the cost may be lower than what was added
	squares   squares
	cliqueOf  []*clique // by variable, or nil
	switches  []Switch
	pinned    map[int32]bool
	outline   Tangents // scratch
}

// NewBuilder returns the builder of an empty model.
func NewBuilder() Builder {
	b := Builder{draft: &draft{model: Model{A: sparse.NewMatrix(0, 0), Terms: NewTerms(0)}}}
	b.weight.Add(1)
	return b
}

// Scaled returns a builder of the same model whose costs are weight times as large.
func (b Builder) Scaled(weight float64) Builder {
	return Builder{b.draft, b.times(weight), b.capture}
}

func (b Builder) times(coef float64) (product exact.Sum) {
	product.AddScaled(coef, &b.weight)
	return product
}

// Variable adds a continuous variable.
func (b Builder) Variable(lo, hi float64) Expr { return b.Choice(Domain{}, lo, hi) }

// Free adds a continuous variable with no limits.
func (b Builder) Free() Expr { return b.Variable(math.Inf(-1), math.Inf(1)) }

// Binary adds a variable that is 0 or 1.
func (b Builder) Binary() Expr { return b.Choice(Domain{Kind: Integer}, 0, 1) }

// Choice adds a variable in a domain, to which its limits belong.
func (b Builder) Choice(d Domain, lo, hi float64) Expr {
	m := &b.model
	m.Lo, m.Hi, m.Domain = append(m.Lo, lo), append(m.Hi, hi), append(m.Domain, d)
	b.linear, b.cliqueOf = append(b.linear, exact.Sum{}), append(b.cliqueOf, nil)
	return Expr{{int32(len(m.Lo) - 1), 1}}
}

// Reserve makes room for so many more variables, which appending would copy several times over.
func (b Builder) Reserve(vars int) {
	m := &b.model
	m.Lo, m.Hi, m.Domain = slices.Grow(m.Lo, vars), slices.Grow(m.Hi, vars), slices.Grow(m.Domain, vars)
	b.linear, b.cliqueOf = slices.Grow(b.linear, vars), slices.Grow(b.cliqueOf, vars)
}

// Pin keeps the bounds of a variable as they were declared, so that they can be replaced later.
func (b Builder) Pin(j int32) {
	if b.pinned == nil {
		b.pinned = map[int32]bool{}
	}
	b.pinned[j] = true
}

// Define adds a variable that equals e.
func (b Builder) Define(e Expr) Expr {
	v := b.Free()
	b.Confine(e.Plus(-1, v), 0, 0)
	return v
}

// A Switch is a binary that has to be 1 for a continuous variable not to be 0.
type Switch struct{ Binary, Of int32 }

// Switch adds the switch of a variable: by two rows if its limits are finite, and otherwise by an indicator.
func (b Builder) Switch(variable Expr) Expr {
	m, on, j := &b.model, b.Binary(), variable[0].Var
	if lo, hi := m.Lo[j], m.Hi[j]; b.WantsIndicators || math.IsInf(hi-lo, 1) {
		m.Indicators = append(m.Indicators, ZeroWhen(j, on[0].Var, 0))
	} else {
		b.Confine(variable.Plus(-hi, on), math.Inf(-1), 0)
		b.Confine(variable.Plus(-lo, on), 0, math.Inf(1))
	}
	b.switches = append(b.switches, Switch{on[0].Var, j})
	return on
}

// Switches returns those added so far.
func (b Builder) Switches() []Switch { return b.switches }

// A clique is some binaries of which at most one is 1.
type clique struct {
	members  Expr
	complete bool // one of them is
}

// Count lets from least to most of some binary variables be 1.
func (b Builder) Count(least, most int, binaries []Expr) {
	sum := slices.Concat(binaries...)
	b.Confine(sum, float64(least), float64(most))
	set := &clique{sum, least == 1}
	for _, t := range sum {
		if most == 1 && b.cliqueOf[t.Var] == nil {
			b.cliqueOf[t.Var] = set
		}
	}
}

// NoneOf returns what is 1 if all the variables of a tidy e are 0, and otherwise 0. It
// reports false unless they are binaries of which at most one can be 1.
func (b Builder) NoneOf(e Expr) (none Expr, ok bool) {
	const longest = 4 // times the length of e, for a clique to be worth listing
	none = Constant(1)
	for k, t := range e {
		first := e[0].Var
		set := b.cliqueOf[first]
		if !b.model.Binary(int(t.Var)) || t.Var != first && (set == nil || b.cliqueOf[t.Var] != set) {
			return nil, false
		}
		if k == 0 && set != nil && set.complete && len(set.members) <= longest*len(e) {
			none = slices.Clip(set.members) // so that the others are left, and no constant that has to cancel
		}
		if k == 0 || t.Var != e[k-1].Var {
			none = append(none, Term{t.Var, -1})
		}
	}
	return none.Tidy(), true
}

// Confine adds lo ≤ e ≤ hi: as bounds where that is exact, and otherwise as a row.
func (b Builder) Confine(e Expr, lo, hi float64) {
	if math.IsInf(lo, -1) && math.IsInf(hi, 1) {
		return
	}
	constant, terms := e.Tidy().Take(One)
	lo, loError := less(lo, &constant)
	hi, hiError := less(hi, &constant)
	errorBound := max(loError, hiError)
	if len(terms) == 0 && lo <= 0 && 0 <= hi || len(terms) == 1 && errorBound == 0 && b.bound(terms[0], lo, hi) {
		return
	}
	m := &b.model
	for k, t := range terms {
		if k > 0 && t.Var == terms[k-1].Var {
			m.Remainder.A = append(m.Remainder.A, sparse.Entry{Row: int32(m.Rows()), Col: t.Var, Value: t.Coef})
		} else {
			m.A.Append(t.Var, t.Coef)
		}
	}
	m.A.EndRow()
	m.RowLo, m.RowHi = append(m.RowLo, lo), append(m.RowHi, hi)
	m.Remainder.Limits = append(m.Remainder.Limits, errorBound)
}

// less returns limit − c, and the most that this is off.
func less(limit float64, c *exact.Sum) (value, errorBound float64) {
	if math.IsInf(limit, 0) {
		return limit, 0
	}
	if *c == (exact.Sum{}) { // as in nearly every row
		return limit + 0, 0 // never -0, like any other difference
	}
	var difference exact.Sum
	difference.Add(limit)
	difference.AddScaled(-1, c)
	value = difference.Value()
	difference.Add(-value)
	return value, difference.Size()
}

// bound states lo ≤ t ≤ hi by the bounds of t's variable, if they can say just that.
func (b Builder) bound(t Term, lo, hi float64) bool {
	if t.Coef < 0 {
		lo, hi = -hi, -lo
	}
	m, j := &b.model, t.Var
	lo, hi = max(lo, m.Lo[j]), min(hi, m.Hi[j])
	if b.pinned[j] || math.Abs(t.Coef) != 1 || lo > hi || m.Domain[j].Nearest(lo) != lo || m.Domain[j].Nearest(hi) != hi {
		return false
	}
	m.Lo[j], m.Hi[j] = lo, hi
	return true
}

// AddLinear adds coef·e to the cost.
func (b Builder) AddLinear(coef float64, e Expr) {
	if coef == 0 {
		return
	}
	weight := b.times(coef)
	if b.capture != nil {
		value, rest, last := weight.Parts()
		for _, part := range [...]float64{value, rest, last} {
			b.capture.Linear.Add(part, e)
		}
		return
	}
	for _, t := range e {
		b.linearOf(t.Var).AddScaled(t.Coef, &weight)
	}
}

func (b Builder) linearOf(j int32) *exact.Sum {
	if j == One {
		return &b.constant
	}
	return &b.linear[j]
}

// AddCostError notes that the cost may be lower than what was added, by at most so much.
func (b Builder) AddCostError(amount float64) { b.costError += amount }

// DistrustRays sets [Model.DistrustsRays].
func (b Builder) DistrustRays() { b.model.DistrustsRays = true }

// Model returns what was written, or nil if some of its data overflowed or the meter was stopped.
func (b Builder) Model(meter *work.Meter) *Model {
	m, n := &b.model, len(b.linear)
	m.Q = make([]float64, n)
	if !b.expandSquares(meter) {
		return nil
	}
	for j := range m.Q {
		m.Q[j], m.Remainder.Q = sparse.Round(&b.linear[j], m.Remainder.Q, 0, int32(j))
	}
	m.setConstant(b.constant)
	m.Remainder.Constant = exact.AddDown(m.Remainder.Constant, -b.costError)
	m.A.Cols, m.Terms.G.Cols = n, n
	m.At = m.A.Transpose()
	m.SetIndicators(m.Indicators)
	meter.Spend(100 * m.Size())
	for _, data := range [...][]float64{{m.Constant}, m.Q, m.P.Value, m.A.Value, m.Remainder.Limits, m.Terms.G.Value, m.Terms.H} {
		if !exact.AllFinite(data) {
			return nil
		}
	}
	return m
}
