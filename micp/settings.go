package micp

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// Settings control [Solve]. The zero value, and nil, give defaults that work.
type Settings struct {
	// TimeLimit bounds the whole call, set-up included, and the search uses
	// all of it unless it proves its result. Zero means no limit: the search
	// ends by itself when it stops improving.
	TimeLimit time.Duration
	// Stop ends the call sooner, once a solution is good enough.
	Stop StopCriteria
	// Seed selects the random choices. With no time limit, a seed gives the
	// same result at any number of threads.
	Seed uint64
	// Threads is the most goroutines that search at once. Zero means GOMAXPROCS,
	// which also caps any number above four.
	Threads int
	// Start is a point to begin from, indexed by Var, such as an earlier
	// Result.X. If it is feasible, the result is at least as good. Otherwise
	// it is a hint. Its values are first moved into their bounds and domains.
	// Nil means none.
	Start []float64
	// PartialStart, in place of Start, has values for only some variables. Up to a quarter of the time goes
	// to completing it, with its discrete values held. If that finds no solution, it is a hint.
	// [Model.ValuesByVar] makes one from names.
	PartialStart map[Var]float64
	// Lazy, if not nil, has the last word on each point that satisfies the model. It accepts x by returning no
	// rows, or returns linear rows that cut x off. They must hold at every point that it would accept. A point that
	// breaks them by no more than the tolerance is accepted, and rows that it does not break at all are an error.
	// Lazy is called by one goroutine at a time, and may keep x.
	Lazy func(x []float64) []Constraint
	// Progress, if not nil, is called with each better solution, by one
	// goroutine at a time. The search waits for it.
	Progress func(Progress)
}

// StopCriteria are [admm.StopCriteria]: a relative or absolute gap, a target, and a time with no gain.
type StopCriteria = admm.StopCriteria

// Progress describes a solution that is better than all before it.
type Progress struct {
	Objective float64
	Elapsed   time.Duration
	Stage     string // what found it; for people to read, and may change
	// Bound and Gap are as in a [Result], at this moment. JSON leaves them out, since they may be infinite.
	Bound, Gap float64 `json:"-"`

	loan check.Loan
}

// X returns a copy of the solution. That is there only until the call of [Settings.Progress] returns, and X is then nil.
func (p Progress) X() []float64 { return p.loan.Copy() }

func (s *Settings) validate(m *Model) error {
	switch {
	case s.TimeLimit < 0:
		return fmt.Errorf("the time limit %v is negative", s.TimeLimit)
	case s.Threads < 0:
		return fmt.Errorf("the number of threads, %d, is negative", s.Threads)
	case s.Start != nil && len(s.PartialStart) > 0:
		return errors.New("there is both a Start and a PartialStart")
	}
	if s.Start != nil {
		if err := m.validatePoint(s.Start, "start"); err != nil {
			return err
		}
	}
	for _, v := range slices.Sorted(maps.Keys(s.PartialStart)) {
		if err := m.validateTerm(0, v); err != nil {
			return fmt.Errorf("the partial start: %w", err)
		}
		if !exact.Finite(s.PartialStart[v]) {
			return fmt.Errorf("the start of %s is %v", m.varLabel(v), s.PartialStart[v])
		}
	}
	return check.Criteria(s.Stop).Validate()
}

// validatePoint checks that x has a finite value for each variable. The error calls it by the given noun.
func (m *Model) validatePoint(x []float64, noun string) error {
	if len(x) != len(m.Variables) {
		return fmt.Errorf("the %s has %d values for %d variables", noun, len(x), len(m.Variables))
	}
	for j, v := range x {
		if !exact.Finite(v) {
			return fmt.Errorf("the %s of %s is %v", noun, m.varLabel(Var(j)), v)
		}
	}
	return nil
}
