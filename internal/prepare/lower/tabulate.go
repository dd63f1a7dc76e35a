package lower

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// A level is one of the values that a row can take.
type level struct {
	on    qp.Expr // 1 if the row has it, and otherwise 0
	value float64
}

// tabulate adds the cost of row i as a sum over its levels, if it has few and all their costs
// are finite. Any function is then linear, and has the strongest relaxation that it can.
func (l *lowering) tabulate(b term.Block, i int, v qp.Expr) bool {
	levels := l.levelsOf(i, v)
	costs, errorBound := make([]float64, len(levels)), 0.0
	for k, level := range levels {
		costs[k], _ = b.Separable.RelaxedAt(i, level.value)
		errorBound = max(errorBound, roundingOf(b, i, level.value, costs[k]))
	}
	if levels == nil || !exact.AllFinite(costs) || !exact.Finite(errorBound) {
		return false
	}
	for k, level := range levels {
		l.AddLinear(costs[k], level.on)
	}
	l.AddCostError(errorBound)
	return true
}

// levelsOf returns those of row i, whose value is v, if it depends on one choice alone.
func (l *lowering) levelsOf(i int, v qp.Expr) (levels []level) {
	if t := l.g.TableOf(i); t != nil && l.g.A.Len(i) == 0 {
		for k, on := range l.choices[t.J] {
			levels = append(levels, level{on, t.B[k]})
		}
		return levels
	}
	constant, terms := v.Take(qp.One)
	none, ok := l.NoneOf(terms)
	if !ok {
		return nil
	}
	if len(none) > 0 {
		levels = append(levels, level{none, constant.Value()})
	}
	for len(terms) > 0 {
		on := qp.Expr{{Var: terms[0].Var, Coef: 1}}
		var value exact.Sum
		value, terms = terms.Take(terms[0].Var)
		value.AddScaled(1, &constant)
		levels = append(levels, level{on, value.Value()})
	}
	return levels
}

// roundingOf bounds the error in a cost of row i, which was computed at a rounded v.
func roundingOf(b term.Block, i int, v, cost float64) float64 {
	const roundings = 8
	parts := b.Parts(i)
	left, right, _ := b.Separable.DerivativesAt(i, v)
	slope := max(math.Abs(left), math.Abs(right)) + 2*math.Abs(parts.Linear) + 2*math.Abs(parts.Quad*(v-parts.Centre))
	size := math.Abs(cost) + 2*math.Abs(parts.Constant) + slope*(math.Abs(v)+math.Abs(parts.Shift)+math.Abs(v-parts.Centre))
	return roundings * exact.Epsilon * size
}
