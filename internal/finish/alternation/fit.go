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
	rho                float64 // the weight of a loss over its curvature in Squares

	system *normal.System
	rhs    []float64 // its right-hand side
	blocks []int32   // scratch for blocksOf
}

func (d *Descent) setUpFit() {
	s := d.m.Squares
	d.a, d.offset = s.Joined(nil), make([]float64, s.Rows())
	d.weight, d.target, d.mu = slices.Clone(d.m.Curvatures), make([]float64, s.Rows()), make([]float64, s.Rows())
	d.system, d.rhs = normal.New(s.Blocks(), d.meter), make([]float64, s.N)
	for i := range d.offset {
		d.offset[i] = s.OffsetAt(i, 0)
	}
	d.rebuild()
}

// rebuild sums the equations anew.
func (d *Descent) rebuild() {
	d.system.Build(d.a, d.weight)
	d.sumRHS()
}

func (d *Descent) sumRHS() {
	clear(d.rhs)
	for i, weight := range d.weight {
		normal.AddRow(d.a, d.rhs, weight*(d.target[i]-d.offset[i]), i)
	}
	d.meter.Spend(4*len(d.weight) + d.a.Entries()/2)
}

// follow brings the rows of an item up to date with its level.
func (d *Descent) follow(j int) {
	s, level := d.m.Squares, int(d.levels[j])
	lo, hi := d.m.rowsOf(j)
	for i := lo; i < hi; i++ {
		d.addToRHS(i, d.offset[i]-d.target[i])
		if s.Switches(i) {
			index, value := d.a.Row(i)
			d.system.Add(-d.weight[i], index, value)
			s.SwitchRow(d.a, i, level)
			d.system.Add(d.weight[i], index, value)
		}
		d.offset[i], d.target[i], d.mu[i] = s.OffsetAt(i, level), 0, 0
		d.addToRHS(i, -d.offset[i])
	}
}

// addToRHS brings the right-hand side up to date with a change in the value that row i wants for a·x.
func (d *Descent) addToRHS(i int, change float64) {
	normal.AddRow(d.a, d.rhs, d.weight[i]*change, i)
	d.meter.Spend(8 + d.a.Len(i)/2)
}

// residual returns the value of row i of Squares.
func (d *Descent) residual(i int) float64 { return normal.Dot(d.a, i, d.x) + d.offset[i] }

// An effort limits a fit: a part is no longer stale once a step saves less than the tolerance of its share of the cost.
type effort struct {
	steps     int
	tolerance float64
}

var (
	roughFit = effort{2, 1e-4} // more is wasted on a z that is about to change
	sharpFit = effort{20, 1e-13}
)

// fit moves the parts that are stale, and reports whether any still is.
func (d *Descent) fit(e effort) (moving bool) {
	if d.system.Mend(d.a, d.weight) || d.m.wideRange {
		d.sumRHS()
	}
	if !d.m.curved {
		d.solve(math.Inf(1))
		return false
	}
	least := e.tolerance * d.size / float64(len(d.m.itemParts))
	if d.m.form == squares {
		const cheaper = 5 // a step then takes only the rows of no item
		e.steps *= cheaper
	}
	for step := 0; step < e.steps && !d.meter.Stopped(); step++ {
		d.proxStepOnItems()
		primalResidual := d.proxStep(d.m.firstFixed(), len(d.weight))
		if moving = d.solve(least) || primalResidual > least; !moving {
			break
		}
	}
	return moving
}

func (d *Descent) proxStepOnItems() {
	if d.m.form == squares {
		return
	}
	for j, part := range d.parts {
		if d.stale[part] {
			d.proxStep(d.m.rowsOf(j))
		}
	}
	d.meter.Spend(2 * len(d.parts))
}

// proxStep takes the prox and the dual step on the rows lo to hi-1 that are split off, and returns the
// weighted square of their residuals.
func (d *Descent) proxStep(lo, hi int) (primalResidual float64) {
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
			normal.AddRow(d.a, d.rhs, rho*(v+mu-d.target[i]), i)
			primalResidual += rho * (mu - d.mu[i]) * (mu - d.mu[i])
			d.target[i], d.mu[i] = v+mu, mu
		}
	}
	return primalResidual
}

// solve takes the blocks of the stale parts, and those that ADMM moves through a row of no item. Only the
// parts of a block that saves more than the least stay stale, and solve reports whether there are any.
func (d *Descent) solve(least float64) (moving bool) {
	for i := d.m.firstFixed(); i < len(d.weight); i++ {
		if k, ok := d.m.Squares.FirstColumn(i, 0); ok && d.m.rows[i].kind != square {
			d.stale[d.m.parts.Of[k]] = true
		}
	}
	blocks := d.blocksOf(func(part int32) bool { return d.stale[part] })
	clear(d.stale)
	for _, block := range blocks {
		if d.system.Solve(int(block), d.x, d.rhs) <= least {
			continue
		}
		moving = true
		for _, k := range d.system.Members(int(block)) {
			d.stale[d.m.parts.Of[k]] = true
		}
	}
	return moving
}

// blocksOf returns the blocks of the normal equations that meet some parts, in storage that is soon reused.
func (d *Descent) blocksOf(has func(part int32) bool) []int32 {
	d.blocks = d.blocks[:0]
	for block := range d.system.Len() {
		if slices.ContainsFunc(d.system.Members(block), func(k int32) bool { return has(d.m.parts.Of[k]) }) {
			d.blocks = append(d.blocks, int32(block))
		}
	}
	d.meter.Spend(len(d.x))
	return d.blocks
}
