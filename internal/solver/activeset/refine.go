package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// No float64 multipliers make the reduced cost of an inactive variable exactly zero, and
// if that variable has no limit, any other value spoils a bound. So the KKT system
// is solved to three times the precision, by iterative refinement.

// A purpose says which solution of the KKT system is wanted.
type purpose uint8

const (
	accuracy      purpose = iota // the point itself
	optimality                   // its multipliers, with the x at which a curved cost matches them
	infeasibility                // the multipliers of the last direction
	unboundedness                // the x of the last direction
)

const (
	// vanished is the size, in the solver's units, of a rate that refinement has taken
	// to zero, where the solution is under largeSolution. It is far below the square of
	// a rounding error, which is the least that the rounding of data tends to make of a zero.
	vanished, largeSolution = 1e-35, 1e8
	// proofResidual is where refinement ends, so that what depends on it has vanished
	// too. For a point, pointResidual leaves the last digit right unless the system is singular.
	proofResidual, pointResidual = 1e-40, 1e-26
	// maxPasses of refinement suffice where each gains only two digits.
	maxPasses = 20
)

// refined holds a solution in the model's units. All is by index, or by variable.
type refined struct {
	t     []exact.Sum // x, then y
	r     []exact.Sum // Q − Aᵀy, then Ax
	curve []exact.Sum // Px
	step  []float64   // to be added to t
	size  float64     // of the largest entry of t, in the solver's units
}

// zero returns the size, in the solver's units, of a rate that has vanished.
func (f *refined) zero() float64 { return vanished * max(1, f.size/largeSolution) }

func (f *refined) reducedCost(j int) exact.Sum {
	d := f.r[j]
	d.AddScaled(1, &f.curve[j])
	return d
}

// Refine corrects X after an Optimal solve. Where rows are nearly parallel, or the
// cost is nearly flat, a point can satisfy them to rounding and yet be far off.
func (s *Solver) Refine() {
	if f := s.refine(accuracy); s.converged() {
		for j := range s.x {
			s.x[j] = qp.Clamp(f.t[j].Value(), s.bounds[0][j], s.bounds[1][j])
		}
	}
}

// IsWellConditioned reports whether the last solve had no small pivot and no large value, in
// the solver's units or the model's. Refine would then change only the last digits of X.
func (s *Solver) IsWellConditioned() bool {
	const moderate = 1e4
	for k, unit := range s.scale.primal {
		if size := math.Abs(s.primal(k)); size > moderate || size > moderate*unit || math.Abs(s.dual(k)) > moderate {
			return false
		}
	}
	return s.inverse.pivotsExceed(1 / moderate)
}

// refineBasics corrects the basic values. Beside a big M, the small terms of
// a row are otherwise lost to rounding.
func (s *Solver) refineBasics() {
	f := s.refine(accuracy)
	if !s.converged() {
		return
	}
	for k, p := range s.place {
		unit := s.scale.primal[k]
		switch isRow := k >= s.n; {
		case p == inactive && isRow:
			s.basic[k] = f.r[k].Value() * unit
		case p == inactive:
			s.basic[k] = f.t[k].Value() * unit
		case isRow:
			s.basic[k] = f.t[k].Value() * s.scale.cost / unit
		default:
			d := f.reducedCost(k)
			s.basic[k] = d.Value() * s.scale.cost / unit
		}
	}
}

// converged reports whether refining for accuracy worked. It does unless the system
// is singular to working precision.
func (s *Solver) converged() bool {
	return s.residual(accuracy) <= pointResidual*max(1, s.refined.size)
}

// refine solves for the purpose as accurately as the factorization allows.
func (s *Solver) refine(p purpose) *refined {
	s.beginRefining(p)
	s.refined.size = s.stepSize(p)
	s.takeStep(p)
	enough, last := proofResidual, math.Inf(1)
	if p == accuracy {
		enough = pointResidual
	}
	for range maxPasses {
		residual := s.residual(p)
		if !s.factored || !(residual > enough && residual < last/2) || s.meter.Stopped() {
			break
		}
		s.findCorrection(residual)
		s.takeStep(p)
		last = residual
	}
	return s.refined
}

