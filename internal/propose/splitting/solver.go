// Package splitting is round-off ADMM, equation (3), for a mixed-integer
// quadratic model, with eight restarts side by side as vector lanes.
//
// The split is x = z for the variables and Ax = z for the rows. The convex step
// minimizes the cost plus the penalty by one linear solve. The z-update projects
// on the bounds, the domains, and the rows that count binaries or switch a
// variable off, and on the indicators, and takes the prox of each term on its arguments. A hardness θ takes that projection gradually from the convex
// hull of the set (θ = 0) to the set itself (θ = 1).
package splitting

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// A Solver holds one model, its factors and its iterates, for one goroutine.
type Solver struct {
	layout
	model     *qp.Model
	structure structure
	system    *system

	// By coordinate.
	weight []float64
	lo, hi []float64
	x      []kernel.Lanes // the convex step's result, then the point to project
	z, mu  []kernel.Lanes // μ is the scaled dual

	// By coordinate of a variable.
	shift []float64 // added to the diagonal of P; negative where the z-update takes over curvature
	cost  []float64 // the linear cost, with the shift's share

	switches      kernel.Switches
	groups        kernel.Groups
	center, slope []kernel.Lanes
	terms         terms
	disjunctions  disjunctions

	baseRho float64 // of the middle level
	spread  float64 // the ratio of ρ between levels
	rho     float64
	q       []float64 // cost/ρ, and zero for the rows
	mixing  []float64 // what takes the solve's result to the over-relaxed point
	theta   kernel.Lanes
	noise   noise

	relaxed  snapshot
	best     record
	points   [][]float64
	stepWork int // of one iteration, apart from the linear solve
	run      run
}

// setUpCost is the measured work of set-up for each unit of a model's size, apart from the factor.
const setUpCost = 40

// New prepares to solve m, whose P is positive semidefinite after some shift on
// the variables with two values. It uses an iterative solve if told to, or if a factor
// would exceed sparse.MaxEntries, or take much of the work that meter has left.
// The only error is sparse.ErrExhausted.
func New(m *qp.Model, iterative bool, meter *work.Meter) (*Solver, error) {
	st := recognize(m)
	s := &Solver{layout: newLayout(m, &st), model: m, structure: st}
	spent := func() bool { meter.Spend(setUpCost * m.Size() / 4); return meter.Exhausted() }
	if spent() {
		return nil, sparse.ErrExhausted
	}
	unit := scale.Steps(m)
	if spent() {
		return nil, sparse.ErrExhausted
	}
	s.weight = weights(m, &s.layout, unit, equalityWeight)
	s.switches, s.groups = s.layout.switches(&st, s.weight), s.layout.groups(m, st.groups)
	p := s.transposed(m.P, s.variable, nil)
	s.chooseRho(typicalRho(m, unit), s.chooseShift(p, meter))
	if spent() {
		return nil, sparse.ErrExhausted
	}
	s.system = &system{p: p, at: s.transposed(m.A, s.row, m.Terms.G), weight: s.weight, shift: s.shift}
	if err := s.system.analyze(iterative, meter); err != nil {
		return nil, err
	}
	if s.system.iterative != nil { // heavy rows would slow it
		copy(s.weight, weights(m, &s.layout, unit, inequalityWeight))
	}
	if spent() {
		return nil, sparse.ErrExhausted
	}
	s.allocate()
	s.Update()
	return s, nil
}

// The penalty undoes a shift when θρ reaches it, which should be late in the
// continuation. That leaves a narrow range for ρ; without a shift it is wide.
// On the benchmark suites the best level varies over about these ranges.
const (
	rhoPerShift  = 2.5
	narrowSpread = 1.4
	wideSpread   = 4
)

func (s *Solver) chooseRho(typical, shift float64) {
	s.baseRho, s.spread = typical, wideSpread
	if rhoPerShift*shift > typical {
		s.baseRho, s.spread = rhoPerShift*shift, narrowSpread
	}
}

// chooseShift sets the shift, and returns its size on the binaries in units of their weight.
func (s *Solver) chooseShift(p *sparse.Matrix, meter *work.Meter) float64 {
	s.shift = make([]float64, s.vars())
	s.shiftFollowers(p)
	root := make([]float64, s.vars()) // of the inverse weight
	for c, j := range s.variable {
		if p.Len(c) > 0 && s.model.TwoValued(int(j)) {
			root[c] = 1 / math.Sqrt(s.weight[c])
		}
	}
	size := -convexity.LowestEigenvalue(p, nil, root, convexity.RoughSteps, meter)
	if !(size > 0) {
		return 0
	}
	for c := range root {
		if root[c] > 0 {
			s.shift[c] = size * s.weight[c]
		}
	}
	return size
}

