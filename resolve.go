package admm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/fault"
)

// resolveIterations is a Resolver's default budget: about one cycle of restarts.
const resolveIterations = 100

// A Resolver solves one model again and again as its data change, each time from
// the last solution. After its first solves it neither factors a matrix nor allocates.
//
// It has its own copy of the data, and belongs to one goroutine. Any number of
// Resolvers may be made from one Problem.
type Resolver struct {
	search *search
	layout *layout
	result Result
	begun  bool // its start is now its own last point
}

// NewResolver returns a Resolver for a Problem made by [Direct] or [RoundOff].
//
// Settings may be nil. Iterations, 100 if zero, bounds the work of each solve, and
// TimeLimit is looked at between restarts. Threads is ignored, and Start serves the
// first solve only.
func NewResolver(p Problem, settings *Settings) (_ *Resolver, err error) {
	defer fault.Catch(&err)
	if stateOf(p) == nil {
		return nil, fmt.Errorf("%w: a Resolver needs a Problem from Direct or RoundOff", ErrInvalid)
	}
	p = p.Fork()
	it := stateOf(p)
	own := *it.layout
	own.b, own.lookups = slices.Clone(own.b), slices.Clone(own.lookups)
	for k := range own.lookups {
		own.lookups[k].b = slices.Clone(own.lookups[k].b)
	}
	if own.f, err = term.Compile(own.function, len(own.b)); err != nil {
		return nil, fmt.Errorf("%w: f: %w", ErrInvalid, err)
	}
	it.layout = &own

	s, err := newSearch(p, *cmp.Or(settings, new(Settings)))
	if err != nil {
		return nil, err
	}
	s.Iterations, s.runners[0].it.env.Frozen = cmp.Or(s.Iterations, resolveIterations), true
	s.best.moveTo(s.Start)
	s.Start = s.best.Point
	return &Resolver{search: s, layout: &own}, nil
}

// SetOffset replaces b_i, the constant of row i of g. For a row given by a table or
// a function, that is its constant at the lowest z, and the others move with it.
func (r *Resolver) SetOffset(i int, b float64) error {
	if err := r.checkRow(i); err != nil {
		return err
	}
	if !exact.Finite(b) {
		return fmt.Errorf("%w: row %d: the offset is %v", ErrInvalid, i, b)
	}
	l := r.layout.lookupOf(i)
	if l == nil {
		r.layout.b[i] = b + r.layout.tableShift[i]
		return nil
	}
	for level := len(l.b) - 1; level >= 0; level-- {
		l.b[level] = b + (l.b[level] - l.b[0])
	}
	return nil
}

// SetCost replaces the coefficient of row i in the linear term of f.
func (r *Resolver) SetCost(i int, coef float64) error {
	if err := r.checkRow(i); err != nil {
		return err
	}
	return invalid(r.layout.f.SetLinear(i, coef))
}

// SetBounds replaces the interval to which f confines row i, which must be in a
// separable part of f. Equal limits make it an equation.
func (r *Resolver) SetBounds(i int, lower, upper float64) error {
	if err := r.checkRow(i); err != nil {
		return err
	}
	return invalid(r.layout.f.SetBounds(i, lower, upper))
}

var errZeroResolver = fmt.Errorf("%w: the Resolver did not come from NewResolver", ErrInvalid)

func (r *Resolver) checkRow(i int) error {
	if r.layout == nil {
		return errZeroResolver
	}
	if i < 0 || i >= len(r.layout.b) {
		return fmt.Errorf("%w: there is no row %d", ErrInvalid, i)
	}
	return nil
}

func invalid(err error) error {
	if err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

// Solve is the package's [Solve] for the current data. The next call overwrites the result.
func (r *Resolver) Solve(ctx context.Context) (_ *Result, err error) {
	defer fault.Catch(&err)
	if r.layout == nil {
		return nil, errZeroResolver
	}
	s, run := r.search, r.search.runners[0]
	s.began, run.iterations = time.Now(), 0
	s.Seed++ // so that solves of like data do not repeat one another's restarts
	run.attach(ctx)
	run.best.clear()
	given := !r.begun
	r.begun = true
	if err = s.start(given); err == nil && s.Plain {
		return s.finish(ctx, &r.result, Unknown, s.runPlain(ctx))
	}
	for k := 0; err == nil && s.allows(k) && (s.TimeLimit == 0 || time.Since(s.began) < s.TimeLimit); k++ {
		err = run.restart(ctx, k)
		s.offer(&run.best)
	}
	return s.finish(ctx, &r.result, Unknown, err)
}
