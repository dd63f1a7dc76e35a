package presolve

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// Column j dominates column k if moving an amount from k to j raises neither the cost nor any row towards a
// limit, as Gamrath and others define it. If j can always take all of k, some optimum has k at its lower bound.

// A signature has a bit, by hash, for each row whose limits a column helps to meet as it rises, and for each that it strains.
type signature struct{ helps, strains uint64 }

// fixDominatedColumns compares the binaries of each row that allows only one of them. Of those, j is off wherever k is on.
func fixDominatedColumns(d *draft, meter *work.Meter) bool {
	m := d.model
	signatures := d.signatures()
	isPacking := make([]bool, m.Rows())
	for i := range isPacking {
		index, value := m.A.Row(i)
		isPacking[i] = d.rowHi[i] == 1 && all(value, func(a float64) bool { return a == 1 }) && all(index, func(j int32) bool { return m.Binary(int(j)) })
	}
	meter.Spend(8 * m.Size())
	for k := 0; k < m.Vars() && d.isPaying(meter); k++ {
		rivals := shortestRow(m, k, isPacking)
		meter.Spend(len(rivals) + m.At.Len(k))
		dominates := func(j int32) bool {
			mayDominate := signatures[k].helps&^signatures[j].helps == 0 && signatures[j].strains&^signatures[k].strains == 0
			return mayDominate && int(j) != k && !d.box.Settled(int(j)) && d.dominates(int(j), k, meter)
		}
		if !d.box.Settled(k) && slices.ContainsFunc(rivals, dominates) {
			d.box.Restrict(k, 0, 0)
			d.saved += 1 + m.At.Len(k)
		}
	}
	mark := d.box.Mark()
	isFeasible := d.box.Propagate(false, meter)
	d.countFixed(mark)
	return isFeasible
}

func (d *draft) signatures() []signature {
	signatures := make([]signature, d.model.Vars())
	for i := range d.model.Rows() {
		index, value := d.model.A.Row(i)
		var ofRise signature
		if !math.IsInf(d.rowLo[i], 0) {
			ofRise.helps = 1 << (i % 64)
		}
		if !math.IsInf(d.rowHi[i], 0) {
			ofRise.strains = 1 << (i % 64)
		}
		for p, j := range index {
			s := &signatures[j]
			if value[p] > 0 {
				s.helps, s.strains = s.helps|ofRise.helps, s.strains|ofRise.strains
			} else {
				s.helps, s.strains = s.helps|ofRise.strains, s.strains|ofRise.helps
			}
		}
	}
	return signatures
}

// shortestRow returns the variables of the shortest among some rows that holds variable j, or nil.
func shortestRow(m *qp.Model, j int, among []bool) (index []int32) {
	rows, _ := m.At.Row(j)
	for _, i := range rows {
		if among[i] && (index == nil || m.A.Len(int(i)) < len(index)) {
			index, _ = m.A.Row(int(i))
		}
	}
	return index
}

// dominates reports whether column j dominates column k.
func (d *draft) dominates(j, k int, meter *work.Meter) bool {
	m := d.model
	if m.Q[j] > m.Q[k] {
		return false
	}
	for _, column := range [...]int{j, k} {
		rows, _ := m.At.Row(column)
		for _, i := range rows {
			meter.Spend(20)
			change := m.At.At(j, int(i)) - m.At.At(k, int(i))
			if change > 0 && !math.IsInf(d.rowHi[i], 0) || change < 0 && !math.IsInf(d.rowLo[i], 0) {
				return false
			}
		}
	}
	return true
}
