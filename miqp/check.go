package miqp

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// maxWorst is the most rows listed in Result.Worst.
const maxWorst = 10

// check fills in r from r.X, r.Status and r.Bound, using the model as the caller
// wrote it and nothing derived from it. It withdraws any claim that does not hold.
func (m *Model) check(r *Result) {
	// A point that the search turned down may have drifted to where rounding would excuse anything.
	rounding := qp.FineRounding
	if r.Status.HasSolution() || r.Status == admm.Unbounded {
		rounding = qp.Rounding
	}
	r.Violation, r.Worst = 0, r.Worst[:0]
	for j, v := range m.Variables {
		r.Violation = max(r.Violation, v.violation(r.X[j]))
	}
	for i := range m.Constraints {
		row := &m.Constraints[i]
		violation := m.violation(row, r.X, rounding)
		r.Violation = max(r.Violation, violation)
		if violation > qp.Tolerance {
			r.rank(RowViolation{Row(i), row.Name, violation})
		}
	}

	cost := m.Cost.at(r.X)
	r.Objective, r.Gap = cost.Value(), math.Inf(1)
	switch feasible := r.Violation <= qp.Tolerance && exact.Finite(r.Objective); {
	case !feasible && r.Status != admm.Infeasible:
		r.Status = admm.Unknown
	case feasible && r.Status != admm.Unbounded:
		least, most := cost.Interval()
		if m.Sense == Maximize {
			least = -most
		}
		sign := m.Sense.sign()
		r.Bound = sign * qp.Reconcile(sign*r.Bound, least)
		r.Gap = math.Abs(r.Objective-r.Bound) / max(1, math.Abs(r.Objective))
		r.Status = admm.Feasible
		if r.Gap <= qp.Tolerance {
			r.Status = admm.Optimal
		}
	}
}

// rank puts v in its place among the worst rows, if it has one.
func (r *Result) rank(v RowViolation) {
	at, _ := slices.BinarySearchFunc(r.Worst, v, func(a, b RowViolation) int {
		return cmp.Or(cmp.Compare(b.Violation, a.Violation), cmp.Compare(a.Row, b.Row))
	})
	if at < maxWorst {
		r.Worst = slices.Insert(r.Worst[:min(len(r.Worst), maxWorst-1)], at, v)
	}
}

// violation returns how far x is from satisfying a row.
func (m *Model) violation(row *Constraint, x []float64, rounding float64) float64 {
	var activity qp.Activity
	activity.AddConstant(row.Expr.Constant)
	for _, t := range row.Expr.Terms {
		kind := m.Variables[t.Var].Kind
		activity.Add(t.Coef, x[t.Var], kind != Continuous && kind != SemiContinuous)
	}
	return activity.Violation(row.Lower, row.Upper, rounding)
}

// violation returns how far x is from the values that v may take.
func (v Variable) violation(x float64) float64 {
	violation := qp.BoundViolation(x, v.Lower, v.Upper)
	switch v.Kind {
	case Integer, SemiInteger:
		violation = max(violation, qp.ChoiceViolation(math.Abs(x-math.Round(x))))
	case FiniteSet:
		nearest := math.Inf(1)
		for _, value := range v.Values {
			nearest = min(nearest, math.Abs(x-value))
		}
		violation = max(violation, qp.ChoiceViolation(nearest))
	case Continuous, SemiContinuous:
	}
	if v.Kind == SemiContinuous || v.Kind == SemiInteger {
		return min(violation, qp.ChoiceViolation(math.Abs(x)))
	}
	return violation
}
