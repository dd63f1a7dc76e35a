package extract

import (
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
)

// A switch is a binary that is in no loss, and that at one of its values holds some variables at zero: by an indicator,
// by rows on the pair alone, or by a limit on a sum of variables of one sign. It may hold other switches off in the same ways.

// findSwitches finds the switches of the variables, and then those of the switches. It drops the rows that say no more.
func (e *extraction) findSwitches() {
	m := e.program
	e.lo, e.hi = slices.Clone(m.Lo), slices.Clone(m.Hi)
	e.switches, e.off, e.isSwitch = make([][]int32, m.Vars()), make([]float64, m.Vars()), make([]bool, m.Vars())
	maySwitch := make([]bool, m.Vars())
	for j := range maySwitch {
		maySwitch[j] = m.Binary(j) && !e.inLoss[j]
	}
	e.findPairs(func(j int32) bool { return !maySwitch[j] }, func(u int32) bool { return maySwitch[u] })
	isFirst := slices.Clone(e.isSwitch)
	e.findPairs(func(j int32) bool { return isFirst[j] }, func(u int32) bool { return maySwitch[u] && !isFirst[u] })
	e.dropImpliedRows()
}

// findPairs links the variables that may be held to those that may switch them.
func (e *extraction) findPairs(mayBeHeld, maySwitch func(j int32) bool) {
	m := e.program
	for _, c := range m.Indicators {
		j, row := c.Of, int32(datafit.None)
		if c.Slack {
			j, row = e.slackened(c)
		}
		isLinked := j != datafit.None && mayBeHeld(j) && maySwitch(c.Index) && e.tryPair(j, c.Index)
		if !isLinked || e.off[c.Index] != 1-c.First { // the second is an indicator that applies where the variable is on
			continue
		}
		e.absorbed++
		if c.Slack {
			e.dropped[row], e.hi[c.Of] = true, 0
		}
	}
	isOther := func(j int32) bool { return !mayBeHeld(j) }
	for i := range m.Rows() {
		index, _ := m.A.Row(i)
		at := slices.IndexFunc(index, isOther)
		switch {
		case e.dropped[i] || at < 0 || !maySwitch(index[at]) || slices.ContainsFunc(index[at+1:], isOther):
		case len(index) == 2:
			e.tryPair(index[1-at], index[at])
		default:
			e.trySum(i, index[at], 1)
			e.trySum(i, index[at], -1)
		}
	}
}

// tryPair makes u a switch of variable j, and reports whether it is one.
func (e *extraction) tryPair(j, u int32) bool {
	lo, hi := e.program.PairRanges(int(j), u)
	e.narrowBySlacks(j, u, &lo, &hi)
	for off := range 2 {
		if lo[off] == e.off[j] && hi[off] == e.off[j] && lo[1-off] <= hi[1-off] {
			return e.link(j, u, float64(off))
		}
	}
	return false
}

// slackened returns the row that the slack of an indicator lets give way, and its variable if it has only one; or None.
func (e *extraction) slackened(c qp.Indicator) (j, row int32) {
	m := e.program
	rows, _ := m.At.Row(int(c.Of))
	if len(rows) != 1 || m.A.Len(int(rows[0])) != 2 {
		return datafit.None, datafit.None
	}
	index, _ := m.A.Row(int(rows[0]))
	return index[0] + index[1] - c.Of, rows[0]
}

// narrowBySlacks adds to the limits on variable j, by the value of u, those of rows that give way unless u has that value.
func (e *extraction) narrowBySlacks(j, u int32, lo, hi *[2]float64) {
	m := e.program
	rows, coefs := m.At.Row(int(j))
	for k, i := range rows {
		index, _ := m.A.Row(int(i))
		if len(index) != 2 {
			continue
		}
		for _, c := range m.IndicatorsOf(int(index[0] + index[1] - j)) {
			if applies := 1 - int(c.First); c.Slack && c.Index == u && c.First == c.Last {
				a, b := m.RowLo[i]/coefs[k], m.RowHi[i]/coefs[k]
				lo[applies], hi[applies] = max(lo[applies], min(a, b)), min(hi[applies], max(a, b))
			}
		}
	}
}