// beginRefining starts from zero, with a step to the solver's own solution.
func (s *Solver) beginRefining(p purpose) {
	f, m, size := s.refined, s.model, len(s.place)
	if f.t == nil {
		*f = refined{t: make([]exact.Sum, size), r: make([]exact.Sum, size), curve: make([]exact.Sum, s.n), step: make([]float64, size)}
	}
	clear(f.t)
	clear(f.r)
	clear(f.curve)
	clear(f.step)
	if p == infeasibility || p == unboundedness {
		s.addToStep(&s.first.t, 1)
		return
	}
	for j, q := range m.Q {
		f.r[j].Add(q)
		f.step[j] = s.primal(j) / s.scale.primal[j]
	}
	for _, e := range m.Remainder.Q {
		f.r[e.Col].Add(e.Value)
	}
	for k := s.n; k < size; k++ {
		if s.inKKT[k] || p == accuracy {
			f.step[k] = s.dual(k) * s.scale.primal[k] / s.scale.cost
		}
	}
}

// stepSize returns the largest entry of the step that enters a residual, in the solver's units.
func (s *Solver) stepSize(p purpose) float64 {
	size := 0.0
	for k, v := range s.refined.step {
		if k >= s.n {
			size = max(size, math.Abs(v)*s.scale.cost/s.scale.primal[k])
		} else if p != optimality || s.model.P.Len(k) > 0 {
			size = max(size, math.Abs(v)*s.scale.primal[k])
		}
	}
	return size
}

// addToStep adds a multiple of t, which is (x, −y) in the solver's units.
func (s *Solver) addToStep(t *list, times float64) {
	for p, k := range t.index {
		if v := times * t.value[p]; int(k) < s.n {
			s.refined.step[k] += v / s.scale.primal[k]
		} else {
			s.refined.step[k] -= v * s.scale.primal[k] / s.scale.cost
		}
	}
}

// takeStep adds to the solution the part of the step that the purpose needs, and clears it.
func (s *Solver) takeStep(p purpose) {
	f, m := s.refined, s.model
	dx, dy := f.step[:s.n], f.step[s.n:]
	needsRows := p == accuracy || p == unboundedness
	switch p {
	case unboundedness:
		clear(dy)
	case infeasibility:
		clear(dx)
	case optimality, accuracy:
	}
	scatterExactly := func(dst []exact.Sum, v float64, index []int32, value []float64) {
		for k, i := range index {
			dst[i].AddProduct(value[k], v)
		}
		s.meter.Spend(5 + 8*len(index))
	}
	for j, v := range dx {
		if v != 0 {
			f.t[j].Add(v)
			index, value := m.P.Row(j)
			scatterExactly(f.curve, v, index, value)
		}
		if v != 0 && needsRows {
			index, value := m.At.Row(j)
			scatterExactly(f.r[s.n:], v, index, value)
		}
	}
	for i, v := range dy {
		if v != 0 {
			f.t[s.n+i].Add(v)
			index, value := m.A.Row(i)
			scatterExactly(f.r, -v, index, value)
		}
	}
	for _, e := range m.Remainder.P {
		f.curve[e.Row].AddProduct(e.Value, dx[e.Col])
	}
	for _, e := range m.Remainder.A {
		f.r[e.Col].AddProduct(-e.Value, dy[e.Row])
		f.r[s.n+int(e.Row)].AddProduct(e.Value, dx[e.Col])
	}
	s.meter.Spend(3*len(f.step) + 8*(len(m.Remainder.P)+len(m.Remainder.A)))
	clear(f.step)
}

// residual sets s.rhs to what the solution leaves of the KKT system, in the solver's
// units, and returns its largest entry.
func (s *Solver) residual(p purpose) float64 {
	f, largest := s.refined, 0.0
	s.rhs.reset()
	for k, in := range s.inKKT {
		isRow := k >= s.n
		if !in || isRow && (p == optimality || p == infeasibility) {
			continue
		}
		r, unit := f.r[k], s.scale.primal[k]
		if !isRow {
			r, unit = f.reducedCost(k), s.scale.cost/unit
		}
		switch {
		case p == accuracy:
			r.Add(-s.nonbasic[k] / unit)
		case (p == infeasibility || p == unboundedness) && int32(k) == s.ray.index:
			r.Add(-s.ray.sign / unit)
		}
		if v := -r.Value() * unit; v != 0 {
			s.rhs.push(int32(k), v)
			largest = max(largest, math.Abs(v))
		}
		s.meter.Spend(15)
	}
	return largest
}

// findCorrection sets the step to the solution for s.rhs, whose largest entry is given.
func (s *Solver) findCorrection(largest float64) {
	for p := range s.rhs.value {
		s.rhs.value[p] /= largest // or the solve would drop it all as negligible
	}
	s.addToStep(s.solveResidual(), largest)
}
