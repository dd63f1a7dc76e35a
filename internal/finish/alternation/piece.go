package alternation

import (
	"iter"
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
)

// A piece is the rows lo to hi-1 of Squares that one function takes: a row of a separable block, or a coupled block.
type piece struct {
	lo, hi int
	*term.Block
}

// pieceAt returns the piece that begins at row i.
func (d *Descent) pieceAt(i int) piece {
	r := &d.m.rows[i]
	b := &d.f.Blocks[r.block]
	if b.Coupled == nil || r.kind == square {
		return piece{i, i + 1, b}
	}
	return piece{i, i + b.Hi - b.Lo, b}
}

// pieces yields those of the rows lo to hi-1.
func (d *Descent) pieces(lo, hi int) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		for lo < hi {
			p := d.pieceAt(lo)
			if !yield(p) {
				return
			}
			lo = p.hi
		}
	}
}

// residuals returns the values of the rows of a piece, in storage that is soon reused.
func (d *Descent) residuals(p piece) []float64 {
	d.values = d.values[:0]
	for i := p.lo; i < p.hi; i++ {
		d.values = append(d.values, d.residual(i))
	}
	return d.values
}

// stated returns the values v of the rows of a piece as those of the stated rows, in storage that is soon reused.
func (d *Descent) stated(p piece, v []float64) []float64 {
	d.restored = d.restored[:0]
	for k, r := range d.m.rows[p.lo:p.hi] {
		d.restored = append(d.restored, v[k]+r.centre)
	}
	return d.restored
}

// prox sets dst to the prox of a piece at v. Items of one form get it from the few numbers that
// price them, which on a large model is several times as quick as going through f.
func (d *Descent) prox(p piece, dst, v []float64, rho float64) {
	isItem := p.lo < len(d.pricer.Rows)
	switch {
	case isItem && d.m.form == ramps:
		ramp := &d.pricer.Rows[p.lo]
		curvature := 2 * ramp.Weight
		dst[0] = v[0] - curvature/rho*qp.Clamp(v[0]*rho/(rho+curvature), ramp.Lo, ramp.Hi)
	case isItem && d.m.form == lengths:
		squares := 0.0
		for _, value := range v {
			squares += value * value
		}
		shrink := max(0, 1-math.Sqrt(d.pricer.Rows[p.lo].Weight/squares)/rho)
		for k, value := range v {
			dst[k] = shrink * value
		}
	case p.Coupled != nil:
		p.Coupled.Prox(dst, d.stated(p, v), rho)
		for k, r := range d.m.rows[p.lo:p.hi] {
			dst[k] -= r.centre
		}
	default:
		r := &d.m.rows[p.lo]
		stated, _ := p.Separable.ProxAt(int(r.origin), v[0]+r.centre, rho)
		dst[0] = stated - r.centre
	}
}

// relaxed returns the function of a piece at v, without its indicator, and the distance from its domain.
func (d *Descent) relaxed(p piece, v []float64) (value, violation float64) {
	switch r := &d.m.rows[p.lo]; {
	case r.kind == square:
		return d.m.Curvatures[p.lo] / 2 * v[0] * v[0], 0
	case p.Coupled != nil:
		return p.Coupled.Relaxed(d.stated(p, v))
	default:
		return p.Separable.RelaxedAt(int(r.origin), v[0]+r.centre)
	}
}

// cost returns that of a piece at v. Outside its domain that is a stiff Moreau envelope, since
// x has yet to follow z; or +Inf, if the piece has no x.
func (d *Descent) cost(p piece, v []float64) float64 {
	const stiffness = 100 // times the weight of the rows in the fit
	value, violation := d.relaxed(p, v)
	if violation == 0 && value < math.Inf(1) {
		return value
	}
	if origin := int(d.m.rows[p.lo].origin); p.Separable != nil && !hasX(d.m.stated, origin) {
		if violation > qp.Accepted*d.m.stated.ScaleOf(origin) {
			return math.Inf(1)
		}
		return value
	}
	rho := stiffness * d.weight[p.lo]
	d.prox(p, zeros(&d.split, len(v)), v, rho)
	value, _ = d.relaxed(p, d.split)
	for k, nearest := range d.split {
		value += rho / 2 * (nearest - v[k]) * (nearest - v[k])
	}
	return value
}
