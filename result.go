package admm

import (
	"math"
	"time"
)

// A Point is a value of the variables.
type Point struct {
	X, Z []float64
}

// A Result is the outcome of a solve.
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
	// of the row's terms.
	Violation float64
	// Iterations counts those of all restarts, and IterationsToBest those up to the
	// one that led to the point.
	Iterations, IterationsToBest int
	// TimeToBest is when the point was found, and Elapsed when the solve ended.
	TimeToBest, Elapsed time.Duration
}

// A candidate is a point that has been evaluated.
type candidate struct {
	Point
	objective, violation float64
	iteration            int // which also orders candidates that tie
	found                time.Time
}

func newCandidate(n, m int) candidate {
	c := candidate{Point: Point{make([]float64, n), make([]float64, m)}}
	c.clear()
	return c
}

// clear makes c worse than any point.
func (c *candidate) clear() {
	c.objective, c.violation, c.iteration = math.Inf(1), math.Inf(1), math.MaxInt
}

func (c *candidate) moveTo(p Point) {
	copy(c.X, p.X)
	copy(c.Z, p.Z)
}

func (c *candidate) set(to *candidate) {
	c.moveTo(to.Point)
	c.objective, c.violation, c.iteration, c.found = to.objective, to.violation, to.iteration, to.found
}

// judge records the evaluation of c's point.
func (c *candidate) judge(objective, violation float64) error {
	if math.IsNaN(objective) || math.IsNaN(violation) {
		return errNaN
	}
	c.objective, c.violation, c.found = objective, violation, time.Now()
	return nil
}

func (c *candidate) feasible() bool { return c.violation <= tolerance && c.objective < math.Inf(1) }

// merit is what candidates are ranked by: feasible ones by objective, ahead of the
// others by violation.
func (c *candidate) merit() float64 {
	if c.feasible() {
		return c.objective
	}
	return c.violation
}

// before is a strict total order, so the best of several does not depend on who saw them first.
func (c *candidate) before(other *candidate) bool {
	if c.feasible() != other.feasible() {
		return c.feasible()
	}
	return c.merit() < other.merit() || c.merit() == other.merit() && c.iteration < other.iteration
}

// beats reports whether c is better by more than the error of a polish.
func (c *candidate) beats(other *candidate) bool {
	return c.before(other) && (c.feasible() != other.feasible() || other.merit()-c.merit() > 1e-10*math.Abs(c.merit()))
}

// report fills in r, which shares the storage of c.
func (c *candidate) report(r *Result, iterations int, began time.Time) {
	*r = Result{
		Point: c.Point, Objective: c.objective, Violation: c.violation,
		Iterations: iterations, IterationsToBest: c.iteration, TimeToBest: c.found.Sub(began), Elapsed: time.Since(began),
	}
	if c.feasible() {
		r.Status = Feasible
	}
}
