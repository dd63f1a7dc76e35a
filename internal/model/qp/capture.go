package qp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Capture is what a Builder would have added to the cost. So whatever can be written
// as a cost can be held under a limit instead.
type Capture struct {
	Linear     Expr
	Quadratics []Quadratic
	Calls      []Call
}

// A Quadratic is Weight/2·eᵀPe, for the expressions e.
type Quadratic struct {
	Weight float64
	P      *sparse.Matrix // nil for the identity; a position may repeat
	Of     []Expr
}

// A Call is Weight·φ of some expressions.
type Call struct {
	Weight float64
	Function
	Of []Expr
}

// Into returns a builder of the same model that adds its costs to c instead.
func (b Builder) Into(c *Capture) Builder {
	b.capture = c
	return b
}

// AddTerm adds φ of some expressions to the cost.
func (b Builder) AddTerm(phi Function, of ...Expr) {
	if b.capture != nil && !phi.IsIndicator() {
		b.capture.Calls = append(b.capture.Calls, Call{b.weight.Value(), phi, of})
		return
	}
	b.addTerm(phi, 1, of)
}

// Hold confines some expressions to a set that replaces a part of the cost. So the
// heavier that is, the more closely it is held.
func (b Builder) Hold(set Function, of ...Expr) {
	const share = 0.1 // of the tolerance: what is left for the gap that counts as optimal
	b.addTerm(set, share/max(1, b.weight.Value()), of)
}

func (b Builder) addTerm(phi Function, unit float64, of []Expr) {
	terms, largest := &b.model.Terms, 0.0
	arguments := make([]Expr, len(of))
	entries := 0
	for k, e := range of {
		arguments[k] = b.plain(e)
		entries += len(arguments[k])
	}
	terms.G.Index, terms.G.Value = slices.Grow(terms.G.Index, entries), slices.Grow(terms.G.Value, entries)
	for _, e := range arguments {
		constant, rest := e.Take(One)
		for _, t := range rest {
			terms.G.Append(t.Var, t.Coef)
			largest = max(largest, math.Abs(t.Coef))
		}
		terms.G.EndRow()
		terms.H = append(terms.H, constant.Value())
	}
	end := len(terms.H)
	terms.List = append(terms.List, ConvexTerm{Function: phi, First: end - len(of), End: end, Weight: b.weight.Value(), Unit: unit * Scale(largest)})
	b.outline = b.outline[:0]
	phi.Outline(len(of), &b.outline)
	for _, t := range b.outline {
		k, lo, hi, ok := t.Limit()
		// Propagation reads only rows and bounds. But a row would tie a cone's variables down in presolve.
		if _, variables := arguments[k].Take(One); ok && (len(variables) == 1 || !phi.IsIndicator()) {
			b.Confine(arguments[k], lo, hi)
		}
	}
}

// plain returns e with one coefficient for each variable, or else a variable that equals it.
func (b Builder) plain(e Expr) Expr {
	e = e.Tidy()
	if e.isPlain() {
		return e
	}
	return b.Define(e)
}

// Approximate returns an auxiliary variable for e, which has a variable. A search holds it equal to e,
// and a proof allows it to be off by the error bound. A model for a file has no proofs, and gets e itself.
func (b Builder) Approximate(e Expr, errorBound float64) Expr {
	if errorBound == 0 || b.WantsCones {
		return e
	}
	v := b.Define(e)
	limit := &b.model.Remainder.Limits[b.model.Rows()-1]
	*limit = exact.AddUp(*limit, errorBound)
	return v
}

// RowCount returns the number of rows so far.
func (b Builder) RowCount() int { return b.model.Rows() }

// TermCount returns the number of terms so far.
func (b Builder) TermCount() int { return len(b.model.Terms.List) }

// ShareTolerance makes the terms from the first on share a tolerance, of the given Scale.
func (b Builder) ShareTolerance(first int, scale float64) {
	terms := b.model.Terms.List[first:]
	for k := range terms {
		terms[k].Unit *= scale / float64(len(terms))
	}
}

// Symmetric confines the entries of a square matrix, given row after row, to equal their
// mirror images. It returns the matrix that has its lower triangle on both sides.
//
// Entries that differ only as computed data do get no row, which would force their variables
// to zero. That can only lower a bound, and each point is judged on both triangles.
func (b Builder) Symmetric(entries []Expr) []Expr {
	const noise = Tolerance / 10 // of a variable's largest coefficient in the matrix
	largest := map[int32]float64{}
	for _, e := range entries {
		for _, t := range e {
			largest[t.Var] = max(largest[t.Var], math.Abs(t.Coef))
		}
	}
	matters := func(t Term) bool { return math.Abs(t.Coef) > noise*largest[t.Var] }
	n, mirrored := int(math.Sqrt(float64(len(entries)))), slices.Clone(entries)
	for i := range n {
		for j := range i {
			if skew := entries[i*n+j].Plus(-1, entries[j*n+i]).Tidy(); slices.ContainsFunc(skew, matters) {
				b.Confine(skew, 0, 0)
			}
			mirrored[i*n+j] = b.plain(entries[i*n+j])
			mirrored[j*n+i] = mirrored[i*n+j]
		}
	}
	return mirrored
}

// Limits returns the bounds of a variable so far.
func (b Builder) Limits(j int32) (lo, hi float64) { return b.model.Lo[j], b.model.Hi[j] }
