package micp

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/term"
)

// A Result is the outcome of a solve.
type Result struct {
	Status admm.Status
	// X is indexed by Var. If Status.HasSolution, it is the best solution
	// found. If the status is Unbounded, it is some feasible point. Otherwise
	// it is NOT a solution, but the least-violating point that was seen.
	X []float64
	// Objective is the cost at X, computed from the model as it was given.
	Objective float64
	// Violation is the largest violation of a row, bound or integrality at X. A
	// solution has at most 1e-6, beyond the rounding error of a row's terms, and its
	// integers are exact. A row whose coefficients are all under 1 is measured in
	// units of the largest. That of a cone is the distance to it. A row that is within that, but off
	// by more than 1e-6 of the size of its own terms, is no solution either, and is measured as a share of that size.
	Violation float64
	// Worst lists up to ten rows that X violates, the worst first.
	Worst []RowViolation
	// Conflict says why there is no solution. [Solve] sets it if the status is Infeasible, and
	// otherwise it is nil.
	Conflict *Conflict `json:",omitempty"`
	// Bound is a value that no solution beats. Where none was proved it
	// is -Inf when minimizing and +Inf when maximizing.
	Bound float64
	// Gap is |Objective − Bound| / max(1, |Objective|), or +Inf if there is
	// no solution or no bound. Optimal needs a gap of at most 1e-6, and less where the cost is in small units.
	Gap float64
	// TimeToBest is when X was found, and Elapsed when the solve ended.
	TimeToBest, Elapsed time.Duration
	// Stages says where the time of a [Solve] went, the longest first. A [Resolver] leaves it nil.
	Stages []StageEffort `json:",omitempty"`
	// StopReason says why the solve ended.
	StopReason admm.StopReason `json:",omitempty"`
	// LazyRows are those that [Settings.Lazy] has returned. In Worst and in a Conflict, they are numbered after the model's own.
	// JSON leaves them out, since their limits may be infinite.
	LazyRows []Constraint `json:"-"`
	// Goals are those of [SolveGoals].
	Goals []GoalResult `json:",omitempty"`
}

// A StageEffort is what one stage of the search took, and what it gave.
type StageEffort struct {
	// Stage is its name, as in [Progress]. The stages may change from one release to the next.
	Stage string
	// Time is summed over the threads.
	Time time.Duration
	// Solutions counts those that were the best so far when it found them.
	Solutions int
}

// A RowViolation names a constraint that a point does not satisfy.
type RowViolation struct {
	Row       Row
	Name      string
	Violation float64 // in the measure of Result.Violation
}

// Value returns the value at X of a variable or expression of the solved model. A
// function is taken without its indicator, as in the Objective. An expression with a mistake,
// or with a variable that the model lacks, gives NaN.
func (r *Result) Value(operand Operand) float64 {
	e := Sum(operand)
	if !e.isComputable(len(r.X)) {
		return math.NaN()
	}
	sum := e.sumAt(r.X)
	for _, c := range e.Calls {
		f, err := term.Compile(c.F, len(c.Args))
		if err != nil {
			return math.NaN()
		}
		args := make([]float64, len(c.Args))
		for k, a := range c.Args {
			args[k] = r.Value(a)
		}
		value, _ := f.Relaxed(args)
		if math.IsInf(value, 0) {
			return c.Coef * value
		}
		sum.Add(c.Coef * value)
	}
	return sum.Value()
}

// Values returns the [Result.Value] of each entry of a [Vars], a [Vector] or any other argument.
func (r *Result) Values(of Argument) []float64 {
	entries := appendEntries(nil, of)
	values := make([]float64, len(entries))
	for k, e := range entries {
		values[k] = r.Value(e)
	}
	return values
}

// Dense returns the values of a matrix of variables. It is empty if that is.
func (r *Result) Dense(x Matrix) *mat.Dense {
	if x.rows == 0 || x.columns == 0 {
		return new(mat.Dense)
	}
	return mat.NewDense(x.rows, x.columns, r.Values(x))
}

// isComputable reports whether e has a value at any point with so many variables.
func (e Expr) isComputable(vars int) bool {
	isKnown := func(v Var) bool { return v >= 0 && int(v) < vars }
	ok := e.err == nil
	for _, t := range e.Terms {
		ok = ok && isKnown(t.Var)
	}
	for _, p := range e.Products {
		ok = ok && isKnown(p.X) && isKnown(p.Y)
	}
	for k := range e.Pieces {
		p := &e.Pieces[k]
		ok = ok && (p.isOrderedSet() || p.validateShape() == nil) && !slices.ContainsFunc(p.Args, func(a Expr) bool { return !a.isLinear() })
	}
	e.eachArgument(func(a *Expr) { ok = ok && a.isComputable(vars) })
	return ok
}