// shiftFollowers hands the z-update the curvature that is theirs alone.
func (s *Solver) shiftFollowers(p *sparse.Matrix) {
	for c := s.start[followers]; c < s.vars(); c++ {
		s.shift[c] = -max(0, convexity.Dominance(p, c))
	}
}

func (s *Solver) allocate() {
	n, size, binaries := s.vars(), s.size(), len(s.switches.Weight)
	lanes := make([]kernel.Lanes, 3*size+2*binaries)
	s.x, s.z, s.mu = lanes[:size], lanes[size:2*size], lanes[2*size:3*size]
	s.center, s.slope = lanes[3*size:3*size+binaries], lanes[3*size+binaries:]
	for _, v := range [...]*[]float64{&s.lo, &s.hi, &s.q, &s.mixing, &s.relaxed.z, &s.relaxed.y} {
		*v = make([]float64, size)
	}
	s.cost, s.best.cost, s.best.z = make([]float64, n), make([]float64, n), make([]kernel.Lanes, n)
	for c := range s.mixing {
		s.mixing[c] = relaxation
		if c >= n {
			s.mixing[c] /= s.weight[c]
		}
	}
	s.points = make([][]float64, kernel.Width)
	for l := range s.points {
		s.points[l] = make([]float64, n)
	}
	s.stepWork = 100 + 4*size + 3*len(s.switches.Followers) + 3*binaries + 6*len(s.groups.Index) + 80*len(s.groups.Price) +
		100*(s.start[integers]-s.start[gapped])
	s.terms = newTerms(&s.model.Terms)
	s.disjunctions = newDisjunctions(s.model, &s.layout)
	s.stepWork += s.terms.work + s.disjunctions.work
	s.run.loop.Steps, s.run.next = (*steps)(s), s.next
}

// farthest stands in for a follower's limit that has become infinite.
const farthest = 1e20

// CachedLevels returns how many levels can be used in turn with no new factorization.
func (s *Solver) CachedLevels() int {
	if s.system.iterative != nil || s.system.p.Entries() == 0 {
		return Levels
	}
	return min(Levels, cap(s.system.cache))
}

// Update reads the model's linear cost, bounds and row limits again. It needs
// no new factor, and the relaxation continues from the last. The structure that New
// recognized is kept: if the new data break it, the points are only poorer.
func (s *Solver) Update() {
	m := s.model
	s.relaxed.iterations = 0
	for c, j := range s.variable {
		s.lo[c], s.hi[c], s.cost[c], s.best.cost[c] = m.Lo[j], m.Hi[j], m.Q[j], m.Q[j]
		if s.shift[c] > 0 && m.TwoValued(int(j)) {
			s.cost[c] -= s.shift[c] * (m.Lo[j] + m.Hi[j]) / 2
		}
	}
	for r, i := range s.row {
		s.lo[s.vars()+r], s.hi[s.vars()+r] = m.RowLo[i], m.RowHi[i]
	}
	for k, link := range s.structure.links {
		f := &s.switches.Followers[k]
		lo, hi := m.PairRanges(int(link.x), link.z)
		f[kernel.FollowerLo], f[kernel.FollowerHi] = qp.Clamp(min(lo[1], hi[1]), -farthest, farthest), qp.Clamp(hi[1], -farthest, farthest)
	}
	for k, g := range s.structure.groups {
		fewest, most, _ := m.Count(g.row)
		fewest = min(fewest, float64(m.A.Len(g.row))) // the nearest limits that can be met
		s.groups.Limits[k] = [2]float64{fewest, max(fewest, most)}
	}
}

// setRho prepares the steps for a penalty, and reports whether the meter lasted.
func (s *Solver) setRho(rho float64, meter *work.Meter) bool {
	s.rho = rho
	for c, cost := range s.cost {
		s.q[c] = cost / rho
	}
	for k, shift := range part(&s.layout, s.shift, followers) {
		s.switches.Followers[k][kernel.FollowerCurvature] = -shift / rho
	}
	meter.Spend(2 * s.vars())
	return s.system.prepare(rho, meter)
}
