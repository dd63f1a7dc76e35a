package alternation

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/solver/normal"
	"github.com/miadmm/admm/internal/support/work"
)

// A State is a point, with what is known of its items there.
type State struct {
	// Cost is about that of the point, but for a constant. It is +Inf if a resource is outside its limits.
	Cost float64

	x      []float64
	levels []int32
	costs  []float64 // by item, at its level
	others []float64 // by item, at the cheapest other level
	forces []float64 // by row, the dual of the fit, if some row is split off
	prices []float64 // of the resources
	stale  []bool    // by part, and for noPart: its x may not be the best for its items
}

// Set makes s a copy of another state.
func (s *State) Set(to *State) {
	s.Cost, s.x, s.levels = to.Cost, append(s.x[:0], to.x...), append(s.levels[:0], to.levels...)
	s.costs, s.others = append(s.costs[:0], to.costs...), append(s.others[:0], to.others...)
	s.stale = append(s.stale[:0], to.stale...)
	s.prices = append(s.prices[:0], to.prices...)
	s.forces = append(s.forces[:0], to.forces...)
}

// A Descent is a State that moves, for one goroutine.
type Descent struct {
	State
	m     *Model
	f     *term.Sum
	meter *work.Meter
	rng   *rand.Rand

	fitter
	priceList
	parts    []int32   // by item, at its level
	size     float64   // the sum of the sizes of the items' costs
	assigner *assigner // nil if there is no resource
	enforce  bool      // the limits on the resources must hold, and are not only priced

	sampled   *normal.System // the equations of a sample of items, empty between fits
	sampleRHS []float64

	// Work space.
	wanted                  []int32   // by item, the level that it is to take
	odds                    []float64 // by item, the sum up to it of the chances of being drawn
	targets, weights        []float64 // by item, for groups
	values, split, restored []float64 // by row of a piece
	scratch                 composite.Scratch
}

// NewDescent returns one that has yet to be placed. f is the stated function, with work space for this goroutine.
func (m *Model) NewDescent(f *term.Sum, meter *work.Meter, rng *rand.Rand) *Descent {
	s := m.Squares
	d := &Descent{m: m, f: f, meter: meter, rng: rng, parts: make([]int32, s.M), wanted: make([]int32, s.M)}
	d.State = State{x: make([]float64, s.N), levels: make([]int32, s.M), costs: make([]float64, s.M), others: make([]float64, s.M)}
	d.stale = make([]bool, m.parts.Len()+1)
	d.sampled, d.sampleRHS = normal.New(s.Blocks(), meter), make([]float64, s.N)
	if m.resources != nil {
		d.assigner = m.resources.newAssigner(meter, rng)
	}
	if s.Sets.Grouped() {
		d.targets, d.weights = make([]float64, s.M), make([]float64, s.M)
	}
	for j := range d.parts {
		d.parts[j] = m.partAt(j, 0)
	}
	d.setUpFit()
	d.setUpPrices()
	meter.Spend(20 * s.Size())
	return d
}

// Load goes back to a state that a descent has reached.
func (d *Descent) Load(s *State) {
	for j, level := range s.levels {
		d.put(j, level)
	}
	d.Set(s)
	for i, force := range s.forces {
		d.mu[i] = force / d.weight[i]
	}
	if d.assigner != nil {
		copy(d.assigner.prices, s.prices)
	}
	d.recallPrices()
	d.meter.Spend(3 * len(s.levels))
}

// Place goes to any point whose z is in its sets.
func (d *Descent) Place(p composite.Point) {
	for j, z := range p.Z {
		d.put(j, int32(d.m.Squares.Sets.At(j).Level(z)))
	}
	copy(d.x, p.X)
	d.markAllStale()
	d.meter.Spend(10 * len(p.Z))
}

