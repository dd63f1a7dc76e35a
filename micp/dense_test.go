package micp

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/prepare/extract"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
)

const fitRows, fitColumns = 20, 12

// A fit is a least-squares model that is being stated.
type fit struct {
	*Model
	x *mat.Dense
	y []float64
	w Vars
}

func newFit(seed uint64) *fit {
	rng := rand.New(rand.NewPCG(seed, 7))
	f := &fit{Model: new(Model), x: mat.NewDense(fitRows, fitColumns, nil)}
	for i := range fitRows {
		common := rng.NormFloat64()
		for j := range fitColumns {
			f.x.Set(i, j, common+rng.NormFloat64())
		}
		f.y = append(f.y, 2*common+rng.NormFloat64())
	}
	return f
}

func (f *fit) reals(lo, hi float64) { f.w = f.ContinuousVars("w", fitColumns, lo, hi) }
func (f *fit) residuals() Vector    { return MatVec(f.x, f.w).Minus(Consts(f.y...)) }
func (f *fit) squares()             { f.Cost.Add(1, Apply(convex.Square(), f.residuals())) }

// sparse has three weights at most, and no cost yet.
func (f *fit) sparse() {
	f.reals(-10, 10)
	f.AtMost("", Nonzeros(f.w), 3)
}

// inThrees allows one group of three weights, given how a group is counted.
func (f *fit) inThrees(count func(group Vars) Expr) {
	var used Expr
	for first := 0; first < fitColumns; first += 3 {
		used.Add(1, count(f.w[first:first+3]))
	}
	f.AtMost("", used, 1)
	f.squares()
}

// switched has a binary for each weight, of which three are on, given the rows on a pair.
func (f *fit) switched(link func(w, on Var)) {
	on := f.BinaryVars("on", fitColumns)
	for j, w := range f.w {
		link(w, on[j])
	}
	f.Equal("", Sum(on...), 3)
	f.squares()
}

func eachNonzero(group Vars) (counts Vector) {
	for _, w := range group {
		counts = append(counts, Nonzeros(w))
	}
	return counts
}

