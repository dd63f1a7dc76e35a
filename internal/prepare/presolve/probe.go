package presolve

import (
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// A prober tries both values of a binary, and keeps what follows from either, as Savelsbergh describes.
type prober struct {
	*draft
	meter  *work.Meter
	off    []implication // by variable: its bounds when some binary is 0
	isTied []bool        // by variable: an added row ties it to a binary
}

type implication struct {
	of     int // one more than the binary
	lo, hi float64
}

// A restriction is a range for a variable.
type restriction struct {
	j      int
	lo, hi float64
}

// probe takes the binaries in an order that is spread over the model, so that a trial is a fair sample.
func probe(d *draft, meter *work.Meter) bool {
	m, n := d.model, d.model.Vars()
	p := prober{d, meter, make([]implication, n), make([]bool, n)}
	for k := 0; k < n && d.isPaying(meter); k++ {
		j := m.SpreadVariable(k)
		if m.Binary(j) && !d.box.Settled(j) && !p.isTied[j] && !p.probe(j) {
			return false
		}
	}
	return true
}

// probe reports whether binary j has a value that propagation allows.
func (p *prober) probe(j int) bool {
	box, mark := p.box, p.box.Mark()
	mayBeOff := p.try(j, 0)
	for k := range box.ChangedSince(mark) {
		p.off[k] = implication{j + 1, box.Lo[k], box.Hi[k]}
	}
	box.Undo(mark)
	mayBeOn := p.try(j, 1)
	switch {
	case mayBeOff && mayBeOn:
		return p.keepCommon(j, mark)
	case mayBeOff:
		box.Undo(mark)
		p.try(j, 0)
	}
	p.countFixed(mark)
	return mayBeOff || mayBeOn
}

func (p *prober) try(j int, value float64) bool {
	p.box.Restrict(j, value, value)
	return p.box.Propagate(false, p.meter)
}

// keepCommon is called with binary j on since a mark. It ties to j each variable that both values fix, and gives
// each integer the wider of its two ranges. The ranges of others would gain little, and lose digits.
func (p *prober) keepCommon(j int, mark propagate.Mark) bool {
	box := p.box
	var common []restriction
	for k := range box.ChangedSince(mark) {
		off := p.off[k]
		if off.of != j+1 || k == j || !p.model.Domain[k].Pointwise() {
			continue
		}
		p.off[k].of = 0 // since it may be listed again
		common = append(common, restriction{k, min(off.lo, box.Lo[k]), max(off.hi, box.Hi[k])})
		if off.lo == off.hi && box.Lo[k] == box.Hi[k] && off.lo != box.Lo[k] && !p.isTied[k] {
			p.tie(k, j, off.lo, box.Lo[k])
		}
	}
	box.Undo(mark)
	for _, c := range common {
		box.Restrict(c.j, c.lo, c.hi)
	}
	isFeasible := box.Propagate(false, p.meter)
	p.countFixed(mark)
	return isFeasible
}

// tie adds the row by which variable k has one value if binary j is off, and another if it is on.
func (p *prober) tie(k, j int, off, on float64) {
	row := addedRow{[]int32{int32(j), int32(k)}, []float64{off - on, 1}, off, off}
	if k < j {
		row.index, row.value = []int32{int32(k), int32(j)}, []float64{1, off - on}
	}
	p.added, p.isTied[k] = append(p.added, row), true
	p.saved += 1 + p.model.At.Len(k)
}
