package convexity

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A Watch proves a cost convex again after its coefficients change, by a numeric factorization
// at most. It allocates only for a new pattern.
type Watch struct {
	lack    []exact.Sum
	pattern sparse.Matrix // that proof was laid out for
	proof   *proof
}

// Proves reports whether P is diagonally dominant or positive definite, so that it needs no
// shift and has no concavity. It is for one model and one meter.
func (w *Watch) Proves(m *qp.Model, meter *work.Meter) bool {
	w.lack = lackOfDominance(w.lack, m, meter)
	if !slices.ContainsFunc(w.lack, mayBePositive) {
		return true
	}
	if !hasPositiveDiagonal(m.P) {
		return false
	}
	if w.proof == nil || !slices.Equal(w.pattern.Start, m.P.Start) || !slices.Equal(w.pattern.Index, m.P.Index) {
		w.proof = newProof(m, meter)
		w.pattern.Copy(m.P)
	}
	return w.proof.prove(0, false) == nil
}

func mayBePositive(sum exact.Sum) bool {
	_, most := sum.Interval()
	return !(most <= 0)
}

// lackOfDominance returns by how much the rest of each row of P outweighs its diagonal, in the storage of lack.
func lackOfDominance(lack []exact.Sum, m *qp.Model, meter *work.Meter) []exact.Sum {
	meter.Spend(6*m.P.Entries() + 10*m.Vars())
	lack = slices.Grow(lack[:0], m.Vars())[:m.Vars()]
	clear(lack)
	add := func(j, k int32, v float64) {
		if j == k {
			lack[j].Add(-v)
		} else {
			lack[j].Add(math.Abs(v))
		}
	}
	for j := range lack {
		index, value := m.P.Row(j)
		for p, k := range index {
			add(int32(j), k, value[p])
		}
	}
	for _, e := range m.Remainder.P {
		add(e.Row, e.Col, e.Value)
	}
	return lack
}

// A proof shows matrices to be positive definite. A factorization of n rows that
// succeeds in floating point is exact for a matrix whose entries are off by about
// n rounding errors of √(P_ii·P_jj). So if it succeeds with n² of them taken off the
// diagonal, the matrix itself is positive definite, as in Rump's test.
type proof struct {
	cholesky
	model     *qp.Model
	margin    float64   // the share that is taken off the diagonal
	proved    []bool    // the rows of blocks that need no proof, or have another
	concavity []float64 // that was tried last
	diagonal  []float64 // scratch
}

func newProof(m *qp.Model, meter *work.Meter) *proof {
	n, rows := m.Vars(), 0.0
	p := &proof{cholesky: cholesky{p: m.P, meter: meter}, model: m, proved: make([]bool, n), concavity: make([]float64, n), diagonal: make([]float64, n)}
	for j := range n {
		if p.proved[j] = m.P.Len(j) == 0; !p.proved[j] {
			rows++
		}
	}
	p.margin = rows * (rows + 8) * exact.Epsilon
	return p
}

// prove returns nil if P is positive semidefinite once a share of the size of each row is added to its
// diagonal. Unless anywhere is set, nothing is added for a variable that lacks a limit.
func (p *proof) prove(share float64, anywhere bool) error {
	m := p.model
	for j, isProved := range p.proved {
		size := m.P.At(j, j)
		if m.P.Len(j) == 0 {
			size = 1
		} else if size <= 0 {
			size = -Dominance(m.P, j)
		}
		p.concavity[j], p.diagonal[j] = 0, size
		if isProved {
			continue
		}
		if anywhere || exact.Finite(m.Hi[j]-m.Lo[j]) {
			p.concavity[j] = share * size
		}
		p.diagonal[j] = p.concavity[j] - p.margin*size
	}
	return p.factor(p.diagonal)
}
