package micp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// ResolverSettings control a [Resolver]. The zero value, and nil, give defaults that work.
type ResolverSettings struct {
	// Iterations bounds the work of each solve, the same on every machine: at
	// most this many ADMM iterations, and about four times their work again
	// for rounding, polishing and branching. A solve that has no solution by
	// then may take up to ten times as much. Zero means 200, and lets a small
	// model branch for about 10 ms. A solve ends as soon as it has a proof.
	Iterations int
	// TimeLimit also bounds each solve. Zero means no limit.
	TimeLimit time.Duration
	// Stop ends each solve sooner, once a solution is good enough.
	Stop StopCriteria
	// Seed selects the random choices. With no time limit, the same seed and
	// the same calls give the same results.
	Seed uint64
	// Start is a point for the first solve to begin from, as in [Settings].
	Start []float64
}

// A Resolver solves one model again and again as its costs, coefficients, row limits and
// bounds change, and as it gains rows. Each solve starts from the last, on the calling goroutine, and keeps the
// set-up. Once its storage has grown to fit, it does not allocate. In a model with a cone or
// a function, the first change to a row or to a variable's bounds costs one more set-up. So does
// a change that takes away a bound which gave some logic its big M.
//
// A Resolver is for one goroutine at a time.
type Resolver struct {
	model    Model            // a private copy, whose cost term j is that of variable j
	settings ResolverSettings // whose Target is for the cost as it is minimized
	open     changing
	products map[[2]Var][]int // the places of each pair in the cost; nil until it is needed

	compiled *compiled // it shares the variables and the terms of the model
	search   *search.Resolver
	shift    *qp.Shifted // that made the cost convex at the first set-up
	change   qp.Change   // since the last solve
	stale    bool        // it takes a new set-up to follow that

	judge    evaluator
	result   Result
	breaches check.Breaches
}

// NewResolver sets up for solving m, which it copies. Settings may be nil. Errors about
// the input wrap [ErrInvalid] or [ErrNonconvex].
func NewResolver(m *Model, settings *ResolverSettings) (*Resolver, error) {
	return NewResolverContext(context.Background(), m, settings)
}

// NewResolverContext is [NewResolver], and gives up with the error of ctx if that ends first.
func NewResolverContext(ctx context.Context, m *Model, settings *ResolverSettings) (_ *Resolver, err error) {
	defer fault.Catch(&err)
	s := *cmp.Or(settings, new(ResolverSettings))
	if err := m.validateForm(); err != nil {
		return nil, err
	}
	if err := (&Settings{TimeLimit: s.TimeLimit, Stop: s.Stop, Start: s.Start}).validate(m); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if s.Iterations < 0 {
		return nil, fmt.Errorf("%w: the number of iterations, %d, is negative", ErrInvalid, s.Iterations)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.Stop = StopCriteria(check.Criteria(s.Stop).Times(m.Sense.sign()))
	r := &Resolver{model: m.forResolving(), settings: s, open: changing{bounds: map[Var]bool{}, rows: map[Row]bool{}}}
	if err := r.setUp(ctx); err != nil {
		return nil, err
	}
	r.search.SetStart(s.Start)
	r.shift, r.judge = r.search.Shifted(), evaluator{Model: &r.model}
	r.result = Result{X: make([]float64, len(m.Variables)), Worst: make([]RowViolation, 0, check.MaxBreaches)}
	r.breaches = make(check.Breaches, 0, check.MaxBreaches)
	return r, nil
}

// setUp compiles the model as it stands, and makes its search. If that fails, the last one stays.
func (r *Resolver) setUp(ctx context.Context) error {
	c, err := r.model.compile(forSearch, r.open, 1, work.NewMeter(ctx))
	if row := (*RowError)(nil); errors.As(err, &row) && r.open.rows[row.Row] {
		delete(r.open.rows, row.Row) // it may be a cone only with its constant
		return r.setUp(ctx)
	}
	if c == nil {
		return cmp.Or(ctx.Err(), err, context.DeadlineExceeded)
	}
	options := search.Options{Seed: r.settings.Seed, Stop: check.Criteria(r.settings.Stop), Quota: heuristic.Unlimited}
	options.Quota.Iterations = r.settings.Iterations
	next, err := search.NewResolver(ctx, c.form, c.editor.Pattern(), options)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return r.model.searchError(err)
	case r.search != nil:
		next.TakeOver(r.search)
	}
	c.shareData()
	r.compiled, r.search, r.change, r.stale = c, next, 0, false
	return nil
}

