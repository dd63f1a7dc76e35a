package extract

import (
	"math"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/support/work"
)

// The quadratic cost of a program becomes losses too. It has two forms: the squares of residuals that
// equations define, and a matrix, which is the sum of the squares of the rows of its root.

// findResiduals lists the free variables that have a square of their own, and are in nothing else but one equation with other variables.
func (e *extraction) findResiduals() {
	m := e.program
	e.residual = make([]bool, m.Vars())
	for j := range m.Vars() {
		isFree := !m.Domain[j].Discrete() && math.IsInf(m.Lo[j], -1) && math.IsInf(m.Hi[j], 1) && len(m.IndicatorsOf(j)) == 0
		if !isFree || m.P.Len(j) != 1 || m.At.Len(j) != 1 || m.P.At(j, j) <= 0 {
			continue
		}
		rows, _ := m.At.Row(j)
		if i := rows[0]; m.RowLo[i] == m.RowHi[i] && !e.dropped[i] && m.A.Len(int(i)) > 1 {
			e.residual[j], e.dropped[i] = true, true
			e.view.Residuals = append(e.view.Residuals, model.Residual{Var: int32(j), Row: i})
		}
	}
}

// hasDenseSquares is a quick test of the quadratic cost, before its root is found.
func (e *extraction) hasDenseSquares() bool {
	m := e.program
	rows, entries := 0, 0
	for j := range m.Vars() {
		if m.P.Len(j) >= Long {
			rows, entries = rows+1, entries+m.P.Len(j)
		}
	}
	return rows >= Long && float64(entries) >= leastDensity*float64(rows)*float64(rows) || len(e.view.Residuals) > 0 && NewSurvey(e.residualLosses(), m.Vars()) != nil
}

// squares returns the quadratic cost as losses, and reports whether it is convex and there was the time to factor it.
func (e *extraction) squares(meter *work.Meter) ([]Loss, bool) {
	m := e.program
	p := sparse.NewMatrix(m.Vars(), m.P.Entries())
	for j := range m.Vars() {
		if e.residual[j] {
			p.EndRow()
		} else {
			p.AppendRow(m.P.Row(j))
		}
	}
	root, err := convexity.Root(p, meter)
	if err != nil {
		return nil, false
	}
	halfSquares := term.Polynomial(0, root.Rows(), term.Uniform(1), term.Param{})
	return append(e.residualLosses(), Loss{halfSquares, 1, affineRows{root, make([]float64, root.Rows())}}), true
}

func (e *extraction) residualLosses() []Loss {
	m, rows := e.program, affineRows{c: sparse.NewMatrix(e.program.Vars(), 0)}
	var quad, linear []float64
	for _, r := range e.view.Residuals {
		index, value := m.A.Row(int(r.Row))
		pivot := m.A.At(int(r.Row), int(r.Var))
		for k, j := range index {
			if j != r.Var {
				rows.c.Append(j, -value[k]/pivot)
			}
		}
		rows.c.EndRow()
		rows.constants = append(rows.constants, m.RowLo[r.Row]/pivot)
		quad, linear = append(quad, m.P.At(int(r.Var), int(r.Var))), append(linear, m.Q[r.Var])
	}
	return []Loss{{term.Polynomial(0, len(quad), term.PerRow(0, quad), term.PerRow(0, linear)), 1, rows}}
}

// affineRows are the Arguments Cx + constants.
type affineRows struct {
	c         *sparse.Matrix
	constants []float64
}

func (a affineRows) Len(i int) int               { return a.c.Len(i) }
func (a affineRows) Constant(i int) float64      { return a.constants[i] }
func (a affineRows) Stored(int) ([]float64, int) { return nil, 0 }

func (a affineRows) Each(i int, visit func(j int32, coef float64)) {
	index, value := a.c.Row(i)
	for k, j := range index {
		visit(j, value[k])
	}
}
