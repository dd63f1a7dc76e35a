// Package presolve shrinks a model to the part that is still to be decided.
//
// Beside the usual reductions of rows, it drops terms of constants, turns trivial cones into rows, and gives
// back to the cost a square that a conic file had to state as a cone. It runs again before each polish, which
// removes the cones that the choices close: a perspective cone at zero is degenerate.
//
// A whole linear program also gets [Reduction.Further]: parallel rows, dominated columns, probing and the merging of cliques.
//
// It keeps at least one optimal solution, not every solution, and it trusts
// tolerances. So it serves the search only: no proof rests on it.
package presolve

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// maxPasses over the rows and columns; later ones seldom find more.
	maxPasses = 4
	// leeway is the share of its tolerance that a dropped row may be off.
	leeway = 1e-3
)

type presolver struct {
	model *qp.Model
	box   *propagate.Box
	// The limits of each row, made infinite where they cannot bind.
	rowLo, rowHi []float64
	uses         []int  // by variable: in how many arguments of terms it is; nil if there are none
	indicated    []bool // by variable, or nil
}

// Reduce returns the reduction of m within box, or nil if it finds no point
// there or the meter is stopped. It tightens box, which the caller may undo.
func Reduce(m *qp.Model, box *propagate.Box, meter *work.Meter) *Reduction {
	const mostRounds = 5 // each follows one more link in a chain of variables that define an argument
	r := reduceRows(m, box, meter)
	for round := 1; r != nil && r.Model.Terms.Any(); round++ {
		plain, reshaped := simplifyTerms(r.Model, meter)
		if plain == nil {
			return nil
		}
		substituted := len(r.aliases)+len(r.slacks) > 0
		plain.earlier = r
		if !reshaped && !substituted || round == mostRounds {
			return plain
		}
		if r = reduceRows(plain.Model, propagate.NewBox(plain.Model), meter); r != nil {
			r.earlier = plain
		}
	}
	return r
}

// reduceRows is Reduce but for the terms, whose arguments only follow their variables.
func reduceRows(m *qp.Model, box *propagate.Box, meter *work.Meter) *Reduction {
	p := presolver{model: m, box: box, rowLo: slices.Clone(m.RowLo), rowHi: slices.Clone(m.RowHi)}
	if m.Terms.Any() {
		p.uses = usesInTerms(m)
	}
	for pass := 0; ; pass++ {
		if !box.Propagate(false, meter) {
			return nil
		}
		mark := box.Mark()
		meter.Spend(12 * m.Size())
		p.dropRows()
		p.markIndicated()
		if meter.Stopped() {
			return nil
		}
		if pass == maxPasses {
			break
		}
		p.fixDominated()
		if box.Mark() == mark {
			break
		}
	}
	meter.Spend(10 * m.Size())
	return p.build()
}

func (p *presolver) live(i int) bool { return !math.IsInf(p.rowLo[i], 0) || !math.IsInf(p.rowHi[i], 0) }

// fixed reports whether variable j has, but for rounding, one value left.
func (p *presolver) fixed(j int) bool {
	lo, hi := p.box.Lo[j], p.box.Hi[j]
	rounding := 1e-12 * max(1, math.Abs(qp.Clamp(0, lo, hi)))
	return hi-lo <= min(rounding, qp.Tolerance)
}

// dropRows drops limits that cannot bind, and turns rows of one variable into bounds.
func (p *presolver) dropRows() {
	for i := range p.rowLo {
		if !p.live(i) {
			continue
		}
		index, value := p.model.A.Row(i)
		span := qp.SpanOf(index, value, p.box.Lo, p.box.Hi)
		if p.boundFromRow(i) {
			span = qp.Span{Least: p.rowLo[i], Most: p.rowHi[i]}
		}
		lo, hi := needed(p.rowLo[i], p.rowHi[i], span, p.model.RowTolerance(i))
		// An equality stays whole while either half is needed: it marks structure.
		if p.rowLo[i] < p.rowHi[i] || math.IsInf(lo, 0) && math.IsInf(hi, 0) {
			p.rowLo[i], p.rowHi[i] = lo, hi
		}
	}
}

// needed returns those limits of a row that a value in its span can break.
func needed(lo, hi float64, span qp.Span, tolerance float64) (float64, float64) {
	if span.Least >= lo-leeway*tolerance {
		lo = math.Inf(-1)
	}
	if span.Most <= hi+leeway*tolerance {
		hi = math.Inf(1)
	}
	return lo, hi
}

// boundFromRow reports whether row i has at most one free variable, and is now
// expressed by its bounds.
func (p *presolver) boundFromRow(i int) bool {
	index, value := p.model.A.Row(i)
	free, rest := -1, 0.0
	for k, j := range index {
		switch {
		case p.fixed(int(j)):
			rest += value[k] * p.value(int(j))
		case free >= 0:
			return false
		default:
			free = k
		}
	}
	if free < 0 {
		return true
	}
	j, a := int(index[free]), value[free]
	lo, hi := (p.rowLo[i]-rest)/a, (p.rowHi[i]-rest)/a
	if a < 0 {
		lo, hi = hi, lo
	}
	if p.model.Domain[j].Pointwise() {
		slack := p.model.RowTolerance(i) / 2 / math.Abs(a)
		lo, hi = lo-slack, hi+slack
	}
	return p.box.Restrict(j, min(lo, p.box.Hi[j]), max(hi, p.box.Lo[j]))
}

// value returns the value of a fixed variable: one of its own bounds, if it has reached one.
func (p *presolver) value(j int) float64 {
	lo, hi := p.box.Lo[j], p.box.Hi[j]
	switch {
	case lo == p.model.Lo[j]:
		return lo
	case hi == p.model.Hi[j]:
		return hi
	}
	return (lo + hi) / 2
}

// fixDominated fixes the variables that the cost and every row push the same way.
func (p *presolver) fixDominated() {
	for j := range p.model.Vars() {
		if p.fixed(j) || p.uses != nil && p.uses[j] > 0 || p.isIndicated(j) {
			continue
		}
		mayFall, mayRise := p.freedom(j)
		if !mayFall && !mayRise {
			continue
		}
		index, value := p.model.P.Row(j)
		slope := qp.SpanOf(index, value, p.box.Lo, p.box.Hi) // of the cost, but for Q
		if lo := p.box.Lo[j]; mayFall && p.model.Q[j]+slope.Least >= 0 && !math.IsInf(lo, 0) {
			p.box.Restrict(j, lo, lo)
		} else if hi := p.box.Hi[j]; mayRise && p.model.Q[j]+slope.Most <= 0 && !math.IsInf(hi, 0) {
			p.box.Restrict(j, hi, hi)
		}
	}
}

// freedom reports in which directions variable j has no lock from a row.
func (p *presolver) freedom(j int) (down, up bool) {
	down, up = true, true
	index, value := p.model.At.Row(j)
	for k, i := range index {
		below, above := math.IsInf(p.rowLo[i], 0), math.IsInf(p.rowHi[i], 0)
		if value[k] < 0 {
			below, above = above, below
		}
		down, up = down && below, up && above
	}
	return down, up
}
