package polish

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/work"
)

// solveByNewton is the method of multipliers, with Newton's method on the Moreau envelope. It
// states the model as f(Mu + c), for the convex step of ADMM. It gives no X that is infeasible and has not converged.
func solveByNewton(m *qp.Model, near, y []float64, meter *work.Meter) Solution {
	const passes, proxes = 50_000, 3000 // a hundred steps, each with its conjugate gradients
	defer meter.Restore(meter.Allow(work.Units(passes*m.Size()+proxes*m.Terms.Work()) + 10*work.Millisecond))
	root, err := convexity.Root(m.P, meter)
	if err != nil {
		return Solution{Status: activeset.Failed}
	}
	p := stacked{matrix: sparse.NewMatrix(m.Vars(), m.Size()), units: scale.Steps(m)}
	p.addLimits(m)
	p.addCost(m, root.Transpose().Transpose()) // which puts its rows in order
	p.addTerms(&m.Terms)
	meter.Spend(50 * m.Size())

	s := moreau.New(&p.f, p.matrix, &moreau.Env{Meter: meter})
	copy(s.C, p.offsets)
	copy(s.U, near)
	s.RowRho, s.Accuracy, s.Damping = p.weights, p.accuracy, p.typicalCost(m)
	converged, err := s.Minimize()
	if converged && err == nil && (y == nil || s.ClosesGap()) {
		for k := 0; y != nil && k < len(p.rows); k++ {
			y[p.rows[k]] = -s.Multiplier(k)
		}
		return Solution{Status: activeset.Optimal, X: m.Snap(s.U)}
	}
	if !exact.AllFinite(s.U) || m.Violation(m.Snap(s.U)) > qp.Accepted {
		return Solution{Status: activeset.Stopped}
	}
	return Solution{Status: activeset.Stopped, X: s.U}
}

// stacked is the rows of M and c, and their functions.
type stacked struct {
	f                          term.Sum
	matrix                     *sparse.Matrix
	offsets, weights, accuracy []float64
	units                      []float64 // of the variables
	rows                       []int     // of the model, which are the first of M
}

// addRow adds a row of M, with the weight that gives the row a unit size.
func (p *stacked) addRow(index []int32, value []float64, offset, accuracy float64) {
	p.matrix.AppendRow(index, value)
	weight := 1 / scale.SquaredNorm(p.matrix, len(p.offsets), p.units)
	if len(index) == 0 {
		weight = 0
	}
	p.offsets, p.weights, p.accuracy = append(p.offsets, offset), append(p.weights, weight), append(p.accuracy, accuracy)
}

func (p *stacked) addLimits(m *qp.Model) {
	var lo, hi []float64
	for i := range m.Rows() {
		if index, value := m.A.Row(i); len(index) > 0 {
			p.addRow(index, value, 0, m.RowTolerance(i)/qp.Tolerance)
			lo, hi, p.rows = append(lo, m.RowLo[i]), append(hi, m.RowHi[i]), append(p.rows, i)
		}
	}
	for j := range m.Vars() {
		if !math.IsInf(m.Lo[j], -1) || !math.IsInf(m.Hi[j], 1) {
			p.addRow([]int32{int32(j)}, []float64{1}, 0, 1)
			lo, hi = append(lo, m.Lo[j]), append(hi, m.Hi[j])
		}
	}
	if len(lo) > 0 {
		limits, _ := term.Interval(0, len(lo), term.PerRow(0, lo), term.PerRow(0, hi)) // presolve leaves none that cross
		p.f.Blocks = append(p.f.Blocks, limits)
	}
}

// addCost adds ½‖Rx‖², and the linear cost variable by variable.
func (p *stacked) addCost(m *qp.Model, root *sparse.Matrix) {
	first := len(p.offsets)
	var quad, linear []float64
	for i := range root.Rows() {
		index, value := root.Row(i)
		p.addRow(index, value, 0, 1)
		quad, linear = append(quad, 1), append(linear, 0)
	}
	for j, q := range m.Q {
		if q != 0 {
			p.addRow([]int32{int32(j)}, []float64{1}, 0, 1)
			quad, linear = append(quad, 0), append(linear, q)
		}
	}
	if len(quad) > 0 {
		p.f.Blocks = append(p.f.Blocks, term.Polynomial(first, len(p.offsets), term.PerRow(first, quad), term.PerRow(first, linear)))
	}
}

func (p *stacked) addTerms(terms *qp.Terms) {
	for k := range terms.List {
		t, first := &terms.List[k], len(p.offsets)
		squares, varying := 0.0, 0.0
		for i := t.First; i < t.End; i++ {
			index, value := terms.G.Row(i)
			p.addRow(index, value, terms.H[i], min(1, 10*t.Unit))
			if len(index) > 0 {
				squares, varying = squares+1/p.weights[len(p.weights)-1], varying+1
			}
		}
		for i := first; i < len(p.weights); i++ {
			p.weights[i] = varying / squares
		}
		p.f.Blocks = append(p.f.Blocks, term.BlockOf(t, first))
	}
}

// typicalCost returns about how much the cost changes when a variable moves by its unit.
func (p *stacked) typicalCost(m *qp.Model) float64 {
	sum, count := 0.0, 0.0
	add := func(change float64) {
		if change > 0 {
			sum, count = sum+change, count+1
		}
	}
	for j, unit := range p.units {
		add(unit * (math.Abs(m.Q[j]) + unit*m.P.At(j, j)))
	}
	for _, t := range m.Terms.List {
		if t.Costs() {
			add(t.Weight * math.Sqrt(scale.SquaredNorm(m.Terms.G, t.First, p.units)))
		}
	}
	if count == 0 {
		return 1
	}
	return sum / count
}
