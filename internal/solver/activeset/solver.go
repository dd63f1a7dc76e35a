// Package activeset solves convex quadratic and linear programs accurately, and
// again in a few pivots after their bounds change.
//
// Every variable and every row is an index with a primal value (x_j, or the
// row's activity) and a dual value (the reduced cost, or the multiplier). An
// index is either active, with its primal at a limit, or inactive, with its dual at
// zero. That value is nonbasic, and the other, basic one follows from the KKT
// system. The point is optimal when every basic value is within its limits.
//
// A dual phase brings the primal values within their limits, and a primal phase
// the dual values. The two are mirror images, so one routine, iterate, serves
// both. On a linear program they are the dual and the primal simplex method, with steepest-edge
// pricing, bound flipping, perturbed costs and a Markowitz factor.
package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// Status is how a solve ended.
type Status int

const (
	// Optimal means that X solves the problem, to the solver's tolerances.
	Optimal Status = iota
	// Infeasible means that the rows and bounds conflict; see ProvesInfeasible.
	Infeasible
	// Unbounded means that the cost falls along a ray; see ProvesRay.
	Unbounded
	// Cutoff means that Estimate has reached the cutoff.
	Cutoff
	// Stopped means that the meter ran out. Solving again resumes.
	Stopped
	// Failed means numerical trouble.
	Failed
)

// maxRounds of the two phases; more than three means that they only trade rounding errors.
const maxRounds = 10

// A place says where the primal value of an index is.
type place uint8

const (
	inactive place = iota
	atLower
	atUpper
	temporary // a temporary bound at zero, for want of a limit
)

// A Solver holds one model and its current active set. Once its storage has
// grown to fit, it does not allocate.
type Solver struct {
	model *qp.Model
	n     int
	scale scaling
	kkt   *sparse.Matrix // [P Aᵀ; A 0], scaled like all that follows
	cost  []float64

	precision        *precision
	lo, hi           []float64 // the limits of each primal value
	primalTolerance  []float64 // the tolerance on each primal value
	dualTolerance    float64   // and on every dual value
	place            []place
	inKKT            []bool    // inactive variables and active rows: the indices of the KKT system
	nonbasic, basic  []float64 // the two values of each index
	basicLo, basicHi []float64 // the limits of the basic value in the current phase
	inverse          inverse
	factored         bool
	perturbed        bool // the costs are, until the first dual phase is over

	phase   phase
	pricing pricing
	ray     ray
	scratch

	x, y, reduced []float64 // in the model's units
	tangent       []float64 // the point behind reduced
	bounds        [2][]float64
	meter         *work.Meter
}

// scratch holds nothing from one use of a solver to the next.
type scratch struct {
	first, second direction
	overlap       list      // the products of the restored index's direction with those of the KKT system
	denseOverlap  []float64 // the same, by index
	blockers      []blocker
	rhs           list
	sum           accumulator
	t, r          []float64 // for computeBasics
	refined       *refined
}

func newScratch(size int) scratch {
	return scratch{
		first: newDirection(size), second: newDirection(size), overlap: newList(size + 1), denseOverlap: make([]float64, size),
		blockers: make([]blocker, 0, size), rhs: newList(size + 1), sum: newAccumulator(size),
		t: make([]float64, size), r: make([]float64, size), refined: new(refined),
	}
}

// New returns a solver for the relaxation of m, whose P must be positive
// semidefinite. Changes to m.Q, m.RowLo and m.RowHi take effect at the next Solve.
func New(m *qp.Model) *Solver { return NewForRows(m, m.A) }

// NewForRows is New for a model that will gain rows. Its own begin a matrix whose other rows
// are typical of those, and which gives the variables their units.
func NewForRows(m *qp.Model, typical *sparse.Matrix) *Solver {
	scale := newScaling(m, typical)
	return newSolver(m, scale, scale.kkt(m), newScratch(m.Vars()+m.Rows()))
}

// Twin returns another solver for the same model, with an active set of its own. They share
// work space, so the results of one are used before the other is.
func (s *Solver) Twin() *Solver { return newSolver(s.model, s.scale, s.kkt, s.scratch) }

func newSolver(m *qp.Model, scale scaling, kkt *sparse.Matrix, scratch scratch) *Solver {
	n, size := m.Vars(), m.Vars()+m.Rows()
	floats := func() []float64 { return make([]float64, size) }
	s := &Solver{
		model: m, n: n, scale: scale, kkt: kkt, cost: floats(),
		lo: floats(), hi: floats(), primalTolerance: floats(), nonbasic: floats(), basic: floats(), basicLo: floats(), basicHi: floats(),
		place: make([]place, size), inKKT: make([]bool, size), pricing: newPricing(size), scratch: scratch,
		x: make([]float64, n), y: make([]float64, m.Rows()), reduced: make([]float64, n),
	}
	s.inverse = newInverse(s.kkt)
	s.Reset()
	s.crash()
	return s
}

