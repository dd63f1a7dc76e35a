// Package extract finds the datafit view of a model. It takes the losses as they were stated, since lowering
// dense data would cost more than solving, and it reads all else from the program of the rest of the model.
package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// fewRows is the most hard rows that the local search is left with. An inequality on choices is not hard, since
	// a penalty meets it, and nor are equations that share no variable.
	fewRows = 8
	// fewBits of choice are within reach of a proof.
	fewBits = 40
)

// View returns the datafit view of the sum of some losses and the rest of a model, or nil if that is not a fit to dense data.
// The losses are in the first variables of the rest's program. They are nil if the rest is the whole model.
func View(rest *model.Model, losses *Survey, meter *work.Meter) *model.Dense {
	m, isWhole := rest.Program, losses == nil
	hasOtherCosts := slices.ContainsFunc(m.Terms.List, func(t qp.ConvexTerm) bool { return t.Costs() })
	if hasOtherCosts || isWhole && m.P.Entries() == 0 || m.Crossed() {
		return nil
	}
	view := &model.Dense{Rest: rest, RestIsWhole: isWhole}
	e := &extraction{program: m, survey: cmp.Or(losses, new(Survey)), view: view, dropped: make([]bool, m.Rows())}
	e.findResiduals()
	if isWhole && !e.hasDenseSquares() {
		return nil
	}
	e.foldFixed()
	e.markLosses()
	if e.hasRay() {
		return nil
	}
	e.findSwitches()
	lacksConstraints := e.dropWhatIsUnknown()
	e.relaxLeastCounts()
	view.NeedsProgram = lacksConstraints || e.hardRows() > fewRows || e.levelsGainBySwitches() || slices.ContainsFunc(e.survey.losses, hasClosedDomain)
	if isWhole && view.NeedsProgram { // whose heuristics are at hand already
		return nil
	}
	squares, isConvex := e.squares(meter)
	if !isConvex {
		return nil
	}
	e.survey.add(squares, m.Vars())
	if !e.layOut() {
		return nil
	}
	view.IsProvable = bitsOfChoice(view.Model) <= fewBits
	return view
}

// hasRay reports whether some variable is in no constraint and no loss, and lowers the cost without end. A descent would only follow it.
func (e *extraction) hasRay() bool {
	m := e.program
	for j, q := range m.Q {
		if m.At.Len(j) == 0 && len(m.IndicatorsOf(j)) == 0 && !e.inLoss[j] && (q < 0 && math.IsInf(m.Hi[j], 1) || q > 0 && math.IsInf(m.Lo[j], -1)) {
			return true
		}
	}
	return false
}

// bitsOfChoice returns about the logarithm of the number of choices, as if there were no rows.
func bitsOfChoice(m *datafit.Model) (bits float64) {
	for _, j := range m.Levels {
		values := m.Hi[j] - m.Lo[j] + 1
		if d := &m.Domain[j]; d.Kind == qp.Listed {
			values = float64(d.GapsUpTo(m.Hi[j]) - d.GapsUpTo(m.Lo[j]) + 1)
		}
		bits += math.Log2(values)
	}
	for _, g := range m.Groups {
		j := g.Members[0]
		hasPrice := slices.ContainsFunc(g.Switches, func(u int32) bool { return matters(m, u) })
		if m.IsReal(j) && (hasPrice || m.Nearest(j, 0) != 0) {
			bits++
		}
	}
	return bits
}

// An extraction is the making of one view. Its slices are by the variables and rows of the program.
type extraction struct {
	program *qp.Model
	survey  *Survey
	view    *model.Dense

	inLoss   []bool
	residual []bool // the variable is replaced by the row that defines it
	dropped  []bool // the row is implied by the groups, or is not in the view
	lo, hi   []float64
	switches [][]int32 // that hold a variable at zero, or a switch off, when they are off
	off      []float64 // the value of a switch then
	isSwitch []bool
	absorbed int // the indicators that are of switches
}

func (e *extraction) markLosses() {
	m := e.program
	e.inLoss = make([]bool, m.Vars())
	for j := range e.inLoss {
		e.inLoss[j] = m.P.Len(j) > 0 || j < len(e.survey.columns) && e.survey.columns[j].isInLoss
	}
	for _, r := range e.view.Residuals {
		index, _ := m.A.Row(int(r.Row))
		for _, j := range index {
			e.inLoss[j] = true
		}
	}
}

