package pdhg

import (
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// Errors say how far a point is from optimal. Unlike those of PDLP they turn neither on the model's units nor on its big Ms.
type Errors struct {
	// Primal is the norm of the rows' violations over that of x, both in their Units.
	Primal float64
	// Gap is ofRows and ofVariables together, over the size of the cost.
	Gap float64
	// Cost and Bound are the primal and the dual objective.
	Cost, Bound float64

	// Their difference is a sum of multipliers times distances from limits. These add up the sizes of its terms.
	ofRows, ofVariables float64
}

var unmeasured = Errors{Primal: math.Inf(1), Gap: math.Inf(1)}

// Worst returns the larger of the two errors.
func (e Errors) Worst() float64 { return max(e.Primal, e.Gap) }

// Uncertainty returns about how far the optimum may be from Cost.
func (e Errors) Uncertainty() float64 { return e.ofRows + e.ofVariables }

// Diverges reports whether the dual objective is far above the primal one, which suggests that the rows conflict.
func (e Errors) Diverges() bool { return e.Bound-e.Cost > 2*math.Abs(e.Cost) }

// measure sets the errors of T(z).
func (s *Solver) measure(meter *work.Meter) {
	p, d := &s.primal, &s.dual
	p.matrix.MulVec(p.product, d.next)
	d.matrix.MulVec(d.product, p.next)
	e := Errors{Cost: s.constant}
	size, violation, difference := 1.0, 0.0, 0.0
	for at, inUnits := range p.inUnits {
		x, reduced := p.next[at], s.cost[at]-p.product[at]
		e.Cost += s.cost[at] * x
		size += x * inUnits * x * inUnits
		if limit := p.limitFor(at, reduced); math.Abs(limit) < math.MaxFloat64 {
			e.ofVariables += reduced * (x - limit)
			difference += reduced * (x - limit)
		} else {
			e.ofVariables += math.Abs(reduced) * (math.Abs(x) + 1/inUnits)
			difference += reduced * x
		}
	}
	for at, inUnits := range d.inUnits {
		y, value := d.next[at], d.product[at]
		if limit := d.limitFor(at, y); math.Abs(limit) < math.MaxFloat64 {
			e.ofRows += math.Abs(y * (value - limit))
			difference += y * (value - limit)
		}
		if value < d.lo[at] || value > d.hi[at] {
			excess := max(d.lo[at]-value, value-d.hi[at]) * inUnits
			violation += excess * excess
		}
	}
	e.Bound = e.Cost - difference
	e.Primal = math.Sqrt(violation / size)
	e.Gap = e.Uncertainty() / (s.units.Cost + math.Abs(e.Cost-s.model.Offset))
	s.errors = e
	meter.Spend(int(s.IterationWork()) + 3*(len(p.z)+len(d.z)))
}

// limitFor returns the limit at which a multiplier holds a member.
func (d *side) limitFor(at int, multiplier float64) float64 {
	if multiplier > 0 {
		return d.lo[at]
	}
	return d.hi[at]
}