// statements are ways to write a fit, with the number of groups in its view.
var statements = []struct {
	name   string
	groups int
	state  func(f *fit)
}{
	{"Nonzeros", fitColumns, func(f *fit) { f.sparse(); f.squares() }},
	{"Nonzeros with no bounds", fitColumns, func(f *fit) { f.reals(-infinity, infinity); f.AtMost("", Nonzeros(f.w), 3); f.squares() }},
	{"a price on Nonzeros", fitColumns, func(f *fit) { f.reals(-10, 10); f.squares(); f.Cost.Add(2, Nonzeros(f.w)) }},
	{"a huge M", fitColumns, func(f *fit) {
		f.reals(-infinity, infinity)
		f.switched(func(w, on Var) { f.LessEqual("", w, on.Times(1e7)); f.GreaterEqual("", w, on.Times(-1e7)) })
	}},
	{"limits on sizes", fitColumns, func(f *fit) {
		f.reals(-10, 10)
		f.switched(func(w, on Var) {
			if w%2 == 0 {
				f.LessEqual("", Apply(convex.Abs(), w), on.Times(0.7))
			} else {
				f.GreaterEqual("", on.Times(5), Abs(w))
			}
		})
	}},
	{"conditions", fitColumns, func(f *fit) {
		f.reals(-10, 10)
		f.switched(func(w, on Var) { f.If(Not(on), f.Equal("", w, 0)) })
	}},
	{"conditions with no bounds", fitColumns, func(f *fit) {
		f.reals(-infinity, infinity)
		f.switched(func(w, on Var) { f.If(Not(on), f.Equal("", w, 0)) })
	}},
	{"a least size", fitColumns, func(f *fit) {
		f.reals(0, 10)
		f.switched(func(w, on Var) { f.LessEqual("", w, on.Times(10)); f.GreaterEqual("", w, on.Times(0.6)) })
	}},
	{"semi-continuous", fitColumns, func(f *fit) {
		for range fitColumns {
			f.w = append(f.w, f.SemiContinuous("", 0.5, 10))
		}
		f.squares()
	}},
	{"whole weights", fitColumns, func(f *fit) { f.w = f.IntegerVars("w", fitColumns, -2, 2); f.AtMost("", Nonzeros(f.w), 3); f.squares() }},
	{"whole weights, with switches to spare", fitColumns, func(f *fit) {
		f.w = f.IntegerVars("w", fitColumns, 0, 2)
		on := f.BinaryVars("on", fitColumns)
		for j, w := range f.w {
			f.LessEqual("", w, on[j].Times(2))
		}
		f.Equal("", Sum(on...), 8)
		f.squares()
	}},
	{"switches that are fixed", fitColumns - 3, func(f *fit) {
		f.reals(-infinity, infinity)
		f.switched(func(w, on Var) {
			switch w {
			case 0:
				f.Variables[on].Upper = 0
				f.LessEqual("", w, on.Times(10))
				f.GreaterEqual("", w, on.Times(-10))
				return
			case 1, 2:
				f.Equal("", on, float64(w-1))
			}
			f.If(Not(on), f.Equal("", w, 0))
		})
	}},
	{"rows that hold two weights at zero", fitColumns - 2, func(f *fit) {
		f.reals(-10, 10)
		f.AtMost("", Nonzeros(f.w[2:]), 3)
		f.Equal("", f.w[0].Plus(f.w[1]), 0)
		f.Equal("", f.w[0].Minus(f.w[1]), 0)
		f.squares()
	}},
	{"binaries with a count", 0, func(f *fit) { f.w = f.BinaryVars("w", fitColumns); f.Equal("", Sum(f.w...), 4); f.squares() }},
	{"groups by Or", fitColumns / 3, func(f *fit) { f.reals(-10, 10); f.inThrees(func(g Vars) Expr { return Or(eachNonzero(g)) }) }},
	{"groups by a sum", fitColumns / 3, func(f *fit) { f.reals(0, 10); f.inThrees(func(g Vars) Expr { return Nonzeros(Sum(g...)) }) }},
	{"groups and their members", fitColumns, func(f *fit) {
		f.reals(-10, 10)
		f.AtMost("", Nonzeros(f.w), 2)
		f.inThrees(func(g Vars) Expr { return Or(eachNonzero(g)) })
	}},
	{"a hierarchy", fitColumns, func(f *fit) {
		f.reals(-10, 10)
		var last Operand = Const(1)
		f.switched(func(w, on Var) {
			if f.If(Not(on), f.Equal("", w, 0)); w%3 > 0 {
				f.LessEqual("", on, last)
			}
			last = on
		})
	}},
	{"a sum and a limit", fitColumns, func(f *fit) {
		f.sparse()
		f.Equal("", Sum(f.w...), 1)
		f.AtMost("", Sum(f.w[:5]...), 0.2)
		f.squares()
	}},
	{"maximized", fitColumns, func(f *fit) { f.sparse(); f.Maximize(Apply(convex.Square(), f.residuals()).Times(-0.5)) }},
	{"a call for each row", fitColumns, func(f *fit) {
		f.sparse()
		for _, r := range f.residuals() {
			f.Cost.Add(1, Apply(convex.Huber(0.5), r))
		}
	}},
	{"Abs and Max", fitColumns, func(f *fit) {
		f.sparse()
		for _, r := range f.residuals() {
			f.Cost.Add(1, Abs(r).Plus(Max(r, Const(0))))
		}
	}},
	{"the 2-norm", fitColumns, func(f *fit) { f.sparse(); f.Minimize(Apply(convex.Norm2(), f.residuals())) }},
	{"a lasso term", fitColumns, func(f *fit) { f.sparse(); f.squares(); f.Cost.Add(3, Apply(convex.Norm1(), f.w)) }},
	{"a smoothness term", fitColumns, func(f *fit) {
		f.sparse()
		f.squares()
		for j := 1; j < fitColumns; j++ {
			f.Cost.Add(2, Square(f.w[j].Minus(f.w[j-1])))
		}
	}},
	{"a kink of the caller's", fitColumns, func(f *fit) {
		f.sparse()
		f.Minimize(Apply(convex.Scalar(math.Abs, func(v float64) float64 { return math.Copysign(1, v) }, -infinity, infinity), f.residuals()))
	}},
	{"a barrier", fitColumns, func(f *fit) { f.sparse(); f.Minimize(Apply(convex.LogBarrier(1.0, 1, 1, 9, 9), f.residuals())) }},
	{"products", fitColumns, func(f *fit) {
		f.sparse()
		for _, r := range f.residuals() {
			f.Cost.Add(1, Square(r))
		}
	}},
	{"LeastSquares", fitColumns, func(f *fit) { f.sparse(); f.Minimize(Apply(convex.LeastSquares(f.x, f.y), f.w)) }},
	{"residual variables", fitColumns, func(f *fit) {
		f.sparse()
		for _, r := range f.residuals() {
			v := f.Continuous("", -infinity, infinity)
			f.EqualTo("", v.Times(2), r)
			f.Cost.Add(1, Square(v.Plus(Const(1))))
		}
	}},
}