// trySum reads row i, times a sign, as a sum under a limit. It makes u a switch of all the other variables
// if each adds least where it is off, and one value of u leaves them no room to add more.
func (e *extraction) trySum(i int, u int32, sign float64) {
	m := e.program
	off := 0.0
	if sign*m.A.At(i, int(u)) > 0 {
		off = 1
	}
	room := max(sign*m.RowLo[i], sign*m.RowHi[i]) - sign*m.A.At(i, int(u))*off
	index, value := m.A.Row(i)
	for k, j := range index {
		if j == u {
			continue
		}
		a := sign * value[k]
		if min(a*m.Lo[j], a*m.Hi[j]) != a*e.off[j] {
			return
		}
		room -= a * e.off[j]
	}
	for _, j := range index {
		if j != u && room == 0 {
			e.link(j, u, off)
		}
	}
}

// link makes u a switch of variable j, and reports whether it could: u may be off at its other value already.
func (e *extraction) link(j, u int32, off float64) bool {
	if e.isSwitch[u] && e.off[u] != off {
		return false
	}
	e.isSwitch[u], e.off[u] = true, off
	if !slices.Contains(e.switches[j], u) {
		e.switches[j] = append(e.switches[j], u)
	}
	return true
}

// dropImpliedRows narrows each variable to its range where its switches are on. It drops the rows that then hold
// whenever the switches follow their variables.
func (e *extraction) dropImpliedRows() {
	m := e.program
	members := make([]int, m.Vars())
	for _, switches := range e.switches {
		for _, u := range switches {
			members[u]++
		}
	}
	for j, switches := range e.switches {
		for _, u := range switches {
			e.narrow(j, u, members[u] == 1)
		}
	}
	for i := range m.Rows() {
		e.dropped[i] = e.dropped[i] || e.isImplied(i)
	}
}

// narrow takes the rows on variable j and its switch u into its bounds. They stay if they keep j from zero, unless it is
// continuous and alone under u: only then does a group that is on have to be away from zero.
func (e *extraction) narrow(j int, u int32, alone bool) {
	m, on := e.program, int(1-e.off[u])
	lo, hi := m.PairRanges(j, u)
	_, from := m.Domain[j].Around(lo[on])
	to, _ := m.Domain[j].Around(hi[on])
	mayRestWhenOff := lo[1-on] <= e.off[j] && e.off[j] <= hi[1-on]
	mayRestWhenOn := from <= e.off[j] && e.off[j] <= to
	isForcedOff := e.isSwitch[j] && to <= from
	if !mayRestWhenOff || isForcedOff || !mayRestWhenOn && (!alone || m.Domain[j].Pointwise()) {
		return
	}
	e.lo[j], e.hi[j] = max(e.lo[j], from), min(e.hi[j], to)
	rows, _ := m.At.Row(j)
	for _, i := range rows {
		if other, isPair := m.Partner(i, j); isPair && other == u {
			e.dropped[i] = true
		}
	}
}

// isImplied reports whether row i holds within the bounds: as it stands, or both with a switch of all its other variables off and with it on.
func (e *extraction) isImplied(i int) bool {
	m := e.program
	index, _ := m.A.Row(i)
	holds := func(least, most float64) bool { return m.RowLo[i] <= least && most <= m.RowHi[i] }
	shared := e.sharedSwitch(index)
	least, most := e.activityRange(i, shared)
	if shared == datafit.None {
		return holds(least, most)
	}
	whenOn, whenOff := m.A.At(i, int(shared))*(1-e.off[shared]), m.A.Dot(i, e.off)
	return holds(whenOn+least, whenOn+most) && holds(whenOff, whenOff)
}

// activityRange returns the least and the most that row i can be within the bounds, without the term of one variable.
func (e *extraction) activityRange(i int, without int32) (least, most float64) {
	m := e.program
	index, value := m.A.Row(i)
	for k, j := range index {
		if a, b := value[k]*m.Lo[j], value[k]*m.Hi[j]; j != without {
			least, most = least+min(a, b), most+max(a, b)
		}
	}
	return least, most
}

// sharedSwitch returns the one of some variables that is a switch of all the others, or None.
func (e *extraction) sharedSwitch(index []int32) int32 {
	for _, j := range index[:min(2, len(index))] { // one of these two is not that switch
		for _, u := range e.switches[j] {
			lacks := func(k int32) bool { return k != u && !slices.Contains(e.switches[k], u) }
			if slices.Contains(index, u) && !slices.ContainsFunc(index, lacks) {
				return u
			}
		}
	}
	return datafit.None
}
