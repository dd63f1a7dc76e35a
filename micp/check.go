package micp

import (
	"math"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/search"
)

// report fills in r from an outcome, which it checks against the model as the caller wrote
// it and nothing derived from it. It makes no claim that does not hold. breaches is work space.
func (m *evaluator) report(r *Result, outcome search.Outcome, began time.Time, breaches *check.Breaches) {
	best := outcome.Best
	*r = Result{X: append(r.X[:0], best.Stated...), Worst: r.Worst[:0], TimeToBest: best.Found.Sub(began)}

	// A point that the search turned down may have drifted to where rounding would excuse anything.
	standard := qp.Kept
	if best.Feasible {
		standard = qp.Given
	}
	*breaches = (*breaches)[:0]
	cost, violation := m.evaluate(r.X, standard, breaches.Add)
	r.Violation = violation
	for _, b := range *breaches {
		r.Worst = append(r.Worst, RowViolation{Row(b.Row), m.Constraints[b.Row].Name, b.Violation})
	}

	r.Objective = cost.Value()
	least, most := cost.Interval()
	if m.Sense == Maximize {
		least = -most
	}
	claim := outcome.Proof.Claim(check.Score{Cost: least, Feasible: r.Violation <= qp.Tolerance && exact.Finite(r.Objective)})
	r.Status, r.Bound, r.Gap = admm.Status(claim.Status), m.Sense.sign()*claim.Bound, claim.Gap
	r.StopReason = admm.StopReason(outcome.Reason)
	r.Elapsed = time.Since(began)
}

// violation returns how far x is from the values that v may take.
func (v *Variable) violation(x float64, standard qp.Standard) float64 {
	violation := qp.BoundViolation(x, v.Lower, v.Upper, standard)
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
