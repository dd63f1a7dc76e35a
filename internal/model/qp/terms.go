package qp

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Function is a closed convex function φ of some numbers. Any number of goroutines may use it.
// It offers a value for the checks, a prox for ADMM and tangents for the cuts, so every heuristic takes any function.
type Function interface {
	Relaxable
	// Prox sets dst, which is not v, to argmin φ(u) + rho/2·‖u − v‖².
	Prox(dst, v []float64, rho float64)
	// IsIndicator reports whether φ is zero throughout its domain.
	IsIndicator() bool
	// Work returns about that of a value or a prox, as a function of so many numbers.
	Work(size int) int
	// Outline adds the few tangents that give a first idea of φ, as a function of so many numbers.
	Outline(size int, to *Tangents)
	// Separate adds tangents near v. If v is outside the domain, or φ(v) is above height,
	// some of them show that.
	Separate(v []float64, height float64, to *Tangents)
}

// A Tangent is an affine function, Intercept + Slope·u, that never exceeds φ(u). One
// OfDomain is never positive in the domain instead. Both hold in spite of rounding.
type Tangent struct {
	Slope     []float64
	Intercept float64
	OfDomain  bool
}

// Tangents is a list whose storage is reused once it is cut short.
type Tangents []Tangent

// Add returns a new tangent that is zero. The next call may move it.
func (list *Tangents) Add(size int, ofDomain bool) *Tangent {
	*list = slices.Grow(*list, 1)[:len(*list)+1]
	t := &(*list)[len(*list)-1]
	*t = Tangent{Slope: slices.Grow(t.Slope[:0], size)[:size], OfDomain: ofDomain}
	clear(t.Slope)
	return t
}

// AddLimit adds the tangent that says sign·(u_k − limit) ≤ 0, for a sign of ±1.
func (list *Tangents) AddLimit(size, k int, sign, limit float64) {
	t := list.Add(size, true)
	t.Slope[k], t.Intercept = sign, -sign*limit
}

// Limit returns the one number that t confines, and its limits, if t came from AddLimit.
func (t *Tangent) Limit() (k int, lo, hi float64, ok bool) {
	isUsed := func(slope float64) bool { return slope != 0 }
	k = slices.IndexFunc(t.Slope, isUsed)
	if !t.OfDomain || k < 0 || math.Abs(t.Slope[k]) != 1 || slices.ContainsFunc(t.Slope[k+1:], isUsed) {
		return 0, 0, 0, false
	}
	if t.Slope[k] > 0 {
		return k, math.Inf(-1), -t.Intercept, true
	}
	return k, t.Intercept, math.Inf(1), true
}

// A ConvexTerm is Weight·φ of the arguments from First to End-1. If φ is the indicator
// of a set, such as a cone, it is a constraint.
type ConvexTerm struct {
	Function
	First, End int
	Weight     float64
	Unit       float64 // in which a violation of the domain is judged
	// Inset is how far inside its domain a heuristic should aim, where the tolerance is too near to rounding to be met from outside.
	Inset float64
}

// Size returns the number of arguments.
func (t *ConvexTerm) Size() int { return t.End - t.First }

// Costs reports whether the term is more than a constraint.
func (t *ConvexTerm) Costs() bool { return t.Weight != 0 && !t.IsIndicator() }

// Terms are convex functions of the arguments Gx + H, which hold no rounding error.
// The zero value is none.
type Terms struct {
	List []ConvexTerm
	G    *sparse.Matrix
	H    []float64

	spare *atomic.Pointer[Arguments] // a sync.Pool would lose it to the garbage collector
}

// NewTerms returns none, ready for arguments in so many variables.
func NewTerms(vars int) Terms {
	return Terms{G: sparse.NewMatrix(vars, 0), spare: new(atomic.Pointer[Arguments])}
}

// WithArguments returns the same functions of Gx + H.
func (ts *Terms) WithArguments(g *sparse.Matrix, h []float64) Terms {
	other := NewTerms(g.Cols)
	other.List, other.G, other.H = ts.List, g, h
	return other
}

// Any reports whether there is a term.
func (ts *Terms) Any() bool { return len(ts.List) > 0 }

// Size returns about the work of evaluating them.
func (ts *Terms) Size() int {
	const perTerm = 4
	if !ts.Any() {
		return 0
	}
	return perTerm*len(ts.List) + len(ts.H) + ts.G.Entries()
}

// Work returns about that of a prox of each.
func (ts *Terms) Work() (work int) {
	for _, t := range ts.List {
		work += t.Work(t.Size())
	}
	return work
}

// An Affine is the function Value·x[Index] + Constant, such as one argument of a term.
type Affine struct {
	Index    []int32
	Value    []float64
	Constant float64
}

