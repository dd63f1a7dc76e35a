package convexity

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// The diagonal of P can be shifted at no cost for a variable with two values. The other variables
// are rigid. A shift that makes P convex exists if the rigid block is positive semidefinite, and
// curved in every direction that is coupled to the other variables.

// Check returns nil if [Shift] would find a shift or need none, and
// otherwise its error. It takes one pass over P if only binaries are in it.
func Check(m *qp.Model, meter *work.Meter) error {
	if isDiagonal(m.P) {
		return nil
	}
	block, err := newRigidBlock(m, meter)
	if err != nil {
		return err
	}
	return block.check()
}

// A rigidBlock is P with the rows and columns of the other variables left empty.
type rigidBlock struct {
	cholesky
	shiftable []bool
	coupled   bool
	coupling  []float64 // a random sum of the columns of the shiftable variables, in the rigid rows
}

// newRigidBlock refuses a rigid variable that is in a product and has no square.
func newRigidBlock(m *qp.Model, meter *work.Meter) (*rigidBlock, error) {
	if meter.StopsPass(m.P.Entries()) {
		return nil, errStopped
	}
	n, rng := m.Vars(), rand.New(rand.NewPCG(1, 1))
	b := &rigidBlock{cholesky: cholesky{p: sparse.NewMatrix(n, m.P.Entries()), meter: meter}, shiftable: make([]bool, n), coupling: make([]float64, n)}
	b.p.Start = slices.Grow(b.p.Start, n)
	probe := make([]float64, n)
	for j := range probe {
		b.shiftable[j], probe[j] = m.TwoValued(j), 1+rng.Float64()
	}
	for j := range n {
		index, value := m.P.Row(j)
		if b.shiftable[j] {
			index = nil
		} else if len(index) > 0 && !(m.P.At(j, j) > 0) {
			return nil, ErrNonconvex
		}
		for k, i := range index {
			if b.shiftable[i] {
				b.coupled, b.coupling[j] = true, b.coupling[j]+value[k]*probe[i]
			} else {
				b.p.Append(i, value[k])
			}
		}
		b.p.EndRow()
	}
	meter.Spend(m.P.Entries() + 10*n)
	return b, nil
}

// check returns nil if a shift exists.
func (b *rigidBlock) check() error {
	const lessSlack = 1e-8 // takes Tolerance down to some dozens of rounding errors
	if b.meter.StopsPass(b.p.Entries()) {
		return errStopped
	}
	if err := b.semidefinite(Tolerance); err != nil || !b.coupled {
		return err
	}
	slack := slackOf(b.p)
	if isDominant(b.p, -1, slack) || b.ldl != nil && b.resists(slack) { // the test may have left its factor
		return nil
	}
	// The slack can hide a true curvature that is slighter still, as in a sum of
	// squares with very different weights. So a refusal is tried again with less.
	for range 2 {
		if err := b.factor(slack); err != nil || b.resists(slack) {
			return err
		}
		floats.Scale(lessSlack, slack)
	}
	return ErrNonconvex
}

// resists reports whether the coupling meets curvature, and not just the slack of the last factor.
func (b *rigidBlock) resists(slack []float64) bool {
	const mostUnresisted = 1e-2 // of the coupling; rounding leaves far less
	response := slices.Clone(b.coupling)
	b.ldl.Solve(response, b.ldl.NewScratch())
	var unresisted, total float64
	for j, s := range inverseRoots(b.p) {
		unresisted, total = math.Hypot(unresisted, s*slack[j]*response[j]), math.Hypot(total, s*b.coupling[j])
	}
	return unresisted <= mostUnresisted*total
}
