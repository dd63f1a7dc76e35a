package admm

import (
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/search"
)

// A Point is a value of the variables.
type Point struct {
	X, Z []float64
}

// split returns the point that is stored as the n coordinates of x, and then z.
func split(stated []float64, n int) Point { return Point{stated[:n:n], stated[n:]} }

// A Result is the outcome of a solve. It has no JSON methods, so a struct that embeds it keeps its own fields.
type Result struct {
	Status Status
	// Point is the best solution found if Status.HasSolution. Otherwise it is NOT
	// a solution, but the least-violating point that was seen.
	Point
	// Objective is f(g(x, z)) at the point, computed from the model. Constraints
	// count in Violation instead, so only a barrier can make it +Inf.
	Objective float64
	// Violation is the largest distance of a row of g, or of a block of rows that f
	// couples, from the domain of f. A row whose coefficients are all under 1 is measured
	// in units of the largest. A solution has at most 1e-6, beyond the rounding error
	// of the row's terms. A row that is within that, but off by more than 1e-6 of the size of its own
	// terms, is no solution either, and is measured as a share of that size.
	Violation float64
	// Iterations counts those of all restarts, and IterationsToBest those up to the
	// one that led to the point.
	Iterations, IterationsToBest int
	// TimeToBest is when the point was found, and Elapsed when the solve ended.
	TimeToBest, Elapsed time.Duration

	// Worst lists up to ten rows of g that the point violates, the worst first. It is
	// empty for a user's own Problem.
	Worst []RowViolation `json:",omitempty"`
	// Bound is a value that no solution beats, or -Inf where none was proved. Gap is
	// (Objective − Bound) / max(1, |Objective|), or +Inf with no solution or no bound.
	// Optimal needs a gap of at most 1e-6, and less where the cost is in small units.
	Bound, Gap float64 `json:"-"`
	// FiniteBound and FiniteGap point to those two where they are finite, and are otherwise nil. JSON has no
	// infinity, so these are what it writes and reads under the names Bound and Gap.
	FiniteBound *float64 `json:"Bound,omitempty" xml:"-"`
	FiniteGap   *float64 `json:"Gap,omitempty" xml:"-"`
	// StopReason says why the solve ended.
	StopReason StopReason `json:",omitempty"`
}

// A RowViolation is a row of g that is outside the domain of f. For a block of rows
// that f couples, it is the first.
type RowViolation struct {
	Row       int
	Violation float64 // in the measure of Result.Violation
}

// set fills in all of r but Worst. at is the outcome's point as the caller knows it, and r shares its storage.
func (r *Result) set(outcome search.Outcome, at Point, began time.Time) {
	best := outcome.Best
	claim := outcome.Proof.Claim(best.Score)
	*r = Result{
		Status: Status(claim.Status), StopReason: StopReason(outcome.Reason), Bound: claim.Bound, Gap: claim.Gap,
		Point: at, Objective: best.Cost, Violation: best.Violation, Worst: r.Worst[:0],
		Iterations: outcome.Iterations, IterationsToBest: min(best.Iteration, outcome.Iterations),
		TimeToBest: best.Found.Sub(began), Elapsed: time.Since(began),
	}
	r.FiniteBound, r.FiniteGap = ifFinite(&r.Bound), ifFinite(&r.Gap)
}

func ifFinite(number *float64) *float64 {
	if !exact.Finite(*number) {
		return nil
	}
	return number
}

// A reporter makes the results for one model.
type reporter struct {
	g        *layout
	judge    *check.Judge
	breaches check.Breaches
}

func newReporter(g *layout) *reporter {
	return &reporter{g: g, judge: newJudge(g)}
}

// newJudge returns one for a model as it was stated.
func newJudge(g *layout) *check.Judge {
	return check.NewJudge(lower.AsStated(g.Model))
}

// report returns the result of an outcome, whose points were all judged on the caller's own model.
func (r *reporter) report(outcome search.Outcome, began time.Time) *Result {
	return r.reportIn(new(Result), outcome, began)
}

func (r *reporter) reportIn(result *Result, outcome search.Outcome, began time.Time) *Result {
	r.breaches = r.breaches[:0]
	if !outcome.Best.Feasible {
		r.judge.Evaluator.Evaluate(r.g.Split(outcome.Best.Stated), qp.Kept)
		r.judge.Evaluator.EachViolation(r.breaches.Add)
	}
	result.set(outcome, r.g.toCaller(r.g.Split(outcome.Best.Stated)), began)
	for _, b := range r.breaches {
		result.Worst = append(result.Worst, RowViolation(b))
	}
	return result
}