// dropWhatIsUnknown leaves out the cones and the other indicators. If there are any, or many auxiliary
// variables, it fixes those and leaves out their rows too. Only the program can then make solutions of the view's points.
// It reports whether it left anything out.
func (e *extraction) dropWhatIsUnknown() bool {
	const fewAuxiliaries = 32 // each is in every refit
	m := e.program
	var auxiliaries []int
	for j := range m.Vars() {
		if !e.inLoss[j] && !m.Domain[j].Pointwise() && len(e.switches[j]) == 0 && e.lo[j] < e.hi[j] {
			auxiliaries = append(auxiliaries, j)
		}
	}
	inRows := slices.DeleteFunc(slices.Clone(auxiliaries), m.IsIsolated)
	if !m.Terms.Any() && e.absorbed == len(m.Indicators) && len(inRows) <= fewAuxiliaries {
		return false
	}
	for _, j := range auxiliaries {
		e.lo[j] = m.Domain[j].Nearest(qp.Clamp(0, m.Lo[j], m.Hi[j]))
		e.hi[j] = e.lo[j]
		rows, _ := m.At.Row(j)
		for _, i := range rows {
			e.dropped[i] = true
		}
	}
	return true
}

func (e *extraction) isMixed(i int) bool {
	index, _ := e.program.A.Row(i)
	return slices.ContainsFunc(index, func(j int32) bool { return !e.program.Domain[j].Pointwise() })
}

// hardRows counts the rows with a continuous variable, and the equations that share a variable with an earlier one.
func (e *extraction) hardRows() (count int) {
	m := e.program
	taken := make([]bool, m.Vars())
	for i := range m.Rows() {
		index, _ := m.A.Row(i)
		switch {
		case e.dropped[i] || !e.isMixed(i) && m.RowLo[i] < m.RowHi[i]:
		case e.isMixed(i) || slices.ContainsFunc(index, func(j int32) bool { return taken[j] }):
			count++
		default:
			for _, j := range index {
				taken[j] = true
			}
		}
	}
	return count
}

// layOut makes the view's model, and reports whether its data are dense in its choices.
func (e *extraction) layOut() bool {
	m, columns := e.program, e.survey.denseColumns()
	if !e.survey.isDenseIn(func(j int) bool { return m.Domain[j].Discrete() || len(e.switches[j]) > 0 }) {
		return false
	}
	order, width := e.order(columns)
	place := slices.Repeat([]int32{datafit.None}, m.Vars())
	for at, j := range order {
		place[j] = int32(at)
	}
	fit := &datafit.Model{
		Q: inOrder(m.Q, order), Constant: m.Constant, Off: inOrder(e.off, order),
		Lo: inOrder(e.lo, order), Hi: inOrder(e.hi, order), Domain: inOrder(m.Domain, order),
		Discrete: e.rows(place, len(order), false), Mixed: e.rows(place, len(order), true),
	}
	e.formGroups(fit, order[:width], place)
	e.view.Model, e.view.Order, e.view.Entries = fit, order, e.survey.longRows*len(columns)
	hasChoices := len(fit.Levels)+len(fit.Groups) > 0
	return hasChoices && setLosses(fit, e.survey.losses, columns, place, width) && findDesign(fit)
}

func inOrder[T float64 | qp.Domain](values []T, order []int32) []T {
	ordered := make([]T, len(order))
	for at, j := range order {
		ordered[at] = values[j]
	}
	return ordered
}

// order returns the variables of the view: the dense columns, the others up to the width, and then the switches.
// Those of no use, such as the slacks of conditions, go with the switches and stay at zero.
func (e *extraction) order(columns []int32) (order []int32, width int) {
	var last []int32
	order = slices.Clone(columns)
	for j := range int32(e.program.Vars()) {
		switch _, isDense := slices.BinarySearch(columns, j); {
		case isDense || e.residual[j]:
		case e.isSwitch[j] || !e.inLoss[j] && e.lo[j] == 0 && e.hi[j] == 0:
			last = append(last, j)
		default:
			order = append(order, j)
		}
	}
	return append(order, last...), len(order)
}

// rows returns the mixed rows that are left, or else the discrete ones.
func (e *extraction) rows(place []int32, vars int, mixed bool) (r datafit.Rows) {
	m, c := e.program, sparse.NewMatrix(vars, 0)
	for i := range m.Rows() {
		if e.dropped[i] || e.isMixed(i) != mixed {
			continue
		}
		index, value := m.A.Row(i)
		logSum := 0.0
		for k, j := range index {
			c.Append(place[j], value[k])
			logSum += math.Log(math.Abs(value[k]) * e.spacing(j))
		}
		c.EndRow()
		r.Lo, r.Hi = append(r.Lo, m.RowLo[i]), append(r.Hi, m.RowHi[i])
		r.Unit = append(r.Unit, math.Exp(logSum/float64(max(1, len(index)))))
	}
	r.Ct = c.Transpose()
	r.C = r.Ct.Transpose() // which puts its rows in order
	return r
}

// spacing returns the mean distance between the listed values of a variable, or 1.
func (e *extraction) spacing(j int32) float64 {
	if d := &e.program.Domain[j]; d.Kind == qp.Listed && len(d.Gaps) > 0 {
		return (d.Gaps[len(d.Gaps)-1].Hi - d.Gaps[0].Lo) / float64(len(d.Gaps))
	}
	return 1
}
