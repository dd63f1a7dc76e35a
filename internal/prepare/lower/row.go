package lower

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	scaling "github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// AtMost holds under a limit what write adds as a cost. That is judged on the given qp.Scale.
// The error is convexity's if it has a quadratic part that makes neither a convex row nor a cone.
func AtMost(b qp.Builder, limit, scale float64, write func(qp.Builder), meter *work.Meter) ([]Range, error) {
	var cost qp.Capture
	first := b.TermCount()
	gain := math.Pow(scaling.PowerOfTwo(1/math.Sqrt(scale)), 2) // cones work best with sides near 1, and this has an exact root
	limit, scale = gain*limit, gain*scale
	write(b.Scaled(gain).Into(&cost))
	row := row{Builder: b, meter: meter, linear: cost.Linear}
	for _, c := range cost.Calls {
		height := b.Free()
		row.linear.Add(c.Weight, height)
		b.Scaled(c.Weight).Hold(term.Epigraph{Phi: c.Function}, append([]qp.Expr{height}, c.Of...)...)
	}
	var err error
	switch {
	case math.IsInf(limit, 1):
	case len(cost.Quadratics) == 0:
		b.Confine(row.linear, math.Inf(-1), limit)
	default:
		row.linear = row.linear.Minus(limit)
		err = row.addQuadratics(cost.Quadratics)
	}
	b.ShareTolerance(first, scale)
	return row.ranges, err
}

// A Range is one that the bounds of a variable have to stay within, for a row to be the cone that was written.
type Range struct {
	Var    int32
	Lo, Hi float64
}

// A row is linear + ½·‖roots‖² ≤ 0, or with a product of two sides in place of that 0.
type row struct {
	qp.Builder
	meter  *work.Meter
	linear qp.Expr
	roots  []qp.Expr
	sides  []qp.Expr
	ranges []Range // that give the sides their signs
}

// A quadratic is one with a matrix, in which a position may repeat.
type quadratic struct {
	qp.Quadratic
	merged *sparse.Matrix // P with those summed, and so rounded
}

func (r *row) addQuadratics(quadratics []qp.Quadratic) error {
	var indefinite []quadratic
	for _, q := range quadratics {
		switch {
		case q.Weight == 0:
		case q.P == nil:
			r.roots = append(r.roots, qp.Expr{}.Plus(convexity.RootBelow(q.Weight), q.Of[0]))
		default:
			whole := quadratic{q, q.P.Clone(q.P.Cols)}
			whole.merged.Merge()
			if err := r.addConvex(whole); errors.Is(err, convexity.ErrNonconvex) {
				indefinite = append(indefinite, whole)
			} else if err != nil {
				return err
			}
		}
	}
	switch len(indefinite) {
	case 0:
		constant, _ := r.linear.Tidy().Take(qp.One)
		balance := scaling.PowerOfTwo(math.Sqrt(max(1, -constant.Value()))) // cuts are steep where the sides differ much
		r.sides = []qp.Expr{qp.Expr{}.Plus(-1/balance, r.linear), qp.Constant(balance)}
	case 1:
		if err := r.addCone(indefinite[0]); err != nil {
			return err
		}
	default:
		return convexity.ErrNonconvex
	}
	r.Hold(cone.Rotated{Squared: true}, slices.Concat(r.sides, r.roots)...)
	return nil
}

// addConvex adds the roots of q. If it has none, the error is convexity's and the row is unchanged.
func (r *row) addConvex(q quadratic) error {
	root, err := convexity.Root(q.merged, r.meter)
	if err != nil {
		return err
	}
	factor := &convexity.Factor{R: root}
	r.addRoots(factor, q.Weight, r.centred(q.Quadratic, factor))
	return nil
}

// addRoots adds the squares of a factor of a quadratic, with that quadratic's weight and arguments.
func (r *row) addRoots(f *convexity.Factor, weight float64, of []qp.Expr) {
	if f.R.Entries() > f.R.Rows() {
		r.DistrustRays() // the factor is computed
	}
	for i := range f.R.Rows() {
		if !slices.Contains(f.Sides, i) {
			r.roots = append(r.roots, qp.Expr{}.Plus(convexity.RootBelow(weight), combine(f.R, i, of)))
		}
	}
}

// combine returns row i of a times some expressions.
func combine(a *sparse.Matrix, i int, of []qp.Expr) (sum qp.Expr) {
	index, value := a.Row(i)
	for k, j := range index {
		sum.Add(value[k], of[j])
	}
	return sum
}

// variableOf returns the variable that e is, if it is just that.
func variableOf(e qp.Expr) (j int32, ok bool) {
	if len(e) != 1 || e[0].Var == qp.One || e[0].Coef != 1 {
		return 0, false
	}
	return e[0].Var, true
}

// centred returns the arguments of q, measured from the centre of the row if the constant
// mostly cancels there, as it does in (x − 1e9)² multiplied out. It moves the rest into the
// linear part, exactly.
func (r *row) centred(q qp.Quadratic, factor *convexity.Factor) []qp.Expr {
	constant, terms := r.linear.Tidy().Take(qp.One)
	slopes := make(map[int32]float64, len(terms))
	for _, t := range terms {
		slopes[t.Var] += t.Coef
	}
	centre := make([]float64, len(q.Of))
	for i, e := range q.Of {
		if j, ok := variableOf(e); ok {
			centre[i] = -slopes[j] / q.Weight
		}
	}
	downhill := slices.Clone(centre)
	factor.Solve(centre)
	fall := q.Weight * floats.Dot(downhill, centre) / 2
	if !(math.Abs(constant.Value()-fall) < math.Abs(constant.Value())/2) || !exact.AllFinite(centre) {
		return q.Of
	}
	of := make([]qp.Expr, len(q.Of))
	for i, e := range q.Of {
		of[i] = e.Minus(centre[i])
		pull := q.P.ExactDot(i, centre)
		value, rest, last := pull.Parts()
		for _, part := range [...]float64{value, rest, last} {
			r.linear.Add(q.Weight, qp.Expr{}.Plus(part, e.Minus(centre[i]/2)))
		}
	}
	return of
}
