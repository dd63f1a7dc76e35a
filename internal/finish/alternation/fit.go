package alternation

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/normal"
)

// A fitter finds the best x for z. For squares that is one solve of the normal equations. Any other
// row is split off as in (6), and is a square about a target that ADMM moves, so the same equations serve.
type fitter struct {
	a      *sparse.Matrix // the rows of Squares at z
	offset []float64
	// By row: its square, and the scaled dual if it is split off.
	weight, target, mu []float64
	stiffness          float64 // the weight of a loss over its curvature in Squares

	system  *normal.System
	pull    []float64 // its right-hand side
	pending []int32   // the blocks of x that are not solved for
	isDue   []bool    // the same, by block
}

func (d *Descent) setUpFit() {
	s := d.m.Squares
	d.a, d.offset = s.Joined(nil), make([]float64, s.Rows())
	d.weight, d.target, d.mu = slices.Clone(d.m.Curvatures), make([]float64, s.Rows()), make([]float64, s.Rows())
	d.system, d.pull, d.isDue = normal.New(s.Blocks(), d.meter), make([]float64, s.N), make([]bool, s.Blocks().Len())
	for i := range d.offset {
		d.offset[i] = s.OffsetAt(i, 0)
	}
	d.rebuild()
}

// rebuild sums the equations anew.
func (d *Descent) rebuild() {
	d.system.Build(d.a, d.weight)
	d.sumPull()
}

func (d *Descent) sumPull() {
	clear(d.pull)
	for i, weight := range d.weight {
		normal.AddRow(d.a, d.pull, weight*(d.target[i]-d.offset[i]), i)
	}
	d.meter.Spend(4*len(d.weight) + d.a.Entries()/2)
}

// follow brings the rows of an item up to date with its level.
func (d *Descent) follow(j int) {
	s, level := d.m.Squares, int(d.levels[j])
	lo, hi := d.m.rowsOf(j)
	for i := lo; i < hi; i++ {
		d.draw(i, d.offset[i]-d.target[i])
		if s.Switches(i) {
			index, value := d.a.Row(i)
			d.system.Add(-d.weight[i], index, value)
			s.SwitchRow(d.a, i, level)
			d.system.Add(d.weight[i], index, value)
		}
		d.offset[i], d.target[i], d.mu[i] = s.OffsetAt(i, level), 0, 0
		d.draw(i, -d.offset[i])
	}
}

// draw adds to the value that row i wants for a·x.
func (d *Descent) draw(i int, change float64) {
	normal.AddRow(d.a, d.pull, d.weight[i]*change, i)
	if block, ok := d.system.BlockOf(d.a.Row(i)); ok {
		d.touch(block)
	}
	d.meter.Spend(8 + d.a.Len(i)/2)
}

func (d *Descent) touch(block int32) {
	if !d.isDue[block] {
		d.isDue[block], d.pending = true, append(d.pending, block)
	}
}

// rest takes x for solved.
func (d *Descent) rest() {
	for _, block := range d.pending {
		d.isDue[block] = false
	}
	d.pending = d.pending[:0]
}

// residual returns the value of row i of Squares.
func (d *Descent) residual(i int) float64 { return normal.Dot(d.a, i, d.x) + d.offset[i] }

// An effort limits a fit: a part is at rest once a step saves less than the tolerance of its share of the cost.
type effort struct {
	steps     int
	tolerance float64
}

var (
	roughFit = effort{2, 1e-4} // more is wasted on a z that is about to change
	sharpFit = effort{20, 1e-13}
)

// fit moves the parts that are awake, and reports whether any still is.
func (d *Descent) fit(e effort) (moving bool) {
	if d.system.Mend(d.a, d.weight) || d.m.uneven {
		d.sumPull()
	}
	if !d.m.curved {
		d.solve(math.Inf(1))
		return false
	}
	least := e.tolerance * d.size / float64(len(d.m.seats))
	if d.m.form == squares {
		const cheaper = 5 // a step then takes only the rows of no item
		e.steps *= cheaper
	}
	for step := 0; step < e.steps && !d.meter.Stopped(); step++ {
		d.touchAwake()
		d.aimItems()
		unmet := d.aim(d.m.firstFixed(), len(d.weight))
		if moving = d.solve(least) || unmet > least; !moving {
			break
		}
	}
	return moving
}

// touchAwake makes pending the blocks of the parts that are awake, and those of the rows of no item that are split off.
func (d *Descent) touchAwake() {
	for _, part := range d.m.seats {
		if d.awake[part] {
			d.wake(part)
		}
	}
	for i := d.m.firstFixed(); i < len(d.weight); i++ {
		if block, ok := d.system.BlockOf(d.a.Row(i)); ok && d.m.rows[i].kind != square {
			d.touch(block)
		}
	}
}

func (d *Descent) aimItems() {
	if d.m.form == squares {
		return
	}
	for j, part := range d.parts {
		if d.awake[part] {
			d.aim(d.m.rowsOf(j))
		}
	}
	d.meter.Spend(2 * len(d.parts))
}

// aim takes the prox and the dual step on the rows lo to hi-1 that are split off, and returns the
// weighted square of their residuals. Their blocks must be pending already.
func (d *Descent) aim(lo, hi int) (unmet float64) {
	d.meter.Spend(20*(hi-lo) + int(d.a.Start[hi]-d.a.Start[lo]))
	for p := range d.pieces(lo, hi) {
		if d.m.rows[p.lo].kind == square {
			continue
		}
		t, rho := d.residuals(p), d.weight[p.lo]
		for k := range t {
			t[k] -= d.mu[p.lo+k]
		}
		d.split = append(d.split[:0], t...)
		d.prox(p, d.split, t, rho)
		for k, v := range d.split {
			i, mu := p.lo+k, v-t[k]
			normal.AddRow(d.a, d.pull, rho*(v+mu-d.target[i]), i)
			unmet += rho * (mu - d.mu[i]) * (mu - d.mu[i])
			d.target[i], d.mu[i] = v+mu, mu
		}
	}
	return unmet
}

// solve takes the blocks that are pending. Only those that save more than the least stay awake, and it reports whether any did.
func (d *Descent) solve(least float64) (moving bool) {
	clear(d.awake)
	for _, block := range d.pending {
		if d.system.Solve(int(block), d.x, d.pull) <= least {
			continue
		}
		moving = true
		for _, k := range d.system.Members(int(block)) {
			d.awake[d.m.parts.Of[k]] = true
		}
	}
	d.rest()
	return moving
}
