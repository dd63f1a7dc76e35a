package admm

import (
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
)

// readX takes what the other two steps need of x.
func (p *direct) readX() {
	p.column, p.scale = p.step.Product()
	if p.pricer != nil {
		p.pricer.ReadX(p.step.U)
	}
}

// follow brings a(z) and b(z) up to date in the rows of a coordinate that has changed.
func (p *direct) follow(j int) {
	p.held[j] = p.z[j]
	rows, _ := p.Dt.Row(j)
	level := 0
	if p.HasTable(j) {
		level = p.Sets.At(j).Level(p.z[j])
	}
	for _, row := range rows {
		i := int(row)
		t := p.TableOf(i)
		if t == nil {
			p.offset[i] = p.Offset(i, p.z)
			continue
		}
		p.offset[i] = t.Offset(level)
		if p.Switches(i) {
			p.step.Switch(i, func() { p.SwitchRow(p.own, i, level) })
		}
	}
}

// search is equation (8) for the coordinates lo to hi-1 that are on the menu. Each gets the z_j that
// minimizes the sum over its rows of (v_i − g_i(x, z_j) + μ_i)², each in its own unit. That sum is
// evaluated once for each value, as Remark 6 counts, and the lower value wins a tie.
func (p *direct) search(lo, hi int) {
	const tile = 32 // coordinates, whose rows are then still in cache for the kernel
	next, _ := slices.BinarySearch(p.pricer.Listed, int32(lo))
	end, _ := slices.BinarySearch(p.pricer.Listed, int32(hi))
	for coordinates := range slices.Chunk(p.pricer.Listed[next:end], tile) {
		p.aim(int(coordinates[0]), int(coordinates[len(coordinates)-1])+1)
		p.pricer.PickBySquares(p.pricer.Picks, nil, coordinates, p.pricer.Rows, p.pricer.Values)
	}
}

// aim gives the menu the part of g − v − μ that is the same at every level, in the rows of the coordinates lo to hi-1.
func (p *direct) aim(lo, hi int) {
	menu, v, mu := p.pricer, p.step.V, p.mu
	first, end := p.Dt.Start[lo], p.Dt.Start[hi]
	rows, offsets, index := menu.Rows[first:end], menu.Offsets[first:end], p.Dt.Index[first:end]
	for e, i := range index {
		rows[e].Shift = offsets[e] - v[i] - mu[i]
	}
	for e := 0; e < len(index) && p.A.Entries() > 0; e++ {
		if i := int(index[e]); !p.Switches(i) {
			rows[e].Shift += p.ax(i)
		}
	}
}

// parabola writes the sum in (8) as weight·(z_j − target)² plus a constant, which
// it is if the rows are affine or z_j is binary. Then (8) is a projection, and
// needs no enumeration.
func (p *direct) parabola(j int, s *composite.Set) (target, weight float64) {
	if p.HasTable(j) {
		return composite.AsSquare(p.pricer.Picks[j])
	}
	rows, d := p.Dt.Row(j)
	for k, i := range rows {
		weighted := p.units.Row.At(int(i)) * d[k]
		target += weighted * (p.step.V[i] - p.ax(int(i)) - p.B[i] + p.mu[i])
		weight += weighted * d[k]
	}
	if weight == 0 {
		return s.Lo, 0
	}
	return target / weight, weight
}
