package check

import (
	"math"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
)

// confirm holds the spare point to the whole rule, if it has passed the absolute test, and returns
// its new score. It first corrects what the noise of a solver has made fail. from is the point of the
// program that the spare point came from, or nil.
func (r *Record) confirm(score Score, from []float64, standard qp.Standard) Score {
	form := r.Form
	if !score.Feasible || score.Violation == 0 && form.Scaled == nil && !form.HasSets() {
		return score
	}
	if form.Scaled != nil && from != nil {
		if violation := r.scaledViolation(from); violation > qp.Tolerance {
			score.Feasible, score.Violation = false, violation
			return score
		}
	}
	score = r.correctStated(standard)
	if !form.HasWholeProgram() || score.Feasible && !form.HasSets() {
		return score
	}

	if from != nil {
		r.corrected = append(r.corrected[:0], from...)
	} else {
		r.corrected = form.Lift(r.corrected, r.spare.Stated)
	}
	m, x := form.Program, r.corrected
	// The caller's second-order cone shows less of a rotated one than its two sides do, so both are tested.
	failsTurned := func() bool { return from != nil && cone.IsOutsideTurned(m, x) } // a lift lacks auxiliary variables
	outside := !score.Feasible || failsTurned()
	if outside {
		r.meter.Spend(3 * m.Size() * (1 + m.Correct(x)))
		r.Restore(r.spare.Stated, x)
		score = r.correctStated(standard)
	}
	if score.Feasible && form.HasSets() && (outside && failsTurned() || r.faces.runsAway(m, x, r.meter)) {
		score.Feasible, score.Violation = false, math.Inf(1)
	}
	return score
}

// correctStated scores the spare point, once the caller's model has corrected it.
func (r *Record) correctStated(standard qp.Standard) Score {
	r.meter.Spend(3 * r.Form.Size())
	cost, violation := r.caller.Correct(r.spare.Stated, standard)
	return r.scoreOf(cost, violation, standard)
}

// scaledViolation returns that of the rows in the units of the search, which hold nearly
// parallel rows more closely than the rule does. x may be a point of either the program or its restriction.
func (r *Record) scaledViolation(x []float64) float64 {
	standard := qp.Given.Absolute()
	violation := r.Form.Program.RowsViolation(standard, x)
	if violation > qp.Tolerance {
		return min(violation, r.Form.Scaled.RowsViolation(standard, x))
	}
	return violation
}
