package cutting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// An outer is the outer approximation of a model, and the rounds of cuts that refine it.
type outer struct {
	*formulation
	separator
	pool            pool
	lp              *activeset.Solver
	bounds, implied limits
	tailingOff      tailingOff
	converged       bool
	meter           *work.Meter // of the last solve
	// Scratch.
	last, ray, far []float64
	box            *propagate.Box
}

// newOuter returns nil if the model has nothing to cut.
func newOuter(m *qp.Model, options Options, meter *work.Meter) *outer {
	f := formulate(m, options.Perspective)
	if f == nil {
		return nil
	}
	n := f.program.Vars()
	o := &outer{
		formulation: f, bounds: newLimits(f), implied: newLimits(f),
		last: make([]float64, n), ray: make([]float64, n), far: make([]float64, n),
	}
	o.lp = activeset.NewForRows(f.program, f.typicalRows())
	o.separator, o.pool = newSeparator(f, o.bounds, o.lp.Unit, options.Exact), newPool(f.program, o.lp, len(f.pieces))
	if options.ReusesCuts {
		o.pool.dropped = &o.spare
	}
	o.pool.add(o.outline(meter), meter)
	meter.Spend(60 * f.program.Size())
	return o
}

// mostRounds end a solve that tangents close in on too slowly.
const mostRounds = 300

func (o *outer) solve(lo, hi []float64, cutoff float64, meter *work.Meter) activeset.Status {
	o.bounds.set(lo, hi)
	o.tailingOff.begin()
	o.meter = meter
	for round := 0; ; round++ {
		status := o.solveTangents(cutoff, meter)
		if round > 0 && (status == activeset.Infeasible || status == activeset.Cutoff) {
			o.tailingOff.pruned()
		}
		if status != activeset.Optimal {
			return status
		}
		x := o.lp.X()
		cost, decided := o.program.Cost(x), o.isDecided(x)
		stuck := round > 0 && floats.Equal(x, o.last)
		worthwhile := o.tailingOff.record(cost, o.model.Magnitude(cost), cutoff)
		o.pool.patience = 0
		if decided {
			o.pool.patience = round
			worthwhile = o.exact || o.tailingOff.closesIn(o.worst)
		}
		givesUp := cost >= cutoff || round == mostRounds || !worthwhile
		if stuck || givesUp || !o.cutOff(x, cost, decided, meter) {
			o.converged = !givesUp
			o.tailingOff.end()
			return status
		}
		copy(o.last, x)
	}
}

// propagated returns the bounds that the rows and cuts imply from lo to hi, and whether those
// agree. A certificate needs them where rounding leaves a reduced cost on a variable with no limit.
func (o *outer) propagated(lo, hi []float64) (box *propagate.Box, consistent bool) {
	o.meter.Spend(20 * o.program.Size())
	if o.box == nil {
		o.box = propagate.NewBox(o.program)
	} else {
		o.box.Update()
	}
	o.box.Reset(o.implied.set(lo, hi))
	return o.box, o.box.Propagate(false, o.meter)
}

// isDecided reports whether each variable of the model is in its domain.
func (o *outer) isDecided(x []float64) bool {
	for _, j := range o.discrete {
		if math.Abs(x[j]-o.model.Domain[j].Nearest(x[j])) > qp.Tolerance {
			return false
		}
	}
	return true
}

// cutOff adds cuts that x breaks, and reports whether there were any.
func (o *outer) cutOff(x []float64, cost float64, finely bool, meter *work.Meter) bool {
	const coarse = 1e4 // times the tolerance: enough for a bound
	slack := 1.0
	if !finely {
		slack = coarse
	}
	cuts := o.separate(x, o.model.Margin(cost), slack, meter)
	o.pool.add(cuts, meter)
	return len(cuts) > 0
}

// solveTangents solves the program as it stands. If that has a ray, it cuts off points ever
// further along, for as long as the terms do not allow them.
func (o *outer) solveTangents(cutoff float64, meter *work.Meter) activeset.Status {
	const growth, farthest = 10, 1e12
	reach := 1.0
	for range mostRounds {
		status := o.lp.Solve(o.bounds.lo, o.bounds.hi, cutoff, meter)
		if status == activeset.Infeasible && o.isFirstRelaxation() && !o.lp.ProvesInfeasible(o.bounds.lo, o.bounds.hi) {
			status = o.lp.Sharpen() // early cuts can be badly scaled, and a whole tree would be lost
		}
		if status != activeset.Unbounded {
			return status
		}
		o.lp.Ray(o.ray)
		x := o.lp.X()
		step := (1 + floats.Norm(x, infinity)) / floats.Norm(o.ray, infinity)
		for ; !o.cutOff(floats.AddScaledTo(o.far, x, reach*step, o.ray), 0, true, meter); reach *= growth {
			if reach > farthest {
				return status
			}
		}
		reach = min(2*reach, farthest)
	}
	return activeset.Failed
}

func (o *outer) isFirstRelaxation() bool { return !o.tailingOff.rooted && len(o.discrete) > 0 }

// allowsRay reports whether the ray that was just proved for the tangents leaves the
// value of each term alone, and its arguments too unless they move well into a cone.
func (o *outer) allowsRay() bool {
	o.lp.ProvedRay(o.ray)
	terms := &o.model.Terms
	for k := range terms.List {
		t := &terms.List[k]
		moves, size := make([]float64, t.Size()), 0.0
		for i := range moves {
			move, summed := terms.G.DotAndSize(t.First+i, o.ray)
			moves[i], size = move, size+summed
		}
		if size > 0 && !isWellInside(t.Function, moves, size) {
			return false
		}
	}
	moves := func(j int32) bool { return j != none && o.ray[j] != 0 }
	return !slices.ContainsFunc(o.flattened, moves) && !slices.ContainsFunc(o.pieces, func(p piece) bool { return moves(p.height) })
}

// isWellInside reports whether f is a cone that holds v, however rounding has moved that.
func isWellInside(f qp.Function, v []float64, size float64) bool {
	const room = 1e-7
	if _, ok := f.(cone.Cone); !ok {
		return false
	}
	for k, centre := range v {
		for _, side := range [...]float64{-room, room} {
			v[k] = centre + side*size
			if _, violation := f.Relaxed(v); violation != 0 {
				return false
			}
		}
		v[k] = centre
	}
	return true
}

// addTangents adds a tangent of each piece near a point of the model.
func (o *outer) addTangents(x []float64, meter *work.Meter) {
	o.bounds.set(o.model.Lo, o.model.Hi)
	o.pool.add(o.separate(o.lift(x), infinity, everyTangent, meter), meter)
}
