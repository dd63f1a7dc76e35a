package outer

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// A restatement is a Problem as a program. Its variables are u; for each row i,
// w_i = (Mu + c)_i less an origin; and those that each φ needs.
type restatement struct {
	*Problem
	meter   *work.Meter
	program qp.Builder
	v       []qp.Expr // by row: w plus its origin
	guess   []float64 // of u and w
}

func restate(p *Problem, meter *work.Meter) *restatement {
	a := &restatement{Problem: p, meter: meter, program: qp.NewBuilder(), guess: slices.Clone(p.U)}
	for range p.M.Cols {
		a.program.Free()
	}
	for _, b := range p.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			a.addRow(b, i)
		}
	}
	p.F.Lower(a.program, a.v)
	return a
}

// addRow adds w_i, and the equation that defines it. The origin
// makes w_i the argument of φ, or else of the square.
func (a *restatement) addRow(b term.Block, i int) {
	parts := b.Parts(i)
	origin := parts.Shift
	if b.Separable != nil && b.Separable.IsQuadratic() {
		origin = parts.Centre
	}
	var row qp.Expr
	offset := a.Offset(i)
	row.AddSum(&offset)
	row = append(row, qp.ExprOf(a.M.Row(i))...)
	a.meter.Spend(100 * len(row))

	w := a.program.Define(row.Minus(origin))
	a.v, a.guess = append(a.v, w.Minus(-origin)), append(a.guess, a.V[i]-origin)
}

// addTangentsAround gives a solver the tangents at a guess, and to either side of it. If the minimum lies
// between those, they bound it at once.
func addTangentsAround(solver *cutting.Solver, guess []float64, meter *work.Meter) {
	x := make([]float64, len(guess))
	for _, side := range [...]float64{0, -spread, spread} {
		for j, v := range guess {
			x[j] = v + side*(1+math.Abs(v))
		}
		solver.AddTangents(x, meter)
	}
}
