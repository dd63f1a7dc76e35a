package admm

import "github.com/miadmm/admm/internal/support/fault"

// A foreign is a user's own Problem, which takes the blame for its panics.
type foreign struct{ own Problem }

// guard returns p, as a foreign unless this package made it.
func guard(p Problem) Problem {
	if stateOf(p) != nil {
		return p
	}
	return foreign{p}
}

// Len implements Steps.
func (p foreign) Len() int {
	defer fault.Blame("Problem.Len")
	return p.own.Len()
}

// Prox implements Steps.
func (p foreign) Prox() error {
	defer fault.Blame("Problem.Prox")
	return p.own.Prox()
}

// UpdateZ implements Steps.
func (p foreign) UpdateZ(lo, hi int) {
	defer fault.Blame("Problem.UpdateZ")
	p.own.UpdateZ(lo, hi)
}

// UpdateDual implements Steps.
func (p foreign) UpdateDual(lo, hi int) {
	defer fault.Blame("Problem.UpdateDual")
	p.own.UpdateDual(lo, hi)
}

// Fork implements Problem.
func (p foreign) Fork() Problem {
	defer fault.Blame("Problem.Fork")
	return guard(p.own.Fork())
}

// Reset implements Problem.
func (p foreign) Reset(rho float64, from Point) {
	defer fault.Blame("Problem.Reset")
	p.own.Reset(rho, from)
}

// Point implements Problem.
func (p foreign) Point() Point {
	defer fault.Blame("Problem.Point")
	return p.own.Point()
}

// Evaluate implements Problem.
func (p foreign) Evaluate(at Point) (objective, violation float64) {
	defer fault.Blame("Problem.Evaluate")
	return p.own.Evaluate(at)
}
