package fixing

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/cdcl"
)

// A decision is an assumption, with how far that moves its variable.
type decision struct {
	cdcl.Assumption
	shift float64
	rank  float64 // the lower, the sooner it is taken
}

// A value within nearlyWhole of an integer is taken for it. A switch that is only so far on can still carry a
// flow that is dear to replace, so once no other value is left the dive goes on to finallyWhole.
const nearlyWhole, finallyWhole = 0.02, 0.002

// selection is the work space in which a batch is chosen.
type selection struct {
	moves, idle      []decision // of the variables that are over their lower bounds, and of those at them
	open, fractional int
	near             float64   // nearlyWhole or finallyWhole
	mass             float64   // the sum of f(1 − f), over the fractional parts f
	activity, load   []float64 // by row: its value, and how far the batch has moved that towards a limit
}

// fixBatch makes the decisions of a stage, and reports whether any variable was still fractional.
func (d *Diver) fixBatch() bool {
	const mostLeftOpen = 0.85 // while propagation leaves fewer open than this share, no idle variable need be held
	wasOpen := d.open
	d.listDecisions()
	if d.fractional == 0 && d.near == nearlyWhole {
		d.near = finallyWhole
		d.listDecisions()
	}
	if d.fractional == 0 {
		return false
	}
	byRank := func(a, b decision) int { return cmp.Compare(a.rank, b.rank) }
	slices.SortFunc(d.moves, byRank)
	slices.SortFunc(d.idle, byRank)
	d.meter.Spend(4*d.model.Size() + 100*(len(d.moves)+len(d.idle)))
	d.decideMoves()
	if wasOpen > 0 && float64(d.open) > mostLeftOpen*float64(wasOpen) {
		d.decideIdle()
	}
	return true
}

func (d *Diver) listDecisions() {
	m := d.model
	d.moves, d.idle, d.open, d.fractional, d.mass = d.moves[:0], d.idle[:0], 0, 0, 0
	for _, j := range d.discrete {
		if d.lo[j] == d.hi[j] || !d.search.Decides(j) {
			continue
		}
		d.open++
		v := qp.Clamp(d.accepted.X[j], d.lo[j], d.hi[j])
		nearest := math.Round(v)
		switch {
		case math.Abs(v-nearest) >= d.near:
			d.moves = append(d.moves, d.rounding(j, v))
		case d.history[j] != unblamed:
		case nearest > d.lo[j]:
			d.moves = append(d.moves, decision{cdcl.Assumption{Var: j, Value: nearest}, nearest - v, math.Abs(v-nearest) - 1})
		case v-nearest < nearlyWhole/100 && m.At.Len(j) > 1: // to hold a slack would save nothing, and make its row hard
			if reduced := m.Q[j] - m.At.Dot(j, d.accepted.Y); reduced > 0 {
				d.idle = append(d.idle, decision{cdcl.Assumption{Var: j, Value: nearest, AtMost: true}, 0, -reduced})
			}
		}
	}
}

// rounding returns the decision on a fractional variable. One that was to blame goes first, and the other way.
func (d *Diver) rounding(j int, v float64) decision {
	const noise = 0.05 // so that dives differ
	down := math.Floor(v)
	f := v - down
	d.fractional, d.mass = d.fractional+1, d.mass+f*(1-f)
	c := decision{cdcl.Assumption{Var: j, Value: down + 1}, 1 - f, 1 - f}
	if d.history[j] == blamedUp || d.history[j] != blamedDown && (f+d.Upwards < 1-f || f < nearlyWhole) {
		c = decision{cdcl.Assumption{Var: j, Value: down, AtMost: true}, -f, f + d.Upwards}
	}
	if d.history[j] == blamedUp || d.history[j] == blamedDown {
		c.rank = 0
	}
	c.rank += noise * d.rng.Float64()
	return c
}

// decideMoves takes the surest moves, up to a share of the fractional mass. It passes over one that would overload a row.
func (d *Diver) decideMoves() {
	const (
		firstShare = 0.2
		doubling   = 8 // the stages after which the share has doubled, so that the last few variables do not take most of them
		leastInAll = 4 // the shares of the stages that there is time for add up to at least this
	)
	m := d.model
	d.activity, d.load = slices.Grow(d.activity[:0], m.Rows())[:m.Rows()], append(d.load[:0], make([]float64, m.Rows())...)
	m.A.MulVec(d.activity, d.accepted.X)
	share := firstShare / d.Effort / min(d.cheapness(), 2) * (1 + float64(d.stages)/doubling)
	if d.near == finallyWhole {
		share = math.Inf(1)
	}
	left, hasRounded := d.mass*max(share, leastInAll/d.stagesLeft()), false
	for _, c := range d.moves {
		if left < 0 {
			return
		}
		isRounding := c.rank >= 0
		if d.overloads(c) && (hasRounded || !isRounding) {
			continue
		}
		if isRounding {
			left, hasRounded = left-math.Abs(c.shift), true
		}
		d.decide(c)
	}
}

// overloads reports whether a decision, on top of the others in its batch, takes a row further past a limit than its other variables are likely to make up for.
func (d *Diver) overloads(c decision) bool {
	const most = 0.5 // of the row's unit
	m := d.model
	rows, coefs := m.At.Row(c.Var)
	for k, i := range rows {
		change, slack := coefs[k]*c.shift, m.RowHi[i]-d.activity[i]
		if change < 0 {
			slack = d.activity[i] - m.RowLo[i]
		}
		if d.load[i] > 0 && d.load[i]+math.Abs(change) > max(0, slack)+most/d.root.Units.Row[i] {
			return true
		}
	}
	return false
}

// decideIdle holds the variables with the highest reduced costs at their lower bounds. That is what shrinks a wide
// program. It leaves a few open for each variable in use, and blame lets any other back in, as pricing would.
func (d *Diver) decideIdle() {
	const share, keptForEach = 0.7, 2
	spare := float64(len(d.idle)) - keptForEach*d.Effort*float64(len(d.moves))
	for _, c := range d.idle[:int(max(0, share*spare))] {
		d.decide(c)
	}
}

func (d *Diver) decide(c decision) {
	d.search.Assume(c.Assumption)
	d.decisions = append(d.decisions, c)
	rows, coefs := d.model.At.Row(c.Var)
	for k, i := range rows {
		if change := coefs[k] * c.shift; d.model.Locks(i, change) {
			d.load[i] += math.Abs(change)
		}
	}
}
