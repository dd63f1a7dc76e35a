package search

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// addInelastic adds the program in which the elastic rows hold, if there are such rows. Modellers let a row be
// broken at a high price as a safeguard. That hides the row from propagation, makes a model of choices a mixed one, and
// swamps the scale of the cost. Where the rows can hold, every heuristic does better on the model that says so.
// A large linear model goes without: its estimate prices the slacks, and a second one would halve the time for each.
func (s *search) addInelastic(m *qp.Model, meter *work.Meter) {
	if m.Linear() && heuristic.IsLarge(m) {
		return
	}
	slacks := dearSlacks(m)
	if len(slacks) == 0 {
		return
	}
	box, elastic := propagate.NewBox(m), map[int32]bool{}
	for _, j := range slacks {
		rows, _ := m.At.Row(j)
		elastic[rows[0]] = true
		box.Restrict(j, cheapest(m, j), cheapest(m, j))
	}
	odds := 1 - float64(len(elastic))/float64(m.Rows()) // the more rows are elastic, the less likely it is that all can hold
	if odds == 0 {
		return
	}
	if reduction := presolve.Reduce(m, box, meter); reduction != nil {
		s.addProgram(reduction, meter).prior = heuristic.Prior{Find: inelasticOdds, Improve: inelasticOdds * inelasticOdds}.Times(odds)
	}
}

// dearSlacks returns the continuous variables that are in one row and in the linear cost alone,
// and for which breaking that row by its largest other term costs far more than a step in any other variable does.
func dearSlacks(m *qp.Model) (slacks []int) {
	isSlack := make([]bool, m.Vars())
	found := false
	for j, q := range m.Q {
		isSlack[j] = q != 0 && m.At.Len(j) == 1 && m.P.Len(j) == 0 && !m.Domain[j].Discrete() && !math.IsInf(cheapest(m, j), 0)
		found = found || isSlack[j]
	}
	if !found {
		return nil
	}
	for k := range m.Terms.List {
		for _, j := range m.Terms.Variables(&m.Terms.List[k]) {
			isSlack[j] = false
		}
	}
	step, dearest := scale.Steps(m), 0.0
	for j, q := range m.Q {
		if !isSlack[j] {
			dearest = max(dearest, step[j]*(math.Abs(q)+step[j]*math.Abs(m.P.At(j, j))))
		}
	}
	for i := range m.Rows() {
		index, value := m.A.Row(i)
		largest := 0.0
		for k, j := range index {
			if !isSlack[j] {
				largest = max(largest, step[j]*math.Abs(value[k]))
			}
		}
		for k, j := range index {
			if isSlack[j] && largest*math.Abs(m.Q[j]/value[k]) > dearSlack*dearest {
				slacks = append(slacks, int(j))
			}
		}
	}
	return slacks
}

// cheapest returns the bound of variable j that its cost favours.
func cheapest(m *qp.Model, j int) float64 {
	if m.Q[j] > 0 {
		return m.Lo[j]
	}
	return m.Hi[j]
}
