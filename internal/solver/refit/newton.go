package refit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// A newton minimizes a polynomial plus the smoothed rows over the free variables, within their bounds. It is
// a primal active-set method: a step ends at the first bound in its way. Its vectors are by free variable.
type newton struct {
	*Solver
	x        []float64
	free     []int32
	accuracy float64

	polynomial float64
	linear     []float64  // the gradient of the polynomial
	gram       dense.Rows // its Hessian, if it has one
	columns    dense.Rows

	gradient, step, curved []float64
	moving                 []int // the places of the variables that no bound holds
	stoppers               []int // those that have ended the latest steps; freeing one before a step is whole could make them zigzag
	hessian                dense.Rows
	gramSpace, space       blas64.General
	factor                 blas64.General
	factorizer             dense.Factorizer
	weights, change, trial []float64 // by row
	local                  []float64 // scratch, by moving variable
}

func resize(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }

func (n *newton) begin(s *Solver, x []float64, free []int32, accuracy Accuracy) {
	k := len(free)
	n.factorizer.Ctx = s.meter.Context()
	n.Solver, n.x, n.free, n.accuracy, n.polynomial = s, x, free, float64(accuracy), s.polynomialAt(x)
	n.linear, n.gradient, n.step, n.curved = resize(n.linear, k), resize(n.gradient, k), resize(n.step, k), resize(n.curved, k)
	n.weights, n.change, n.trial = resize(n.weights, len(s.v)), resize(n.change, len(s.v)), resize(n.trial, len(s.v))
	s.columns.reserve(k)
	n.columns = n.columns[:0]
	for at, j := range free {
		n.linear[at], n.columns = s.m.Q[j], append(n.columns, s.column(j))
	}
	n.gramSpace = dense.Resize(n.gramSpace, k)
	n.gram = dense.RowsOf(n.gram, n.gramSpace)
	if s.quadratic == nil {
		return
	}
	s.Hessian.Fetch(free)
	for at, j := range free {
		n.linear[at] += s.quadratic.gradient[j]
		column := s.Hessian.Column(j)
		for other, i := range free {
			n.gram[at][other] = column[i]
		}
	}
	s.meter.Spend(2 * k * k)
}

// minimize returns the least value, or else an estimate that is above limit. The rows are left evaluated at the last point.
func (n *newton) minimize(limit float64) float64 {
	const mostSteps = 50 // beyond a few for each bound
	value := n.valueAt(n.v)
	n.stoppers = n.stoppers[:0]
	for steps := 0; steps < mostSteps+4*len(n.free) && exact.Finite(value) && !n.meter.Stopped(); steps++ {
		decrement := n.findStep(steps)
		isSmall := decrement <= n.accuracy*math.Abs(n.polynomial+value)
		switch {
		case isSmall && len(n.stoppers) > 0:
			n.stoppers = n.stoppers[:0]
			continue
		case !(decrement > 0), steps > 0 && isSmall:
			return n.polynomial + value
		case len(n.moving) == len(n.free) && n.polynomial+value-2*decrement > limit:
			return n.polynomial + value - decrement/2
		}
		longest, stopper := n.longestStep()
		line := n.newLine()
		t := min(1, longest)
		if t, value = line.search(value, -decrement, t, isSmall); t < longest {
			stopper = -1
		}
		n.advance(line, t, stopper)
		if t == 0 && stopper < 0 || len(n.v) == 0 && stopper < 0 && len(n.moving) == len(n.free) {
			break // the line search has failed, or one step has solved a quadratic
		}
	}
	return n.polynomial + value
}

func (n *newton) valueAt(v []float64) float64 {
	n.meter.Spend(n.rows.work())
	return n.rows.evaluate(v)
}

// findStep sets Newton's step, after so many steps, and returns its decrement: twice the fall that it promises.
func (n *newton) findStep(steps int) float64 {
	if len(n.free) == 0 {
		return 0
	}
	n.columns.MulVec(n.gradient, n.rows.slope)
	floats.Add(n.gradient, n.linear)
	const quick = 4 // steps, in which a diagonal is enough for most coupled losses
	n.findHessian(steps >= quick)
	n.moving = n.moving[:0]
	for at := range n.free {
		if !n.isHeld(at, -n.gradient[at]) && !slices.Contains(n.stoppers, at) {
			n.moving = append(n.moving, at)
		}
	}
	for count := -1; count != len(n.moving); {
		count = len(n.moving)
		n.solveForMoving()
		n.moving = slices.DeleteFunc(n.moving, func(at int) bool { return n.isHeld(at, n.step[at]) })
	}
	return -kernel.Dot(n.gradient, n.step)
}