// Write sets p to the point, in the stated variables.
func (d *Descent) Write(p composite.Point) {
	g := d.m.stated
	for _, s := range g.Sets {
		for j := s.First; j < s.End; j++ {
			p.Z[j] = s.Value(int(d.levels[j]))
		}
	}
	if d.m.resources != nil {
		g.Sets.Round(p.Z, &d.scratch) // the assigner may have left a rule of a set broken
	}
	copy(p.X, d.x)
	for k, i := range d.m.copies {
		if i >= 0 {
			p.X[k] = d.m.copyAt(k, g.Offset(i, p.Z))
		}
	}
}

// put takes item j to a level, and reports whether that is a change.
func (d *Descent) put(j int, level int32) bool {
	if d.levels[j] == level {
		return false
	}
	part := d.m.partAt(j, int(level))
	d.stale[d.parts[j]], d.stale[part] = true, true
	d.levels[j], d.parts[j] = level, part
	d.follow(j)
	return true
}

func (d *Descent) markAllStale() {
	for part := range d.stale {
		d.stale[part] = true
	}
}

// Descend alternates until neither step helps, and reports whether Cost is then under the bar.
// It gives up once that seems out of reach.
func (d *Descent) Descend(bar float64) bool {
	d.choose()
	d.adaptRho()
	d.alternate(bar)
	if d.assigner != nil && d.Cost < bar {
		d.enforce = true
		d.choose()
		d.alternate(bar)
		d.enforce = false
	}
	if d.Cost < bar {
		d.conclude()
	}
	return d.Cost < bar
}

func (d *Descent) alternate(bar float64) {
	const (
		mostSteps = 300
		hope      = 20   // steps at the present pace, within which the bar must be in reach
		flat      = 1e-5 // of the cost: Sharpen finds what is left
	)
	inertia := 0.0 // the share of the pace that is kept from one step to the next
	if d.m.curved || d.assigner != nil && !d.enforce {
		inertia = 0.7 // where duals move, not every step lowers the cost
	}
	pace := 0.0 // the fall of the cost in a recent step
	for step := 0; step < mostSteps && !d.meter.Stopped(); step++ {
		before := d.Cost
		moving := d.fit(roughFit)
		switched := d.choose()
		pace = inertia*pace + (1-inertia)*min(before-d.Cost, d.size)
		paceIsKnown := step > 0 || inertia == 0
		worthwhile := max(flat*d.size, (d.Cost-bar)/hope)
		if !switched && !moving || paceIsKnown && !(pace > worthwhile) {
			return
		}
	}
}

// conclude completes the State.
func (d *Descent) conclude() {
	if d.priced { // for the second levels
		d.priced = false
		d.choose()
	}
	if d.m.curved {
		d.forces = floats.MulTo(zeros(&d.forces, len(d.mu)), d.mu, d.weight)
	}
	if d.assigner != nil {
		d.prices = append(d.prices[:0], d.assigner.prices...)
	}
}

// Sharpen alternates with fits to full precision, for as long as the meter allows. It
// reports whether that has stopped helping.
func (d *Descent) Sharpen() (done bool) {
	const flat = 1e-9 // of the cost
	patience := 1
	if d.m.curved {
		patience = 3
	}
	d.enforce = true
	d.adaptRho()
	d.sumRHS() // without the rounding of earlier descents
	lowest, idle := d.Cost, 0
	for more := true; more; more = !done && !d.meter.Exhausted() {
		if d.m.curved {
			d.markAllStale()
		}
		d.fit(sharpFit)
		d.choose()
		idle++
		if d.Cost < lowest-flat*d.size {
			lowest, idle = d.Cost, 0
		}
		done = idle >= patience
	}
	d.enforce = false
	clear(d.stale)
	d.conclude()
	return done
}

// IsExact reports whether x is the best for z to nearly all its digits, as a closed form gives it.
func (d *Descent) IsExact() bool {
	exact := !d.m.curved && !d.m.Inexact
	for b := 0; b < d.system.Len() && exact; b++ {
		exact = d.system.Factor(b) && d.system.IsSharp(b)
	}
	return exact
}