// clone returns a deep copy of m.
func (m *Model) clone() Model {
	c := Model{Name: m.Name, Sense: m.Sense, Variables: slices.Clone(m.Variables), Constraints: slices.Clone(m.Constraints), Cost: m.Cost.renumbered(sameVar)}
	for j := range c.Variables {
		c.Variables[j].Values = slices.Clone(c.Variables[j].Values)
	}
	for i := range c.Constraints {
		c.Constraints[i] = c.Constraints[i].clone()
	}
	return c
}

// forResolving returns a deep copy of m whose cost term j is that of variable j. Any
// further terms of a variable come after those, since summing them would round.
func (m *Model) forResolving() Model {
	c := m.clone()
	c.Cost.Terms = make([]Term, len(m.Variables))
	for j := range c.Variables {
		c.Cost.Terms[j].Var = Var(j)
	}
	for _, t := range m.Cost.Terms {
		if first := &c.Cost.Terms[t.Var]; first.Coef == 0 {
			first.Coef = t.Coef
		} else {
			c.Cost.Terms = append(c.Cost.Terms, t)
		}
	}
	return c
}

// Model returns a copy of the model as it now stands, to print, write, price or solve by other means.
// Its variables and rows have the same numbers.
func (r *Resolver) Model() *Model {
	m := r.model.clone()
	m.Cost.Terms = slices.DeleteFunc(m.Cost.Terms, func(t Term) bool { return t.Coef == 0 })
	return &m
}

// shareData puts the variables and the terms of the stated model in the storage of the flat one,
// where they come first. A change to them is then made to both.
func (f *flat) shareData() {
	share := func(stated, flat *Expr) { stated.Terms = slices.Clip(flat.Terms[:len(stated.Terms)]) }
	m := f.stated
	m.Variables = slices.Clip(f.Variables[:len(m.Variables)])
	share(&m.Cost, &f.Cost)
	for i := range m.Constraints {
		share(&m.Constraints[i].Expr, &f.Constraints[i].Expr)
	}
}

// Solve solves the model as it now stands. If the last solution, or the start, is feasible, the
// result is at least as good. With no change since the last solve, it goes on with the same
// proof. The next Solve overwrites the result, slices included. When ctx ends, Solve returns the
// best point so far; a set-up that is due is not cut short.
//
// The error wraps [ErrNonconvex] if the changes have made the model so. Further changes can mend that.
func (r *Resolver) Solve(ctx context.Context) (_ *Result, err error) {
	defer fault.Catch(&err)
	if r.search == nil {
		return nil, errZeroResolver
	}
	began, deadline := time.Now(), time.Time{}
	if r.settings.TimeLimit > 0 {
		deadline = began.Add(r.settings.TimeLimit)
	}
	r.result.Status = admm.Unknown
	if err := r.follow(); err != nil {
		return nil, err
	}
	r.judge.report(&r.result, r.search.Solve(ctx, deadline), began, &r.breaches)
	return &r.result, nil
}

// Conflict returns one for the model as it now stands, if the last solve proved that infeasible; and
// otherwise nil. Solve leaves it out of its result, since it allocates and may take up to about a second.
func (r *Resolver) Conflict(ctx context.Context) *Conflict {
	if r.result.Status != admm.Infeasible || r.change != 0 || r.stale {
		return nil
	}
	return r.model.conflict(ctx, r.result.X)
}

var errZeroResolver = fmt.Errorf("%w: the Resolver was not made by NewResolver", ErrInvalid)

// follow brings the search up to date with the model.
func (r *Resolver) follow() error {
	if !r.stale {
		change := r.compiled.rewrite(r.change)
		r.change, r.stale = 0, len(r.compiled.lacking) > 0 || !r.search.Follow(change)
	}
	if r.stale {
		return r.setUp(context.Background())
	}
	return nil
}

// rewrite writes the data that have changed, and returns what that comes to in the program.
func (c *compiled) rewrite(change qp.Change) qp.Change {
	if change&qp.OfCost != 0 {
		c.writeLinearCost()
	}
	if change&qp.OfCurvature != 0 {
		c.writeProducts(nil)
	}
	switch {
	case change&qp.OfRows != 0:
		c.writeRows()
	case change&qp.OfLimits != 0:
		c.writeLimits()
	default:
		return change
	}
	if c.hasBigMs() {
		change |= qp.OfRows
	}
	c.deriveBigMs()
	return change
}
