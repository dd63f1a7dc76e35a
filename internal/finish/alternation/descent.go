package alternation

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/support/work"
)

// A State is a point, with what is known of its items there.
type State struct {
	// Cost is about that of the point, but for a constant. It is +Inf if a tally is broken.
	Cost float64

	x        []float64
	levels   []int32
	costs    []float64 // by item, at its level
	others   []float64 // by item, at the cheapest other level
	forces   []float64 // by row, the dual of the fit, if some row is split off
	prices   []float64 // of the tallies
	restless []int32   // the parts that were still awake
}

// Set makes s a copy of another state.
func (s *State) Set(to *State) {
	s.Cost, s.x, s.levels = to.Cost, append(s.x[:0], to.x...), append(s.levels[:0], to.levels...)
	s.costs, s.others = append(s.costs[:0], to.costs...), append(s.others[:0], to.others...)
	s.restless = append(s.restless[:0], to.restless...)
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
	chooser
	mover
	parts []int32 // by item, at its level
	awake []bool  // by part, and for nowhere: its x may not be the best for its items

	values, split, restored []float64 // scratch for a piece
}

// NewDescent returns one that has yet to be placed. f is the stated function, with work space for this goroutine.
func (m *Model) NewDescent(f *term.Sum, meter *work.Meter, rng *rand.Rand) *Descent {
	s := m.Squares
	d := &Descent{m: m, f: f, meter: meter, rng: rng, parts: make([]int32, s.M), awake: make([]bool, m.parts.Len()+1)}
	d.State = State{x: make([]float64, s.N), levels: make([]int32, s.M), costs: make([]float64, s.M), others: make([]float64, s.M)}
	for j := range d.parts {
		d.parts[j] = m.partAt(j, 0)
	}
	d.setUpFit()
	d.setUpChoice()
	meter.Spend(20 * s.Size())
	return d
}

// Load goes back to a state that a descent has reached.
func (d *Descent) Load(s *State) {
	for j, level := range s.levels {
		d.put(j, level)
	}
	d.Set(s)
	d.rest()
	clear(d.awake)
	for _, part := range s.restless {
		d.wake(part)
	}
	for i, force := range s.forces {
		d.mu[i] = force / d.weight[i]
	}
	if d.ledger != nil {
		copy(d.ledger.prices, s.prices)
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
	d.wakeAll()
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
	if d.m.tallies != nil {
		g.Sets.Round(p.Z, &d.scratch) // which the tallies may have failed to see to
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
	switches := d.levels[j] != level
	if switches {
		d.switchTo(j, level)
	}
	return switches
}

func (d *Descent) switchTo(j int, level int32) {
	part := d.m.partAt(j, int(level))
	d.awake[d.parts[j]], d.awake[part] = true, true
	d.levels[j], d.parts[j] = level, part
	d.follow(j)
}

func (d *Descent) wakeAll() {
	for _, p := range d.m.seats {
		d.awake[p] = true
	}
	for block := range d.system.Len() {
		d.touch(int32(block))
	}
}

// wake has a part fitted again.
func (d *Descent) wake(part int32) {
	d.awake[part] = true
	for _, k := range d.m.parts.Members(int(part)) {
		d.touch(d.system.Of[k])
	}
}

// Descend alternates until neither step helps, and reports whether Cost is then under the bar.
// It gives up once that seems out of reach.
func (d *Descent) Descend(bar float64) bool {
	d.choose()
	d.calibrate()
	d.alternate(bar)
	if d.ledger != nil && d.Cost < bar {
		d.strict = true
		d.choose()
		d.alternate(bar)
		d.strict = false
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
	pace := 0.0 // the fall of the cost in a recent step
	for step := 0; step < mostSteps && !d.meter.Stopped(); step++ {
		before := d.Cost
		moving := d.fit(roughFit)
		switched := d.choose()
		pace = d.inertia()*pace + (1-d.inertia())*min(before-d.Cost, d.size)
		paceIsKnown := step > 0 || d.inertia() == 0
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
	if d.ledger != nil {
		d.prices = append(d.prices[:0], d.ledger.prices...)
	}
	d.restless = d.restless[:0]
	for _, part := range d.m.seats {
		if d.awake[part] {
			d.restless = append(d.restless, part)
		}
	}
}

// inertia returns the share of the pace that is kept from one step to the next. Where duals
// move, not every step lowers the cost.
func (d *Descent) inertia() float64 {
	if d.m.curved || d.ledger != nil && !d.strict {
		return 0.7
	}
	return 0
}

// Sharpen alternates with fits that go for all the digits of x, for as long as the meter allows. It
// reports whether that has stopped helping.
func (d *Descent) Sharpen() (done bool) {
	const flat = 1e-9 // of the cost
	patience := 1
	if d.m.curved {
		patience = 3
	}
	d.strict = true
	d.calibrate()
	d.sumPull() // without the rounding of earlier descents
	lowest, idle := d.Cost, 0
	for more := true; more; more = !done && !d.meter.Exhausted() {
		if d.m.curved {
			d.wakeAll()
		}
		d.fit(sharpFit)
		d.choose()
		idle++
		if d.Cost < lowest-flat*d.size {
			lowest, idle = d.Cost, 0
		}
		done = idle >= patience
	}
	d.strict = false
	clear(d.awake)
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
