package swap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/solver/refit"
	"github.com/miadmm/admm/internal/support/work"
)

// A quadraticModel prices moves from the slope and the curvature of any losses, with the free variables eliminated. A mixed
// row that is at a limit is held there by a steep square. The prices are exact for least squares while no bound is met.
type quadraticModel struct {
	*tableau
	m      *datafit.Model
	solver *refit.Solver
	meter  *work.Meter

	x, gradient []float64 // the latter is reduced
	version     int       // of the Hessian that is in the tableau
	stiffness   []float64 // of the mixed rows, likewise
	sweeps      int       // since it was empty
	blocks      blocks

	// The model after the first step of a move. The Schur complement has gained e·eᵀ for each e of released.
	slopes, curvatures []float64
	released           dense.Rows

	column       []float64 // scratch, as are these
	isInside     []bool
	listed       []int32
	places       []int32
	lower, moves []float64
}

func newQuadraticModel(m *datafit.Model, solver *refit.Solver, meter *work.Meter) *quadraticModel {
	q := &quadraticModel{tableau: newTableau(m.Width()), m: m, solver: solver, meter: meter, blocks: newBlocks(m)}
	for _, v := range [...]*[]float64{&q.x, &q.gradient, &q.slopes, &q.curvatures, &q.column} {
		*v = make([]float64, m.Width())
	}
	q.stiffness, q.isInside = make([]float64, m.Mixed.Len()), make([]bool, m.Width())
	return q
}

func (q *quadraticModel) restart(x []float64, accuracy refit.Accuracy) {
	q.solver.Restart(x, accuracy == refit.Fine)
}

// solve lets the moves that are next in line share the pass over the data, if the first needs one for its Gram column.
func (q *quadraticModel) solve(x []float64, free []int32, limit float64, accuracy refit.Accuracy, moves []move) refit.Outcome {
	q.listed = q.listed[:0]
	for _, m := range moves {
		if j := m.second.J; j != datafit.None && !q.solver.Hessian.Has(j) {
			q.listed = append(q.listed, j)
		}
	}
	if len(q.listed) > 0 && q.listed[0] == moves[0].second.J && q.m.IsQuadratic() {
		q.solver.Hessian.Fetch(q.listed)
	}
	return q.solver.Solve(x, free, limit, accuracy)
}

func (q *quadraticModel) expand(x []float64, free []int32) (exact bool) {
	q.solver.Expand()
	copy(q.x, x)
	if q.isStale() {
		q.empty()
	}
	q.sweep(free)
	q.reduceBlocks()
	copy(q.gradient, q.solver.Gradient)
	q.reduce(q.gradient)
	q.meter.Spend(q.work())
	return q.solver.IsExact() && len(q.swept) == len(free) && len(q.blocks.list) == 0
}

// isStale reports whether the tableau is of another Hessian, or has gathered the rounding of many sweeps.
func (q *quadraticModel) isStale() bool {
	const lifetime, alike = 100, 100 // sweeps, beyond a few for each variable; and the ratio of two stiffnesses
	for r, s := range q.solver.Stiffness {
		if s > alike*q.stiffness[r] || q.stiffness[r] > alike*s {
			return true
		}
	}
	return q.version != q.solver.Hessian.Version || q.sweeps > lifetime+4*len(q.swept)
}

func (q *quadraticModel) empty() {
	q.version, q.sweeps = q.solver.Hessian.Version, 0
	copy(q.stiffness, q.solver.Stiffness)
	copy(q.column, q.solver.Hessian.Diagonal)
	for r, s := range q.stiffness {
		index, value := q.mixedRow(int32(r))
		for k, j := range index {
			q.column[j] += s * value[k] * value[k]
		}
	}
	q.reset(q.column)
}

// mixedRow returns mixed row r without its switches.
func (q *quadraticModel) mixedRow(r int32) (index []int32, value []float64) {
	return q.m.WithoutSwitches(q.m.Mixed.C.Row(int(r)))
}

// hessianColumn returns column j, with the squares of the mixed rows, in scratch.
func (q *quadraticModel) hessianColumn(j int32) []float64 {
	copy(q.column, q.solver.Hessian.Column(j))
	rows, coefs := q.m.Mixed.Ct.Row(int(j))
	for at, r := range rows {
		index, value := q.mixedRow(r)
		for k := 0; k < len(index) && q.stiffness[r] > 0; k++ {
			q.column[index[k]] += q.stiffness[r] * coefs[at] * value[k]
		}
	}
	return q.column
}

