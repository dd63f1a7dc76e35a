package pdhg

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// An epoch is the iterations from one anchor.
type epoch struct {
	age         int     // its iterations so far
	began       int     // all iterations, when the program last changed
	first, last float64 // ‖T(z) − z‖ at its anchor, and at its last check
}

// An epoch ends once the residual has fallen to the first share, or to the second and is rising
// again. In any case it ends once it has had the third share of all iterations.
const sufficient, necessary, artificial = 0.2, 0.5, 0.36

func (s *Solver) beginEpoch(meter *work.Meter) {
	if s.errors == unmeasured {
		s.began = s.state.Iterations
	}
	copy(s.primal.anchor, s.primal.z)
	copy(s.dual.anchor, s.dual.z)
	s.first = s.lookAhead(meter)
	s.last = math.Inf(1)
}

// lookAhead sets next to T(z), and returns the residual ‖T(z) − z‖ in the norm of the primal weight.
func (s *Solver) lookAhead(meter *work.Meter) float64 {
	p, d := &s.primal, &s.dual
	copy(p.next, p.z)
	copy(d.next, d.z)
	// With z as the anchor, a pull of a half undoes the reflection.
	p.matrix.MulVec(p.product, d.z)
	kernel.PrimalStep(p.next, s.reflected, p.z, p.product, s.cost, p.lo, p.hi, s.state.tau(), 0.5)
	d.matrix.MulVec(d.product, s.reflected)
	kernel.DualStep(d.next, d.z, d.product, d.lo, d.hi, s.state.sigma(), 0.5)
	meter.Spend(2 * int(s.IterationWork()))
	return math.Sqrt(s.state.weight*squaredDistance(p.next, p.z) + squaredDistance(d.next, d.z)/s.state.weight)
}

// check measures the errors, and ends the epoch if it is time.
func (s *Solver) check(meter *work.Meter) {
	residual := s.lookAhead(meter)
	s.measure(meter)
	isOver := residual <= sufficient*s.first ||
		residual <= necessary*s.first && residual > s.last ||
		float64(s.age) >= artificial*float64(s.state.Iterations-s.began)
	s.last = residual
	if isOver {
		s.balanceWeight()
		copy(s.primal.z, s.primal.next)
		copy(s.dual.z, s.dual.next)
		s.age = 0
	}
}

// balanceWeight moves ω towards the ratio of the distances that y and x have come in this epoch, as PDLP does. That
// alone can run away, since a greater ω makes y move further. So ω also moves to even out the two parts of the gap.
func (s *Solver) balanceWeight() {
	const byDistances, byGap, mostImbalance = 0.5, 0.3, 100 // powers, and a ratio
	ratio := math.Sqrt(squaredDistance(s.dual.next, s.dual.anchor) / squaredDistance(s.primal.next, s.primal.anchor))
	if ratio > 0 && ratio < math.MaxFloat64 {
		s.state.weight *= math.Pow(ratio/s.state.weight, byDistances)
	}
	if imbalance := s.errors.ofRows / s.errors.ofVariables; imbalance >= 0 {
		s.state.weight *= math.Pow(qp.Clamp(imbalance, 1.0/mostImbalance, mostImbalance), byGap)
	}
	const furthest = 1e6 // from the first: where the rows conflict, if only by their rounding, ω would grow for ever
	s.state.weight = qp.Clamp(s.state.weight, s.state.firstWeight/furthest, s.state.firstWeight*furthest)
}

func squaredDistance(a, b []float64) (sum float64) {
	for k, v := range a {
		sum += (v - b[k]) * (v - b[k])
	}
	return sum
}