// Reset forgets the active set: every bound is active, and no row.
func (s *Solver) Reset() {
	for k := range s.place {
		s.place[k], s.inKKT[k], s.nonbasic[k], s.basic[k] = inactive, false, 0, 0
		if k < s.n {
			s.place[k] = temporary
		}
	}
	s.pricing.reset()
	s.factored, s.perturbed, s.phase.isPaused = false, true, false
}

// Guess starts again from the active set that x suggests: the equalities, and the
// bounds that it is at. That saves a pivot for each other variable if the cost has
// curvature in them. If it has too little, the next Solve starts from cold.
func (s *Solver) Guess(x, lo, hi []float64) {
	s.Reset()
	for k := range s.place {
		if i := k - s.n; i >= 0 && s.model.RowLo[i] == s.model.RowHi[i] {
			s.place[k], s.inKKT[k] = atLower, true
		} else if i < 0 && lo[k] < x[k] && x[k] < hi[k] {
			s.place[k], s.inKKT[k] = inactive, true
		} else if i < 0 && x[k] >= hi[k] {
			s.place[k] = atUpper
		}
	}
}

// An ActiveSet is a solver's state, saved to start from later.
type ActiveSet struct{ place []place }

// Save stores the active set in dst.
func (s *Solver) Save(dst *ActiveSet) { dst.place = append(dst.place[:0], s.place...) }

// Load restores an active set saved by a solver of the same model, but for rows added since.
func (s *Solver) Load(src *ActiveSet) {
	for k := range s.place {
		p := inactive
		if k < len(src.place) {
			p = src.place[k]
		}
		if (p == inactive) != (s.place[k] == inactive) {
			s.swapRoles(int32(k))
			s.pricing.weight[k], s.factored = 1, false
		}
		s.place[k] = p
	}
	s.perturbed, s.phase.isPaused = false, false
}

// Solve minimizes the cost over the rows and lo ≤ x ≤ hi, starting from the last
// active set. It gives up once the optimum seems to be at least cutoff.
// The caller leaves lo and hi alone while it uses the results.
func (s *Solver) Solve(lo, hi []float64, cutoff float64, meter *work.Meter) Status {
	s.meter, s.bounds = meter, [2][]float64{lo, hi}
	return s.solve(&usual, cutoff)
}

// Sharpen continues the last solve, with no cutoff, near the limit of the arithmetic.
// That often mends a result that did not stand up to a check: where rows are nearly
// parallel, the cost is nearly flat, or a variable with no limit has a tiny cost.
func (s *Solver) Sharpen() Status {
	status := s.solve(&sharp, math.Inf(1))
	if status != Optimal || s.model.Concavity != nil || s.Bound(s.bounds[0], s.bounds[1]) > math.Inf(-1) {
		return status
	}
	// An edge that is level but for the rounding of the data, as where a quantile falls
	// between two points, has a bound only at its lower end.
	const passes = 1000 // over the model: some pivots, and their refinement
	limit := s.meter.Allow(work.Units(passes * s.model.Size()))
	status = s.solve(&finest, math.Inf(1))
	s.meter.Restore(limit)
	if status != Optimal {
		return s.solve(&sharp, math.Inf(1))
	}
	return Optimal
}

func (s *Solver) solve(precision *precision, cutoff float64) Status {
	s.phase.isPaused = s.phase.isPaused && precision == s.precision
	s.precision, s.dualTolerance, s.inverse.lu.singularPivot = precision, precision.dual, precision.pivot
	s.loadLimits()
	status, first := Failed, 0
	if s.phase.isPaused {
		first = s.phase.round
	}
	for round := first; round < maxRounds; round++ {
		status = s.round(round, cutoff)
		if status != Failed {
			break
		}
	}
	s.unscale()
	return status
}

// round runs whichever phase is needed. It returns Failed if another round is.
func (s *Solver) round(round int, cutoff float64) Status {
	if !s.phase.isPaused {
		s.placeNonbasics()
		if !s.refactor() {
			return s.restart()
		}
		if s.flipToDualFeasible() {
			s.computeBasics()
		}
	}
	if s.needs(primalFeasibility) {
		if status := s.run(primalFeasibility, round, cutoff); status != Optimal {
			return status
		}
	}
	if !s.phase.isPaused {
		if s.perturbed {
			s.perturbed = false
			s.loadCosts()
		}
		s.unshift()
	}
	if s.needs(dualFeasibility) {
		if status := s.run(dualFeasibility, round, cutoff); status != Optimal {
			return status
		}
		s.unshift()
		if round < maxRounds/2 && s.violated(dualFeasibility) {
			return Failed
		}
	}
	if s.violated(primalFeasibility) {
		return Failed
	}
	return Optimal
}

// unshift takes back what a phase has shifted. Most of the violations that it leaves go with that.
func (s *Solver) unshift() {
	s.placeNonbasics()
	s.computeBasics()
}

