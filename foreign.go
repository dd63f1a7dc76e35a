package admm

import (
	"context"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/support/fault"
)

// A foreign is a user's own Problem, which takes the blame for its panics.
type foreign struct{ own Problem }

// solveForeign is Solve for a user's own Problem. unforked is as in a driver.
func solveForeign(ctx context.Context, p foreign, unforked *sync.Mutex, s *Settings, began time.Time) (*Result, error) {
	d := newDriver(p)
	d.unforked = unforked
	n, m := d.sizes()
	d.criteria, d.announce = s.criteria(), s.announcer(&began, n, m)
	err := s.validate(n, m)
	switch {
	case err != nil:
	case s.Plain:
		err = d.runPlain(ctx, s, s.Start)
	default:
		err = d.runRestarts(ctx, s, n, untilLimit)
	}
	if err != nil {
		return nil, err
	}
	r := new(Result)
	r.set(d.outcome(ctx, s), split(d.record.Best.Stated, n), began)
	return r, nil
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
func (p foreign) Fork() Problem { return foreign{forkOf(p.own)} }

func forkOf(p Problem) Problem {
	defer fault.Blame("Problem.Fork")
	return p.Fork()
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
