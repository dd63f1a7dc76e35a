package convexity

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	shiftMargin = 1.02 // covers the error of fineSteps, so that one factorization usually verifies the shift
	shiftGrowth = 4    // after a failure
	shiftTries  = 40   // reach 1e24 times the first try
	leastShift  = 1e-9 // of a row's norm, for a matrix that is barely indefinite
)

// arithmeticError is the share of its size by which rounding may leave a shifted row short of convex.
const arithmeticError = 1e-11

// Shift returns a small shift that makes P + diag(shift) positive
// semidefinite, or nil if P already is. The shift is zero but for variables
// with at most two values. The error wraps ErrNonconvex or ErrUnverified.
func Shift(m *qp.Model, meter *work.Meter) ([]float64, error) {
	if isDiagonal(m.P) {
		return nil, nil
	}
	rigid, err := newRigidBlock(m, meter)
	if err != nil {
		return nil, err
	}
	h := newHessian(m, rigid)
	if hasPositiveDiagonal(m.P) && quickly(m.P, meter, func() error { return h.factor(h.slack) }) {
		return nil, nil
	}
	if err := rigid.check(); err != nil {
		return nil, err
	}
	// A shift that makes rows dominant needs no factor to verify it, but is large.
	dominant, needed := make([]float64, m.Vars()), rigid.coupled
	for j := range dominant {
		if h.shiftable[j] {
			dominant[j] = max(0, -Dominance(h.p, j))
			needed = needed || dominant[j] > 0
		}
	}
	if !needed {
		return nil, nil
	}
	defer meter.Restore(meter.Allow(meter.Left() * 3 / 4))
	shift, err := h.smallShift(rigid.coupled)
	if errors.Is(err, ErrUnverified) && !rigid.coupled {
		return dominant, nil
	}
	return shift, err
}

// quickly reports whether a shortcut succeeds in about the work of the general route.
func quickly(p *sparse.Matrix, meter *work.Meter, shortcut func() error) bool {
	const passes = 100
	defer meter.Restore(meter.Allow(work.Units(passes * (p.Entries() + p.Rows()))))
	return shortcut() == nil
}

// A hessian is the whole of P, and the diagonal that a factor may add to it.
type hessian struct {
	cholesky
	shiftable []bool
	slack     []float64
}

func newHessian(m *qp.Model, rigid *rigidBlock) *hessian {
	h := &hessian{cholesky{p: m.P, meter: rigid.meter}, rigid.shiftable, slackOf(rigid.p)}
	for j, isShiftable := range h.shiftable {
		if _, value := m.P.Row(j); isShiftable && len(value) > 0 {
			h.slack[j] = arithmeticError * floats.Norm(value, 1)
		}
	}
	h.meter.Spend(2*m.P.Entries() + 10*m.Vars())
	return h
}

// smallShift returns a shift that lifts each negative diagonal entry to zero and
// adds to every shiftable row one multiple of its norm, verified by a factor.
func (h *hessian) smallShift(coupled bool) ([]float64, error) {
	n := h.p.Rows()
	lift, norm, scale := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range n {
		if _, value := h.p.Row(j); h.shiftable[j] && len(value) > 0 {
			lift[j], norm[j] = max(0, -h.p.At(j, j)), floats.Norm(value, 2)
			scale[j] = 1 / math.Sqrt(norm[j])
		}
	}
	multiple := max(0, -shiftMargin*LowestEigenvalue(h.p, lift, scale, fineSteps, h.meter))
	if multiple < arithmeticError {
		multiple = 0
	}
	shift, diagonal := make([]float64, n), make([]float64, n)
	try := func(multiple float64) error {
		floats.AddScaledTo(shift, lift, multiple, norm)
		return h.factor(floats.AddTo(diagonal, shift, h.slack))
	}
	least := leastShift
	if coupled {
		least = 1.0 / 64 // the estimate has not seen the coupling, which is seldom slight
	}
	multiple, err := search(try, multiple, least)
	if err != nil {
		return nil, err
	}
	if floats.Max(floats.AddScaledTo(shift, lift, multiple, norm)) == 0 {
		return nil, nil
	}
	return shift, nil
}

// search returns a multiple, from first upwards, that try accepts, and that is
// not much larger than one that it refused.
func search(try func(float64) error, first, least float64) (float64, error) {
	refused, multiple := 0.0, first
	err := try(multiple)
	for k := 0; errors.Is(err, ErrNonconvex) && k < shiftTries; k++ {
		refused, multiple = multiple, max(least, shiftGrowth*multiple)
		err = try(multiple)
	}
	const nearEnough = 1.2
	for err == nil && refused > 0 && multiple > nearEnough*refused {
		if middle := math.Sqrt(refused * multiple); try(middle) == nil {
			multiple = middle
		} else {
			refused = middle
		}
	}
	return multiple, err
}

// Convexified returns a model with a convex cost that agrees with that of m on every
// solution, or nil if the meter runs out. Check has found that one exists.
func Convexified(m *qp.Model, meter *work.Meter) *qp.Model {
	if !MayNeedShift(m) {
		return m
	}
	shift, err := Shift(m, meter)
	if err != nil {
		return nil
	}
	return m.Shifted(shift).Model
}

// MayNeedShift reports whether the convexity of the cost could depend on a shift.
func MayNeedShift(m *qp.Model) bool {
	for j := range m.Vars() {
		entries := m.P.Len(j)
		if entries > 0 && (m.Domain[j].Discrete() || m.Lo[j] == m.Hi[j]) && (entries > 1 || m.P.At(j, j) <= 0) {
			return true
		}
	}
	return false
}
