package check

import (
	"math"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/support/work"
)

// A Record is what one goroutine knows of a search. Every point goes through it.
type Record struct {
	Best  *Point // nil until the first point
	Pool  Pool
	Proof Proof

	// Stage and Iteration are written on the points that come next.
	Stage     string
	Iteration int

	form      *model.Model
	reduction *presolve.Reduction
	meter     *work.Meter
	share     func(*Point)
	stale     bool   // Best is only storage
	spare     *Point // for the next point, which is most often turned down
}

// NewRecord returns a record that passes each point worth keeping to share. If that
// is nil it keeps only its best point, and reuses the storage of the one before.
func NewRecord(form *model.Model, reduction *presolve.Reduction, meter *work.Meter, share func(*Point)) *Record {
	return &Record{Proof: Unproved, form: form, reduction: reduction, meter: meter, share: share}
}

// Reset forgets all points and the proof, in a record that shares nothing.
func (r *Record) Reset() {
	r.Pool, r.Proof, r.Iteration, r.stale = r.Pool[:0], Unproved, 0, true
}

// Solved reports whether there is a solution.
func (r *Record) Solved() bool { return r.Best.Feasible }

// Submit judges a point of the reduced model.
func (r *Record) Submit(x []float64) Score {
	p, m := r.next(), r.form.Program
	p.Reduced = append(slices.Grow(p.Reduced[:0], 1), x...)
	p.Stated = m.Snap(r.reduction.Expand(p.Stated, x))
	r.meter.Spend(2*m.A.Entries() + 20*m.Vars() + m.P.Entries()/4)
	return r.keep(r.judge(p.Stated, qp.Own))
}

// SubmitUnreduced judges a point of the form's program.
func (r *Record) SubmitUnreduced(x []float64) Score { return r.SubmitStated(x, qp.Own) }

// SubmitStated judges a point in the caller's variables.
func (r *Record) SubmitStated(x []float64, standard qp.Standard) Score {
	p := r.next()
	p.Stated = append(p.Stated[:0], x...)
	return r.keepStated(standard)
}

// SubmitStart judges the point that a start stands for, which is zero if x is nil. That is
// the start snapped, unless only leaving it a little outside its bounds makes it feasible.
func (r *Record) SubmitStart(x []float64, standard qp.Standard) {
	p, m := r.next(), r.form.Program
	p.Stated = slices.Grow(p.Stated[:0], m.Vars())[:m.Vars()]
	clear(p.Stated[copy(p.Stated, x):])
	m.Snap(p.Stated)
	if r.keepStated(standard).Feasible || !m.BarelyOutside(x) {
		return
	}
	p = r.next()
	p.Stated = m.Snap(append(p.Stated[:0], x...))
	for j, v := range x {
		if !m.Domain[j].Discrete() {
			p.Stated[j] = v
		}
	}
	r.keepStated(standard)
}

// keepStated is keep for a spare point of which only the caller's variables are set.
func (r *Record) keepStated(standard qp.Standard) Score {
	p := r.spare
	if r.share == nil && r.reduction != nil {
		p.Reduced = append(p.Reduced[:0], p.Stated...) // a resolver reduces nothing
	} else {
		p.Reduced = nil
	}
	return r.keep(r.judge(p.Stated, standard))
}

func (r *Record) next() *Point {
	if r.spare == nil {
		r.spare = new(Point)
	}
	return r.spare
}

func (r *Record) judge(x []float64, standard qp.Standard) Score {
	m := r.form.Program
	s := Score{Cost: m.Cost(x), Violation: m.ViolationAllowing(standard.Rounding, x)}
	if !exact.Finite(s.Cost) {
		s.Violation = math.Inf(1)
	}
	s.Margin, s.Feasible = m.Margin(s.Cost), s.Violation <= standard.Violation
	return s
}

// keep gives the spare point its score, and keeps it if it has earned that.
func (r *Record) keep(score Score) Score {
	p := r.spare
	p.Score, p.Stage, p.Iteration = score, r.Stage, r.Iteration
	best := r.Best == nil || r.stale || p.Beats(r.Best.Score)
	pooled := r.share != nil && p.Pooled() && r.Pool.Add(p)
	if !best && !pooled {
		return score
	}
	p.Found, r.spare = time.Now(), nil
	switch {
	case r.share == nil:
		r.Best, r.spare, r.stale = p, r.Best, false
		if p.Pooled() {
			r.Pool = append(r.Pool[:0], p)
		}
		return score
	case best:
		r.Best = p
	}
	r.share(p)
	return score
}