// isHeld reports whether a bound stops the variable at a place from going in a direction.
func (n *newton) isHeld(at int, direction float64) bool {
	j := n.free[at]
	return direction < 0 && n.x[j] <= n.m.Lo[j] || direction > 0 && n.x[j] >= n.m.Hi[j]
}

// findHessian sets the upper triangle of the Hessian. A little of the usual curvature stands in where a loss is flat for now.
// A coupled loss counts by its diagonal, or else wholly, which takes a prox for each variable.
func (n *newton) findHessian(wholly bool) {
	const damping = 1e-5
	k := len(n.free)
	n.space = dense.Resize(n.space, k)
	copy(n.space.Data, n.gramSpace.Data)
	n.hessian = dense.RowsOf(n.hessian, n.space)
	copy(n.weights, n.rows.curvature)
	for at := range n.rows.parts {
		if p := &n.rows.parts[at]; wholly && p.Coupled != nil {
			clear(n.weights[p.First:p.End()])
			n.addCoupled(p)
		}
	}
	floats.AddScaled(n.weights[:n.rows.first], damping, n.Hessian.Weights[:n.rows.first])
	n.factorizer.AddRowGram(n.hessian, n.columns, n.weights)
	n.meter.Spend(k * len(n.v) * (3 + k/2/dense.ProductSpeed))
}

func (n *newton) addCoupled(p *part) {
	for a, column := range n.columns {
		bent := n.rows.bend(p, column[p.First:p.End()])
		for b := a; b < len(n.columns); b++ {
			n.hessian[a][b] += kernel.Dot(bent, n.columns[b][p.First:])
		}
	}
	n.meter.Spend(len(n.columns) * (p.End() - p.First) * (20 + len(n.columns)/dense.PassSpeed))
}

// solveForMoving sets the step, with the other variables held. A ridge shares it out among columns that are dependent.
func (n *newton) solveForMoving() {
	const leastRidge, growth = 1e-13, 100
	clear(n.step)
	n.local = resize(n.local, len(n.moving))
	for ridge := leastRidge; ridge < 1 && !n.meter.Stopped(); ridge *= growth {
		n.factor = dense.Resize(n.factor, len(n.moving))
		for a, i := range n.moving {
			row := n.factor.Data[a*n.factor.Stride:]
			for b := a; b < len(n.moving); b++ {
				row[b] = n.hessian[i][n.moving[b]]
			}
			row[a] = cmp.Or(row[a]*(1+ridge), ridge)
			n.local[a] = -n.gradient[i]
		}
		n.meter.Spend(dense.FactorWork(len(n.moving)))
		if n.factorizer.Cholesky(n.factor) {
			dense.Solve(n.factor, n.local)
			for a, i := range n.moving {
				n.step[i] = n.local[a]
			}
			return
		}
	}
}

// longestStep returns the share of the step that reaches the first bound, and the place of its variable.
func (n *newton) longestStep() (longest float64, stopper int) {
	longest, stopper = math.Inf(1), -1
	for _, at := range n.moving {
		if t := (n.boundAhead(at) - n.x[n.free[at]]) / n.step[at]; n.step[at] != 0 && t < longest {
			longest, stopper = t, at
		}
	}
	return longest, stopper
}

func (n *newton) boundAhead(at int) float64 {
	if n.step[at] > 0 {
		return n.m.Hi[n.free[at]]
	}
	return n.m.Lo[n.free[at]]
}

// advance takes the share t of the step, which ends at the bound of a stopper unless that is negative.
func (n *newton) advance(l line, t float64, stopper int) {
	for at, j := range n.free {
		n.x[j] = qp.Clamp(n.x[j]+t*n.step[at], n.m.Lo[j], n.m.Hi[j])
	}
	if stopper >= 0 {
		n.x[n.free[stopper]], n.stoppers = n.boundAhead(stopper), append(n.stoppers, stopper)
	} else {
		n.stoppers = n.stoppers[:0]
	}
	n.polynomial += l.polynomialChange(t)
	floats.AddScaled(n.linear, t, n.curved)
	copy(n.v, n.trial)
}

// dropNoise sets to zero each variable that is too small to show in a cost. A row whose terms are all noise would not count as met.
func (n *newton) dropNoise(cost float64) {
	const negligible = 1e-20
	for _, j := range n.free {
		square := n.Hessian.Diagonal[j] * n.x[j] * n.x[j]
		if 0 < square && square < negligible*math.Abs(cost) {
			n.x[j] = qp.Clamp(0, n.m.Lo[j], n.m.Hi[j])
		}
	}
}
