package check

import (
	"slices"
	"time"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/support/work"
)

// A Record is what one goroutine knows of a search. Every point goes through it.
type Record struct {
	*Judge        // may be nil if all points come through SubmitScored
	Best   *Point // nil until the first point
	Pool   Pool
	Proof  Proof

	// Stage and Iteration are written on the points that come next.
	Stage     string
	Iteration int

	reduction *presolve.Reduction
	meter     *work.Meter
	share     func(*Point)
	spare     *Point    // for the next point, which is most often turned down
	unreduced []float64 // scratch
	corrected []float64 // scratch
	faces     faces
	stale     bool // Best is only storage
}

// NewRecord returns a record that passes each point worth keeping to share. If that
// is nil it keeps only its best point, and reuses the storage of the one before.
func NewRecord(judge *Judge, reduction *presolve.Reduction, meter *work.Meter, share func(*Point)) *Record {
	return &Record{Judge: judge, Proof: Unproved, reduction: reduction, meter: meter, share: share}
}

// Reset forgets all points and the proof, in a record that shares nothing.
func (r *Record) Reset() {
	r.Pool, r.Proof, r.Iteration, r.stale = r.Pool[:0], Unproved, 0, true
}

// Solved reports whether there is a solution.
func (r *Record) Solved() bool { return r.Best.Feasible }

// Submit judges a point of the reduced model.
func (r *Record) Submit(x []float64) Score {
	m := r.Form.Program
	r.unreduced = m.Snap(r.reduction.Expand(r.unreduced, x))
	r.meter.Spend(20*m.Vars() + r.caller.Work())
	score := r.restore(r.unreduced)
	if !r.wants(score, x) {
		return score
	}
	score = r.confirm(score, r.unreduced, qp.Kept)
	// The caller's variables may be a solution although the auxiliary ones are not.
	if !r.Form.HasWholeProgram() || r.share != nil && score.Feasible && m.Violation(r.unreduced) > qp.Tolerance {
		x = nil
	}
	return r.keep(score, x)
}

// SubmitUnreduced judges a point of the form's program.
func (r *Record) SubmitUnreduced(x []float64) Score {
	return r.confirmAndKeep(r.restore(x), x)
}

// confirmAndKeep confirms the score of the spare point if it improves on the best, and keeps the point if it still does.
func (r *Record) confirmAndKeep(score Score, x []float64) Score {
	if r.improves(score) {
		score = r.confirm(score, x, qp.Kept)
	}
	return r.keepStated(score)
}

// Accepts is SubmitUnreduced, and reports whether the point is a solution.
func (r *Record) Accepts(x []float64) bool { return r.SubmitUnreduced(x).Feasible }

// SubmitScored takes a point of a composite that has been judged already, and reports whether it is the best.
func (r *Record) SubmitScored(p composite.Point, score Score) bool {
	if !r.improves(score) {
		return false
	}
	stated := r.next(len(p.X) + len(p.Z))
	copy(stated, p.X)
	copy(stated[len(p.X):], p.Z)
	if r.Judge != nil {
		score = r.confirm(score, nil, qp.Kept)
	}
	isBest := r.improves(score)
	r.keepStated(score)
	return isBest
}

// SubmitStated judges a point in the caller's variables.
func (r *Record) SubmitStated(x []float64) Score {
	stated := r.next(len(x))
	copy(stated, x)
	r.meter.Spend(r.caller.Work())
	return r.confirmAndKeep(r.Score(stated, qp.Own), nil)
}

// SubmitStart judges the point that a start stands for, which is zero if x is nil. That is
// the start in its domains, unless only leaving it a little outside its bounds makes it feasible.
func (r *Record) SubmitStart(x []float64, standard qp.Standard) {
	if !r.submitSnapped(x, false, standard).Feasible && x != nil {
		r.submitSnapped(x, true, standard)
	}
}

func (r *Record) submitSnapped(x []float64, loosely bool, standard qp.Standard) Score {
	stated := r.next(r.Form.Vars())
	clear(stated[copy(stated, x):])
	r.caller.Snap(stated, loosely)
	score := r.Score(stated, standard.Absolute())
	standard.Relative = true
	return r.keepStated(r.confirm(score, nil, standard))
}

// next returns the storage of the spare point.
func (r *Record) next(vars int) []float64 {
	if r.spare == nil {
		r.spare = &Point{Stated: make([]float64, vars)}
	}
	return r.spare.Stated
}

// restore makes a point of the program the spare point, and judges that.
func (r *Record) restore(x []float64) Score {
	stated := r.next(r.Form.Vars())
	r.Restore(stated, x)
	return r.Score(stated, qp.Own)
}

func (r *Record) improves(score Score) bool {
	return r.Best == nil || r.stale || score.Beats(r.Best.Score)
}

// wants reports whether a point would be kept. reduced is that point, or nil.
func (r *Record) wants(score Score, reduced []float64) bool {
	return r.improves(score) || r.share != nil && reduced != nil && r.Pool.Admits(score)
}

// keepStated is keep for a point from outside the reduced model.
func (r *Record) keepStated(score Score) Score {
	if r.share == nil && r.reduction != nil && r.Form.HasWholeProgram() && r.improves(score) { // a resolver reduces nothing
		r.unreduced = r.Form.Lift(r.unreduced, r.spare.Stated)
		return r.keep(score, r.unreduced)
	}
	return r.keep(score, nil)
}

// keep keeps the spare point if its score has earned that. reduced is the same point, or nil.
func (r *Record) keep(score Score, reduced []float64) Score {
	if !r.wants(score, reduced) {
		return score
	}
	if score = r.screen(score); !r.wants(score, reduced) {
		return score
	}
	p, best := r.spare, r.improves(score)
	p.Score, p.Stage, p.Iteration, p.Found = score, r.Stage, r.Iteration, time.Now()
	if reduced != nil {
		p.Reduced = append(slices.Grow(p.Reduced[:0], 1), reduced...) // not nil, even if empty
	}
	if r.share == nil {
		r.Best, r.spare, r.stale, r.Pool = p, r.Best, false, r.Pool[:0]
		r.Pool.Add(p)
		return score
	}
	r.spare = nil
	r.Pool.Add(p)
	if best {
		r.Best = p
	}
	r.share(p)
	return score
}

// screen returns the score of the spare point once any lazy rows count too.
func (r *Record) screen(score Score) Score {
	if !score.Feasible || r.Judge == nil || r.Form.Lazy == nil {
		return score
	}
	r.meter.Spend(r.caller.Work())
	if violation := r.Form.Lazy.Violation(r.spare.Stated); violation > 0 {
		score.Feasible, score.Violation = false, violation
	}
	return score
}
