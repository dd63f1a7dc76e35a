package alternation

import (
	"cmp"
	"math"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// A form is what the losses of all items have in common, which decides how their levels are priced.
type form uint8

const (
	squares form = iota // each row is a square
	ramps               // each row is a kernel.Ramp
	lengths             // each item costs a multiple of the 2-norm of its rows
	general
)

func kindOf(b term.Block, i int) kind {
	if b.Separable != nil {
		if _, curvature := b.Separable.Square(i); curvature > 0 {
			return square
		}
	}
	if b.Constrains(i) && (b.Coupled != nil || !b.IsCurved(i)) {
		return constraint
	}
	return loss
}

// centreOf returns where the function of row i is least, or a point on the way there.
func centreOf(b term.Block, i int) float64 {
	const gentle = 1e-2 // the ρ of a prox that goes far, but not for ever
	parts := b.Parts(i)
	if b.Coupled != nil {
		return parts.Shift
	}
	if centre, curvature := b.Separable.Square(i); curvature > 0 {
		return centre
	}
	if _, ok := rampOf(b, i); ok {
		return parts.Shift
	}
	centre, _ := b.Separable.ProxAt(i, parts.Shift, gentle*cmp.Or(parts.Weight+parts.Quad, 1))
	return centre
}

// curvatureOf returns that of the square that stands for a row.
func (m *Model) curvatureOf(r row) float64 {
	const slight = 1e-6 // for a row that has no least point to be drawn to
	b, i := m.stated.F.Blocks[r.block], int(r.origin)
	parts := b.Parts(i)
	switch {
	case r.kind == constraint && parts.Lower == parts.Upper:
		return 1
	case r.kind == constraint:
		return slight
	case b.Coupled != nil || b.Separable.Phi() != nil:
		return cmp.Or(parts.Weight+parts.Quad, slight)
	}
	return cmp.Or(parts.Quad, slight)
}

// rampOf returns the loss of row i, which is no square, as a ramp about its centre but for a constant, if it is one.
func rampOf(b term.Block, i int) (ramp kernel.Ramp, ok bool) {
	const kink = 1e100 // a curvature that leaves no room between the two slopes
	if b.Coupled != nil || b.Constrains(i) {
		return ramp, false
	}
	parts := b.Parts(i)
	curvature, down, up := kink, parts.Linear, parts.Linear
	switch phi := b.Separable.Phi().(type) {
	case nil: // a linear cost
	case term.Ramped:
		if parts.Quad != 0 || parts.Linear != 0 || parts.Weight == 0 {
			return ramp, false
		}
		curvature, down, up = phi.Ramp(i)
		curvature, down, up = min(parts.Weight*curvature, kink), parts.Weight*down, parts.Weight*up
	default:
		return ramp, false
	}
	return kernel.Ramp{Weight: curvature / 2, Lo: down / curvature, Hi: up / curvature}, true
}

// ramp returns the loss of row i of Squares in the terms of a kernel, if it has such a form.
func (m *Model) ramp(i int) (kernel.Ramp, bool) {
	r := m.rows[i]
	if r.kind == square {
		return kernel.Ramp{Weight: m.Curvatures[i] / 2, Lo: math.Inf(-1), Hi: math.Inf(1)}, true
	}
	return rampOf(m.stated.F.Blocks[r.block], int(r.origin))
}

func (m *Model) commonForm() form {
	isSquares, isRamps, isLengths := true, true, true
	for j := range m.Squares.M {
		lo, hi := m.rowsOf(j)
		for i := lo; i < hi; i++ {
			r := m.rows[i]
			_, isRamp := m.ramp(i)
			f := m.stated.F.Blocks[r.block].Coupled
			isSquares, isRamps = isSquares && r.kind == square, isRamps && isRamp
			isLengths = isLengths && r.kind == loss && f != nil && f.IsLength() && r.block == m.rows[lo].block
		}
	}
	switch {
	case isSquares:
		return squares
	case isRamps:
		return ramps
	case isLengths:
		return lengths
	}
	return general
}
