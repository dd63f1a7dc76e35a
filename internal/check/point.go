// Package check is the end of the flow. It judges points on the caller's own model,
// keeps the best of them, and says what may be claimed.
package check

import (
	"math"
	"time"
)

// A Score is how good a point is.
type Score struct {
	Cost, Violation float64
	Margin          float64 // the least difference from Cost that matters
	Feasible        bool
}

// None is the score of no point.
var None = Score{Cost: math.Inf(1), Violation: math.Inf(1)}

// Beats reports whether s is better by more than rounding. Solutions are ranked by cost,
// ahead of the other points by violation.
func (s Score) Beats(other Score) bool {
	if other.Feasible {
		return s.Feasible && s.Cost < other.Cost-other.Margin/100
	}
	return s.Feasible || s.Violation < other.Violation
}

// Cutoff returns the cost of a solution, and +Inf for any other point.
func (s Score) Cutoff() float64 {
	if !s.Feasible {
		return math.Inf(1)
	}
	return s.Cost
}

// A Point is a candidate that has been judged. Once shared, it never changes.
type Point struct {
	Score
	Stated  []float64 // the caller's variables
	Reduced []float64 // those that presolve left; nil if the point came from elsewhere

	Stage     string // what found it
	Iteration int    // the ADMM iterations before it
	Found     time.Time
}

// Pooled reports whether the heuristics can work on p: it is a solution of the reduced model.
func (p *Point) Pooled() bool { return p.Feasible && p.Reduced != nil }