// sweep makes F the free variables that are inside their bounds.
func (q *quadraticModel) sweep(free []int32) {
	q.listed = q.listed[:0]
	for _, j := range free {
		q.isInside[j] = q.m.Lo[j] < q.x[j] && q.x[j] < q.m.Hi[j]
		if q.isInside[j] && q.place[j] == datafit.None {
			q.listed = append(q.listed, j)
		}
	}
	for at := len(q.swept) - 1; at >= 0; at-- {
		if j := q.swept[at]; !q.isInside[j] {
			q.remove(j)
			q.count()
		}
	}
	q.solver.Hessian.Fetch(q.listed)
	for _, j := range q.listed {
		if q.meter.Stopped() {
			break
		}
		q.add(j, q.hessianColumn(j))
		q.count()
	}
	for _, j := range free {
		q.isInside[j] = false
	}
}

func (q *quadraticModel) count() {
	q.sweeps++
	q.meter.Spend(2*q.work() + 2*len(q.x))
}

func (q *quadraticModel) begin(first datafit.Step) float64 {
	copy(q.slopes, q.gradient)
	copy(q.curvatures, q.diagonal)
	q.released = q.released[:0]
	q.meter.Spend(len(q.x))
	switch {
	case first.J == datafit.None:
		return 0
	case !q.m.IsReal(first.J):
		return q.shift(first.J, first.To-first.From)
	}
	return q.leave(q.m.Groups[q.m.GroupOf[first.J]].Members)
}

// shift moves a variable that is not in F, and returns the price.
func (q *quadraticModel) shift(j int32, by float64) float64 {
	column := q.hessianColumn(j)
	q.reduce(column)
	price := by * (q.slopes[j] + by*max(0, column[j])/2)
	kernel.Axpy(q.slopes, by, column)
	q.meter.Spend(q.work())
	return price
}

// leave moves some continuous variables to zero and holds them there, and returns the price. For those
// in F it is Gaussian elimination in the inverse, whose multipliers are in lower.
func (q *quadraticModel) leave(members []int32) (price float64) {
	places, lower, moves := q.places[:0], q.lower[:0], q.moves[:0]
	for _, j := range members {
		if q.place[j] == datafit.None && q.x[j] != 0 {
			price += q.shift(j, -q.x[j])
		}
	}
	for _, j := range members {
		at := q.place[j]
		if at == datafit.None {
			continue
		}
		k := len(places)
		q.released = slices.Grow(q.released, 1)[:k+1] // whose old rows are used again
		e := append(q.released[k][:0], q.t[at]...)
		variance, move, own := q.inverse[at][at], -q.x[j], len(lower)
		for a, earlier := range places {
			row := lower[a*(a+1)/2:][:a+1]
			l := (q.inverse[at][earlier] - kernel.Dot(row[:a], lower[own:])) / row[a]
			lower, variance, move = append(lower, l), variance-l*l, move-l*moves[a]
			kernel.Axpy(e, -l, q.released[a])
		}
		root := math.Sqrt(max(variance, dependent*q.inverse[at][at]))
		floats.Scale(1/root, e)
		places, lower, moves, q.released[k] = append(places, at), append(lower, root), append(moves, move/root), e

		price += moves[k] * moves[k] / 2
		kernel.Axpy(q.slopes, moves[k], e)
		for i, v := range e {
			q.curvatures[i] += v * v
		}
		q.meter.Spend(len(e) + k*len(e)/dense.PassSpeed)
	}
	q.places, q.lower, q.moves = places, lower, moves
	return price
}

func (q *quadraticModel) offer(to *scan, seconds *steps) {
	slopes, curvatures := q.slopes, q.curvatures[:len(q.slopes)]
	for _, step := range seconds.levels {
		g, d, by := slopes[step.J], curvatures[step.J], step.To-step.From
		price := by * (g + by*d/2)
		if price < to.limit {
			to.add(step, price)
		}
		if price < -by*by*d { // a further level is better still
			q.offerBestLevel(to, step, price)
		}
	}
	for _, j := range seconds.reals {
		if g, d := slopes[j], curvatures[j]; g*g >= -2*to.limit*d {
			d = max(d, 0) + q.floor[j]
			value := qp.Clamp(-g/d, q.m.Lo[j], q.m.Hi[j])
			if price := value * (g + value*d/2); price < to.limit {
				to.add(datafit.Step{J: j, To: 1}, price)
			}
		}
	}
	for _, g := range seconds.groups {
		if price := q.priceGroup(g); price < to.limit {
			to.add(datafit.Step{J: q.m.Groups[g].Members[0], To: 1}, price)
		}
	}
	q.meter.Spend(2 * (len(seconds.levels) + len(seconds.reals)))
}

func (q *quadraticModel) offerBestLevel(to *scan, step datafit.Step, nextPrice float64) {
	g, d := q.slopes[step.J], max(q.curvatures[step.J], 0)+q.floor[step.J]
	step.To = q.m.Nearest(step.J, qp.Clamp(step.From-g/d, -qp.Horizon, qp.Horizon))
	by := step.To - step.From
	if price := by * (g + by*d/2); price < min(nextPrice, to.limit) && by != 0 {
		to.add(step, price)
	}
}