// viewOf returns a form of m that has its view alone, and cannot be lowered.
func viewOf(t *testing.T, m *Model) *model.Model {
	meter := work.NewMeter(t.Context())
	form, err := m.searchForm(1, meter)
	if err != nil {
		t.Fatal(err)
	}
	if form.Dense == nil {
		form = &model.Model{Dense: extract.View(form, nil, meter), Caller: form.ForkCaller()}
	}
	if form.Dense == nil {
		t.Fatal("the model has no view")
	}
	form.Dense.Lower = func(*work.Meter) (*model.Model, error) { return nil, nil }
	return form
}

// matchesProgram fails unless an objective lies between the bound and the best that the program gives without the view.
func matchesProgram(t *testing.T, m *Model, objective float64) {
	t.Helper()
	r, err := solve(t.Context(), m, nil, heuristic.Swaps.Name, heuristic.KBest.Name, heuristic.DenseADMM.Name)
	if err != nil || !r.Status.HasSolution() {
		t.Fatalf("the program gives %+v and %v", r, err)
	}
	tolerance := 1e-5 * max(1, math.Abs(r.Objective))
	if !(min(r.Bound, r.Objective)-tolerance <= objective && objective <= max(r.Bound, r.Objective)+tolerance) {
		t.Errorf("the objective is %.9g, but the program gives %.9g and a bound of %.9g", objective, r.Objective, r.Bound)
	}
}

func TestTheViewAloneReachesWhatTheProgramProves(t *testing.T) {
	for _, s := range statements {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(longrun.Cases(1, 5)) {
				f := newFit(seed)
				s.state(f)
				form := viewOf(t, f.Model)
				if len(form.Dense.Groups) != s.groups || form.Dense.NeedsProgram {
					t.Fatalf("the view has %d groups, want %d; it needs a program: %v", len(form.Dense.Groups), s.groups, form.Dense.NeedsProgram)
				}
				outcome, err := search.Run(t.Context(), form, search.Options{Threads: 1, Quota: heuristic.Quota{Runs: 8, Iterations: math.MaxInt}})
				if err != nil {
					t.Fatal(err)
				}
				matchesProgram(t, f.Model, f.Sense.sign()*outcome.Best.Cutoff())
			}
		})
	}
}

func TestWhatTheViewLacksIsLeftToTheProgram(t *testing.T) {
	for name, constrain := range map[string]func(f *fit){
		"a cone": func(f *fit) { f.AtMost("", Apply(convex.Norm2(), f.w), 0.5) },
		"a reward for switches": func(f *fit) {
			whole, on := f.Integer("", 0, 3), f.Binary("")
			f.LessEqual("", whole, on.Times(3))
			f.Cost.Add(1, Square(whole).Minus(on))
		},
		"an ordered set": func(f *fit) { f.SOS1("", f.w[:6]...) },
	} {
		f := newFit(1)
		f.sparse()
		f.squares()
		constrain(f)
		got, err := Solve(t.Context(), f.Model, nil)
		if err != nil {
			t.Fatal(err)
		}
		if !viewOf(t, f.Model).Dense.NeedsProgram || !got.Status.HasSolution() {
			t.Errorf("%s: the status is %v, or the view stands alone", name, got.Status)
		}
		matchesProgram(t, f.Model, got.Objective)
	}
}

func TestADenseModelMayBeUnbounded(t *testing.T) {
	f := newFit(1)
	f.sparse()
	f.squares()
	f.Cost.Add(-1, f.Integer("", 0, infinity))
	if r, err := Solve(t.Context(), f.Model, nil); err != nil || r.Status != admm.Unbounded {
		t.Errorf("the result is %+v and %v", r, err)
	}
}

func TestADenseModelKeepsItsErrors(t *testing.T) {
	for cause, spoil := range map[string]func(f *fit){
		`argument 4 of a function: a coefficient of variable "w[2]" is NaN`: func(f *fit) { f.x.Set(4, 2, math.NaN()) },
		"is not convex":  func(f *fit) { f.AtLeast("", Apply(convex.Norm2(), f.w), 1) },
		"quadratic part": func(f *fit) { f.Cost.Add(-1, Square(f.w[0])) },
	} {
		f := newFit(1)
		f.sparse()
		spoil(f)
		f.Cost.Add(1, Apply(convex.Huber(1.0), f.residuals()))
		_, err := Solve(t.Context(), f.Model, nil)
		if !errors.Is(err, ErrInvalid) && !errors.Is(err, ErrNonconvex) || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %v, want one with %q", err, cause)
		}
	}
}