// AffineOf returns variable j as a function.
func AffineOf(j int32) Affine { return Affine{Index: []int32{j}, Value: []float64{1}} }

// Varies reports whether a has a variable.
func (a Affine) Varies() bool { return len(a.Index) > 0 }

// Expr returns a as a tidy expression.
func (a Affine) Expr() Expr { return append(Constant(a.Constant), ExprOf(a.Index, a.Value)...).Tidy() }

// Affines returns the arguments of t, which share the storage of G.
func (ts *Terms) Affines(t *ConvexTerm) []Affine {
	arguments := make([]Affine, t.Size())
	for k := range arguments {
		index, value := ts.G.Row(t.First + k)
		arguments[k] = Affine{index, value, ts.H[t.First+k]}
	}
	return arguments
}

// Add adds a term like t, on the given arguments.
func (ts *Terms) Add(t ConvexTerm, arguments ...Affine) {
	t.First = len(ts.H)
	for _, a := range arguments {
		ts.G.AppendRow(a.Index, a.Value)
		ts.H = append(ts.H, a.Constant)
	}
	t.End = len(ts.H)
	ts.List = append(ts.List, t)
}

// Variables returns those in the arguments of t, some of them more than once.
func (ts *Terms) Variables(t *ConvexTerm) []int32 {
	return ts.G.Index[ts.G.Start[t.First]:ts.G.Start[t.End]]
}

// DistinctVariables returns each of those once, in order, in storage of its own.
func (ts *Terms) DistinctVariables(t *ConvexTerm) []int32 {
	return slices.Compact(slices.Sorted(slices.Values(ts.Variables(t))))
}

// Arguments returns those of t at x, in the storage of dst if that suffices, and the sum
// of the sizes of what was added up.
func (ts *Terms) Arguments(dst []float64, t *ConvexTerm, x []float64) (v []float64, size float64) {
	v = dst[:0]
	for i := t.First; i < t.End; i++ {
		value, terms := ts.G.DotAndSize(i, x)
		v, size = append(v, value+ts.H[i]), size+terms
	}
	return v, size
}

// borrow returns work space: the spare, unless another goroutine has that.
func (ts *Terms) borrow() *Arguments {
	if v := ts.spare.Swap(nil); v != nil {
		return v
	}
	return new(Arguments)
}

// Cost returns the sum of the terms at x, without their indicators.
func (ts *Terms) Cost(x []float64) (cost float64) {
	if !ts.Any() {
		return 0
	}
	v := ts.borrow()
	defer ts.spare.Store(v)
	for k := range ts.List {
		if t := &ts.List[k]; t.Costs() {
			v.Values, _ = ts.Arguments(v.Values, t, x)
			value, _ := t.Relaxed(v.Values)
			cost += t.Weight * value
		}
	}
	return cost
}

// Violation returns the largest violation of a term's domain at x, whose variables have the given domains.
func (ts *Terms) Violation(x []float64, standard Standard, domains []Domain) (worst float64) {
	for k := range ts.List {
		violation, _ := ts.ViolationOf(&ts.List[k], x, standard, domains)
		worst = max(worst, violation)
	}
	return worst
}

// ViolationOf is Violation for one term, with the distance of its arguments from the domain.
func (ts *Terms) ViolationOf(t *ConvexTerm, x []float64, standard Standard, domains []Domain) (violation, distance float64) {
	v, size := ts.borrow(), 0.0
	v.Values, size = ts.Arguments(v.Values, t, x)
	_, distance = t.Relaxed(v.Values)
	ts.spare.Store(v)
	absolute := SetViolation(distance, size, standard.Rounding, t.Unit)
	if !standard.NeedsRelative(absolute) {
		return absolute, distance
	}
	return Both(absolute, ts.RelativeViolation(t, x, standard, domains)), distance
}

// RelativeViolation is ViolationOf in the relative test alone.
func (ts *Terms) RelativeViolation(t *ConvexTerm, x []float64, standard Standard, domains []Domain) float64 {
	v := ts.borrow()
	defer ts.spare.Store(v)
	v.Reset()
	for i := t.First; i < t.End; i++ {
		activity := activityOf(ts.G, i, x, domains)
		activity.AddConstant(ts.H[i])
		v.Add(&activity, standard)
	}
	boxed, _ := t.Function.(Boxed)
	return DomainViolation(t.Function, boxed, v.Values, v.Radii())
}

// HasContinuous reports whether some variable of a term is not pointwise.
func (m *Model) HasContinuous(t *ConvexTerm) bool {
	return slices.ContainsFunc(m.Terms.Variables(t), func(j int32) bool { return !m.Domain[j].Pointwise() })
}
