package convexity

import (
	"errors"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A cost is accepted if it is convex but for the way that its file was written. A
// bound has to know by how much it is not, which is what this file proves.

// concavityGrowth is the ratio between the diagonals that are tried, and
// mostConcavity their limit, relative to P's own. Shift accepts less than that.
const concavityGrowth, mostConcavity = 30, 0.1

// Concavity returns a small diagonal whose addition is proved to make P positive
// semidefinite, or nil if P is so already. Where it can, it leaves out the variables
// that lack a limit, on which any concavity rules out a bound. The error wraps
// sparse.ErrExhausted.
func Concavity(m *qp.Model, meter *work.Meter) ([]float64, error) {
	if isDiagonal(m.P) && !slices.ContainsFunc(m.Remainder.P, func(e sparse.Entry) bool { return e.Row != e.Col }) {
		return nil, nil
	}
	if meter.StopsPass(m.P.Entries()) {
		return nil, errStopped
	}
	deficit, slight := gershgorin(m, meter)
	if slight {
		return deficit, nil
	}
	concavity, err := newProof(m, meter).leastConcavity()
	if errors.Is(err, ErrNonconvex) || errors.Is(err, sparse.ErrTooLarge) {
		return deficit, nil
	}
	return concavity, err
}

// ForBounds returns m with its Shift, and with the Concavity of that.
func ForBounds(m *qp.Model, meter *work.Meter) (*qp.Shifted, error) {
	if !isDiagonal(m.P) && hasPositiveDiagonal(m.P) && quickly(m.P, meter, func() error { return newProof(m, meter).prove(0, false) }) {
		return m.Shifted(nil), nil
	}
	shift, err := Shift(m, meter)
	if err != nil {
		return nil, err
	}
	if meter.StopsPass(m.P.Entries()) {
		return nil, errStopped
	}
	shifted := m.Shifted(shift)
	shifted.Concavity, err = Concavity(shifted.Model, meter)
	return shifted, err
}

// gershgorin returns what each diagonal entry lacks to dominate its row, or nil if
// none lacks anything. It is slight if that is only rounding, on variables with limits.
func gershgorin(m *qp.Model, meter *work.Meter) (deficit []float64, slight bool) {
	lack := lackOfDominance(nil, m, meter)
	if !slices.ContainsFunc(lack, mayBePositive) {
		return nil, true
	}
	deficit, slight = make([]float64, m.Vars()), true
	for j := range lack {
		if mayBePositive(lack[j]) {
			_, deficit[j] = lack[j].Interval()
			slight = slight && deficit[j] <= arithmeticError*m.P.At(j, j) && m.TwoValued(j)
		}
	}
	return deficit, slight
}

// leastConcavity tries none, then exact arithmetic, then ever more.
func (p *proof) leastConcavity() ([]float64, error) {
	err := p.prove(0, false)
	if errors.Is(err, ErrNonconvex) && proveBlocksExactly(p.model, p.proved, p.meter) {
		err = p.prove(0, false)
	}
	if !errors.Is(err, ErrNonconvex) {
		return nil, err
	}
	for _, anywhere := range [...]bool{false, true} {
		for share := 4 * p.margin; share < mostConcavity; share *= concavityGrowth {
			if err := p.prove(share, anywhere); !errors.Is(err, ErrNonconvex) {
				return p.concavity, err
			}
		}
	}
	return nil, ErrNonconvex
}
