package micp

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/support/fault"
)

// Alternatives say which solutions [SolveAlternatives] looks for.
type Alternatives struct {
	// Count is the most that are wanted.
	Count int
	// Distance is the least number of choices in which any two differ. Zero means 1.
	Distance int
	// Among lists the variables whose choices count, none of them continuous. Nil means all that are not.
	// The choice of a semi-continuous variable is whether it is zero or within its bounds, and it has none
	// if those include zero. The choice of any other is its value.
	Among []Var
}

// SolveAlternatives returns up to wanted.Count solutions, the best first. It solves m, then m without the points
// that are near that solution, and so on. Settings may be nil.
//
// The Status, Bound and Gap of each result are those among the solutions that are far enough from all
// the results before it. There are fewer than Count if no further one was found. If the first solve has no
// solution, or is unbounded, its result is the only one.
//
// The solves share the time that is left, and one that has no solution may take the others' too. Stop and Progress apply to each in turn.
// Errors are those of [Solve].
func SolveAlternatives(ctx context.Context, m *Model, wanted Alternatives, settings *Settings) (_ []*Result, err error) {
	defer fault.Catch(&err)
	s, err := newSolver(m, settings)
	if err != nil {
		return nil, err
	}
	if wanted, err = wanted.completed(m); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	ctx, cancel := s.withTimeLimit(ctx)
	defer cancel()

	rest := &Model{Variables: slices.Clone(m.Variables), Constraints: slices.Clone(m.Constraints), Cost: m.Cost, Sense: m.Sense}
	const mostShares = 10 // at first, since a large Count is often more than there are
	var results []*Result
	for len(results) < wanted.Count {
		r, err := s.searchNext(ctx, rest, min(wanted.Count-len(results), mostShares+len(results)))
		switch {
		case err != nil:
			return nil, err
		case !r.Status.HasSolution() && len(results) == 0:
			return []*Result{s.finish(ctx, m, r)}, nil
		case !r.Status.HasSolution():
			return ranked(results, m.Sense), nil
		}
		rest.AtLeast("", rest.distanceFrom(r.X, wanted.Among), float64(wanted.Distance))
		s.Start = append(slices.Clone(r.X), make([]float64, len(rest.Variables)-len(r.X))...) // the next best is likely near
		r.X = r.X[:len(m.Variables)]
		results = append(results, s.finish(ctx, m, r))
	}
	return ranked(results, m.Sense), nil
}

// completed returns a with its defaults. The error names what makes no sense for m.
func (a Alternatives) completed(m *Model) (Alternatives, error) {
	switch {
	case a.Count < 1:
		return a, fmt.Errorf("the Count of alternatives is %d", a.Count)
	case a.Distance < 0:
		return a, fmt.Errorf("the Distance between alternatives, %d, is negative", a.Distance)
	}
	for _, v := range a.Among {
		if err := m.validateTerm(0, v); err != nil {
			return a, fmt.Errorf("alternatives: %w", err)
		}
		if !m.isDiscrete(v) {
			return a, fmt.Errorf("alternatives cannot differ in %s, which is continuous", m.varLabel(v))
		}
	}
	if a.Among == nil {
		all := varsOf(len(m.Variables), func(j int) Var { return Var(j) })
		a.Among = slices.DeleteFunc(all, func(v Var) bool { return !m.isDiscrete(v) })
	}
	a.Distance, a.Among = max(1, a.Distance), slices.Compact(slices.Sorted(slices.Values(a.Among)))
	if a.Distance > len(a.Among) {
		return a, fmt.Errorf("alternatives cannot differ in %d of %d discrete variables", a.Distance, len(a.Among))
	}
	return a, nil
}

// distanceFrom returns what is at most the number of some variables whose choices are not those of x, and can
// equal that: the Hamming distance. It adds a binary and a row for each way in which one of many values can move.
func (m *Model) distanceFrom(x []float64, among []Var) (distance Expr) {
	for _, v := range among {
		domain, lo, hi := m.Variables[v].domain()
		if lo == 0 && hi == 1 && m.Variables[v].Kind == Integer {
			distance.Constant += x[v]
			distance.Add(1-2*x[v], v)
			continue
		}
		first, last := domain.Piece(x[v], lo, hi)
		if first > lo {
			hasFallen := m.Binary("")
			m.If(hasFallen, m.AtMost("", v, domain.Next(first, false)))
			distance.Add(1, hasFallen)
		}
		if last < hi {
			hasRisen := m.Binary("")
			m.If(hasRisen, m.AtLeast("", v, domain.Next(last, true)))
			distance.Add(1, hasRisen)
		}
	}
	return distance
}

// ranked returns results in the order of their objectives, given them in the order of their solves. Where a later
// solve did better than an earlier one, its bound left out solutions that now count. It takes that of an earlier solve.
func ranked(solved []*Result, sense Sense) []*Result {
	sign := sense.sign()
	order := make([]int, len(solved))
	bounds := make([]float64, len(solved))
	for k, r := range solved {
		order[k], bounds[k] = k, r.Bound
	}
	slices.SortStableFunc(order, func(a, b int) int {
		if solved[min(a, b)].Status == admm.Optimal { // the later one is better only within the tolerance
			return cmp.Compare(a, b)
		}
		return cmp.Compare(sign*solved[a].Objective, sign*solved[b].Objective)
	})
	var results []*Result
	isListed, firstUnlisted := make([]bool, len(solved)+1), 0
	for _, k := range order {
		if r := solved[k]; firstUnlisted < k {
			claim := check.Proof{Bound: sign * bounds[firstUnlisted]}.Claim(check.Score{Cost: sign * r.Objective, Feasible: true})
			r.Status, r.Bound, r.Gap = admm.Feasible, sign*claim.Bound, claim.Gap
		}
		results, isListed[k] = append(results, solved[k]), true
		for isListed[firstUnlisted] {
			firstUnlisted++
		}
	}
	return results
}
