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
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// A solver is one call of the package, which may search several models in turn. Each has the variables of the caller's first.
type solver struct {
	Settings
	began   time.Time
	without []string  // the stages that are switched off
	lazy    *lazyRows // or nil
	vars    int       // those of the caller's model, which are all that the caller's functions see
	efforts *search.Tally
}

// newSolver checks a model and its settings, which may be nil.
func newSolver(m *Model, settings *Settings) (*solver, error) {
	s := &solver{Settings: *cmp.Or(settings, new(Settings)), began: time.Now(), efforts: new(search.Tally)}
	if err := m.validateForm(); err != nil {
		return nil, err
	}
	if err := s.validate(m); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	s.vars = len(m.Variables)
	if s.Lazy != nil {
		s.lazy = newLazyRows(m, s.Lazy)
	}
	return s, nil
}

func (s *solver) withTimeLimit(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.TimeLimit == 0 {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, s.began.Add(s.TimeLimit))
}

// withShareOfTime returns ctx with the time that is left, if that has a limit, divided by so many parts.
func withShareOfTime(ctx context.Context, parts int) (context.Context, context.CancelFunc) {
	deadline, timed := ctx.Deadline()
	if !timed {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, time.Until(deadline)/time.Duration(parts))
}

// searchNext is search for the first of so many models, which share the time that is left. If its share
// runs out with no solution, it tries again with a larger one, since the others cannot go on without.
func (s *solver) searchNext(ctx context.Context, m *Model, shares int) (*Result, error) {
	for ; ; shares = max(1, shares/4) {
		share, cancel := withShareOfTime(ctx, shares)
		r, err := s.search(share, m)
		cancel()
		if err != nil || shares == 1 || r.Status != admm.Unknown || r.StopReason != admm.StopTimeLimit {
			return r, err
		}
		s.Start = r.X
	}
}

// search looks for the best solution of a valid model. It uses up any partial start.
func (s *solver) search(ctx context.Context, m *Model) (*Result, error) {
	if len(s.PartialStart) == 0 {
		return s.searchFromStart(ctx, m)
	}
	first := *s
	s.PartialStart, first.Progress = nil, onlyBetter(s.Progress, m.Sense)
	completed, err := first.completeStart(ctx, m)
	if err != nil {
		return nil, err
	}
	first.Start = completed.X
	r, err := first.searchFromStart(ctx, m)
	if err == nil && slices.Equal(r.X, completed.X) {
		r.TimeToBest = completed.TimeToBest
	}
	return r, err
}

// searchFromStart is search, and takes no notice of a partial start.
func (s *solver) searchFromStart(ctx context.Context, m *Model) (*Result, error) {
	options := search.Options{
		Seed: s.Seed, Threads: parallel.Threads(s.Threads), Start: s.Start, Without: s.without,
		Stop: check.Criteria(s.Stop).Times(m.Sense.sign()), Progress: s.announcer(m.Sense),
	}
	form, err := s.form(m, options.Threads, work.NewMeter(ctx))
	if err != nil {
		return nil, err
	}
	var outcome search.Outcome
	if form == nil {
		outcome = m.unsearched(ctx, s.Start)
	} else if outcome, err = search.Run(ctx, form, options); err != nil {
		return nil, m.searchError(err)
	}
	s.efforts.Add(outcome.Efforts)

	r, breaches := new(Result), new(check.Breaches)
	(&evaluator{Model: m}).report(r, outcome, s.began, breaches)
	if isScreened := form != nil && outcome.Best.Feasible; s.lazy != nil && !isScreened {
		if r.Violation <= qp.Tolerance {
			s.lazy.Violation(r.X)
		}
		(&evaluator{Model: m.withRows(s.lazy.rows())}).report(r, outcome, s.began, breaches)
	}
	return r, nil
}

// form returns that which is searched, or nil if the meter is stopped first.
func (s *solver) form(m *Model, threads int, meter *work.Meter) (*model.Model, error) {
	if s.lazy == nil {
		return m.searchForm(threads, meter)
	}
	c, err := m.compile(forSearch, changing{isOpenEnded: true}, threads, meter)
	if c == nil {
		return nil, err
	}
	c.form.Lazy = s.lazy
	return c.form, nil
}

// announcer returns what calls Progress, or nil.
func (s *solver) announcer(sense Sense) search.Progress {
	if s.Progress == nil {
		return nil
	}
	lender := new(check.Lender)
	return func(p *check.Point, proof check.Proof) {
		defer lender.Recall()
		claim := proof.Claim(p.Score)
		s.Progress(Progress{
			Objective: sense.sign() * p.Cost, Elapsed: time.Since(s.began), Stage: p.Stage,
			Bound: sense.sign() * claim.Bound, Gap: claim.Gap, loan: lender.Lend(p.Stated[:s.vars]),
		})
	}
}

// finish adds to the result of a search what the call has gathered so far, and any conflict of the caller's model.
func (s *solver) finish(ctx context.Context, m *Model, r *Result) *Result {
	r.LazyRows = s.lazy.rows()
	for _, e := range *s.efforts {
		r.Stages = append(r.Stages, StageEffort(e))
	}
	slices.SortStableFunc(r.Stages, func(a, b StageEffort) int { return cmp.Compare(b.Time, a.Time) })
	if r.Status == admm.Infeasible {
		r.Conflict = m.withRows(r.LazyRows).conflict(ctx, r.X)
		r.Elapsed = time.Since(s.began)
	}
	return r
}

// unsearched returns the outcome of a solve whose time ran out in set-up: the start, which may be nil.
func (m *Model) unsearched(ctx context.Context, start []float64) search.Outcome {
	p := &check.Point{Stated: make([]float64, len(m.Variables)), Found: time.Now()}
	copy(p.Stated, start)
	for j, v := range m.Variables {
		p.Stated[j] = v.nearest(p.Stated[j])
	}
	reason := check.Criteria{}.Reason(ctx, p, check.Unproved, check.TimeLimit)
	p.Feasible = start != nil // so that the report judges it as the caller's own
	return search.Outcome{Best: p, Proof: check.Unproved, Reason: reason}
}

// searchError gives an error of the search its public form.
func (m *Model) searchError(err error) error {
	if errors.Is(err, ErrInvalid) {
		return err
	}
	if !errors.Is(err, convexity.ErrNonconvex) {
		return fmt.Errorf("micp: %w", err)
	}
	return fmt.Errorf("%w cost: the quadratic part is not %s, and no shift on the binary variables makes it so (state a binary times a variable by Lookup); it is %s",
		ErrNonconvex, shape(m.Sense.sign()), m.excerpt(Expr{Products: m.Cost.Products}))
}
