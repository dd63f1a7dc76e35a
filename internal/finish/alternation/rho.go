package alternation

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/rank"
)

// adaptRho gives the rows that are split off the ρ that suits the residuals as they now are.
func (d *Descent) adaptRho() {
	const slack = 2      // ADMM hardly minds such a factor
	const overSecant = 2 // ρ over the secant; at half of that, items and x can chase each other
	if !d.m.curved {
		return
	}
	rho := cmp.Or(overSecant*d.medianSecant(), d.rho, 1)
	if rho < slack*d.rho && d.rho < slack*rho {
		return
	}
	d.rho = rho
	diagonal := make([]float64, len(d.x))
	for i, r := range d.m.rows {
		if r.kind == loss {
			d.reweigh(i, rho*d.m.Curvatures[i])
		}
		if index, value := d.a.Row(i); r.kind != constraint {
			for p, k := range index {
				diagonal[k] += d.weight[i] * value[p] * value[p]
			}
		}
	}
	d.weighConstraints(diagonal)
	d.rebuild()
	d.markAllStale()
}

// reweigh keeps the force of a row's dual.
func (d *Descent) reweigh(i int, weight float64) {
	d.mu[i] *= d.weight[i] / weight
	d.weight[i] = weight
}

// weighConstraints makes each constraint about as stiff as the losses are along it, which the constraints on the same x share.
func (d *Descent) weighConstraints(diagonal []float64) {
	sharers := make([]float64, len(d.x))
	for i, r := range d.m.rows {
		if index, _ := d.a.Row(i); r.kind == constraint {
			for _, k := range index {
				sharers[k]++
			}
		}
	}
	typical := cmp.Or(floats.Sum(diagonal)/float64(len(diagonal)), 1)
	for p := range d.pieces(0, len(d.weight)) {
		if d.m.rows[p.lo].kind != constraint {
			continue
		}
		compliance := 0.0
		for e := d.a.Start[p.lo]; e < d.a.Start[p.hi]; e++ {
			k := d.a.Index[e]
			compliance += d.a.Value[e] * d.a.Value[e] * math.Sqrt(sharers[k]) / cmp.Or(diagonal[k], typical)
		}
		for i := p.lo; i < p.hi; i++ {
			d.reweigh(i, float64(p.hi-p.lo)/cmp.Or(compliance, 1/typical))
		}
	}
}

// medianSecant returns the median secant of a sample of the pieces, or zero if none has one.
func (d *Descent) medianSecant() float64 {
	const samples = 100
	ratios := make([]float64, 0, samples)
	for range samples {
		i := d.rng.IntN(len(d.weight))
		r := d.m.rows[i]
		if r.kind != loss {
			continue
		}
		if b := d.f.Blocks[r.block]; b.Coupled != nil {
			i -= int(r.origin) - b.Lo
		}
		if ratio := d.secant(d.pieceAt(i)); ratio > 0 && ratio < math.Inf(1) {
			ratios = append(ratios, ratio)
		}
	}
	d.meter.Spend(100 * samples)
	if len(ratios) == 0 {
		return 0
	}
	return rank.Median(ratios)
}

// secant returns the rise of a piece's loss over its square, from its centre to its residuals. That is the
// mean of both directions where it can be, which leaves out any slope at the centre.
func (d *Descent) secant(p piece) float64 {
	floor, _ := d.relaxed(p, zeros(&d.values, p.hi-p.lo))
	v := d.residuals(p)
	forth, _ := d.relaxed(p, v)
	floats.Scale(-1, v)
	rise := forth - floor
	if back, _ := d.relaxed(p, v); back < math.Inf(1) {
		rise = (forth+back)/2 - floor
	}
	return math.Abs(rise) / (d.m.Curvatures[p.lo] * floats.Dot(v, v))
}