// refactor brings the basic values up to date, factoring first if need be.
func (s *Solver) refactor() bool {
	if !s.factored || s.inverse.stale() {
		s.factored = s.factor()
		if !s.factored {
			return false
		}
	}
	s.computeBasics()
	return true
}

// factor reports whether the factorization finished.
func (s *Solver) factor() bool {
	mirrored := 0
	if s.linear() {
		mirrored = s.n
	}
	return s.inverse.factor(s.inKKT, mirrored, s.meter)
}

// restart follows a factorization that did not finish.
func (s *Solver) restart() Status {
	if s.meter.Stopped() {
		return Stopped
	}
	s.Reset()
	return Failed
}

func (s *Solver) loadLimits() {
	m := s.model
	for j, scale := range s.scale.primal[:s.n] {
		s.load(&s.lo[j], s.bounds[0][j]*scale)
		s.load(&s.hi[j], s.bounds[1][j]*scale)
	}
	s.loadCosts()
	for i, scale := range s.scale.primal[s.n:] {
		s.load(&s.lo[s.n+i], m.RowLo[i]*scale)
		s.load(&s.hi[s.n+i], m.RowHi[i]*scale)
	}
	for k, tolerance := range s.scale.tolerance {
		s.primalTolerance[k] = tolerance*s.precision.primal + limitRounding*finiteSize(s.lo[k], s.hi[k])
	}
	s.meter.Spend(4 * len(s.lo))
}

// loadCosts perturbs those of a linear program that starts from cold, where ties would make most pivots idle.
// Each moves towards the bound at which its variable starts.
func (s *Solver) loadCosts() {
	isPerturbed := s.perturbed && s.linear()
	for j, scale := range s.scale.primal[:s.n] {
		cost := s.model.Q[j] * s.scale.cost / scale
		if isPerturbed {
			amount := perturbation * scattered(j) * (1 + math.Abs(cost))
			switch hasLo, hasHi := !math.IsInf(s.lo[j], 0), !math.IsInf(s.hi[j], 0); {
			case hasHi && (cost < 0 || !hasLo):
				cost -= amount
			case hasLo:
				cost += amount
			}
		}
		s.load(&s.cost[j], cost)
	}
}

// load sets a limit or a cost. A phase that is paused cannot go on once one has changed.
func (s *Solver) load(datum *float64, value float64) {
	if *datum != value {
		*datum, s.phase.isPaused = value, false
	}
}

// X returns the last solve's point, within its bounds. The next solve overwrites it.
func (s *Solver) X() []float64 { return s.x }

func (s *Solver) unscale() {
	for j := range s.x {
		s.x[j] = qp.Clamp(s.primal(j)/s.scale.primal[j], s.bounds[0][j], s.bounds[1][j])
	}
}

func (s *Solver) primal(k int) float64 {
	if s.place[k] == inactive {
		return s.basic[k]
	}
	return s.nonbasic[k]
}

func (s *Solver) dual(k int) float64 {
	if s.place[k] == inactive {
		return s.nonbasic[k]
	}
	return s.basic[k]
}

// placeNonbasics puts every nonbasic value where it belongs. Pivots leave them a
// little off, and so do new bounds.
func (s *Solver) placeNonbasics() {
	for k, p := range s.place {
		lo, hi := s.lo[k], s.hi[k]
		switch {
		case p == inactive:
			s.nonbasic[k] = 0
		case lo > -math.MaxFloat64 && (p == atLower || hi > math.MaxFloat64 || p == temporary && -lo <= hi):
			s.place[k], s.nonbasic[k] = atLower, lo
		case hi < math.MaxFloat64:
			s.place[k], s.nonbasic[k] = atUpper, hi
		default:
			s.place[k], s.nonbasic[k] = temporary, 0
		}
	}
	s.meter.Spend(2 * len(s.place))
}

// flipToDualFeasible moves active values whose dual has the wrong sign to their other
// limit, and reports whether any moved. Where the cost has curvature that would
// change the duals in turn, so there only fixed values, which stay put, are flipped.
func (s *Solver) flipToDualFeasible() bool {
	moved := false
	for k, p := range s.place {
		wrong := p == atLower && s.basic[k] < -s.dualTolerance || p == atUpper && s.basic[k] > s.dualTolerance
		if width := s.hi[k] - s.lo[k]; wrong && (width == 0 || width < maxFlip && s.linear()) {
			moved = s.flip(int32(k)) != 0 || moved
		}
	}
	return moved
}

// maxFlip is the widest range that is flipped across; a wider one costs accuracy.
const maxFlip = 1e6

// flip moves active index k to its other limit, and returns the change.
func (s *Solver) flip(k int32) float64 {
	before := s.nonbasic[k]
	if s.place[k] == atLower {
		s.place[k], s.nonbasic[k] = atUpper, s.hi[k]
	} else {
		s.place[k], s.nonbasic[k] = atLower, s.lo[k]
	}
	return s.nonbasic[k] - before
}

func (s *Solver) linear() bool { return s.model.P.Entries() == 0 }
