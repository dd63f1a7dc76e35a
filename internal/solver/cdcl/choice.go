package cdcl

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// A choice is a row that sets exactly one of its binaries. In another row, such as
// start ≤ Σ t·x_t, bounds alone would let all of them be 1 at once. Adding a multiple of
// the choice makes their coefficients there positive, and the row then knows that only one is.

// A restater does that to one row after another.
type restater struct {
	model    *qp.Model
	choiceOf []int32   // by variable: its longest choice, or none
	negative []int32   // by choice: its members whose coefficient is
	least    []float64 // and the least of those
	coef     []float64 // by variable
	index    []int32
	value    []float64
	met      []int32 // choices
}

func newRestater(m *qp.Model) *restater {
	r := &restater{
		model: m, choiceOf: slices.Repeat([]int32{none}, m.Vars()), coef: make([]float64, m.Vars()),
		negative: make([]int32, m.Rows()), least: make([]float64, m.Rows()),
	}
	for i := range m.Rows() {
		if !m.IsChoice(i) {
			continue
		}
		index, _ := m.A.Row(i)
		for _, j := range index {
			if other := r.choiceOf[j]; other == none || m.A.Len(int(other)) < len(index) {
				r.choiceOf[j] = int32(i)
			}
		}
	}
	return r
}

// restate returns sign·row i ≤ limit in that form, in storage that the next call reuses.
func (r *restater) restate(i int, sign, limit float64) ([]int32, []float64, float64) {
	const mostFill = 2 // entries after, for each before
	index, value := r.model.A.Row(i)
	r.index, r.value, r.met = append(r.index[:0], index...), r.value[:0], r.met[:0]
	for k, j := range index {
		r.coef[j] = sign * value[k]
		if c := r.choiceOf[j]; c != none && r.coef[j] < 0 {
			if r.negative[c] == 0 {
				r.met = append(r.met, c)
			}
			r.negative[c], r.least[c] = r.negative[c]+1, min(r.least[c], r.coef[j])
		}
	}
	isSum := !slices.ContainsFunc(value, func(a float64) bool { return a != value[0] })
	for _, c := range r.met {
		if members, _ := r.model.A.Row(int(c)); !isSum && r.negative[c] > 1 && len(members) <= mostFill*int(r.negative[c]) {
			for _, j := range members {
				r.coef[j] -= r.least[c]
			}
			r.index, limit = append(r.index, members...), limit-r.least[c]
		}
		r.negative[c], r.least[c] = 0, 0
	}
	listed := r.index
	r.index = r.index[:0]
	for _, j := range listed {
		if r.coef[j] != 0 {
			r.index, r.value, r.coef[j] = append(r.index, j), append(r.value, r.coef[j]), 0
		}
	}
	return r.index, r.value, limit
}
