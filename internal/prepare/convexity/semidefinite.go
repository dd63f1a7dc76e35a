// Package convexity tests whether a quadratic is convex, finds the shift on binary variables that
// makes it so, proves by how little it falls short, and factors it into squares.
//
// [Semidefinite] is the one test, and decides what is accepted. It proves nothing, so a bound
// rests on [Concavity] instead, and a quadratic row on a [Root] that reproduces its matrix.
package convexity

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

var (
	// ErrNonconvex means that no shift on the variables with two values makes the cost convex.
	ErrNonconvex = errors.New("the cost is not convex, even with a shift on its binary variables")
	// ErrUnverified means that convexity was neither shown nor refuted: the
	// meter ran out, or the factor that would show it is too large.
	ErrUnverified = errors.New("the convexity of the cost was not verified")

	// errStopped is for a context that ends between two passes over P, each of which is long if P is dense.
	errStopped = fmt.Errorf("%w: %w", ErrUnverified, sparse.ErrExhausted)
)

// Tolerance is the share of its size by which each entry of a matrix may be wrong, as in a file
// that was written with seven digits. A matrix counts as positive semidefinite if such errors could
// explain its lowest eigenvalue. They are measured on a unit diagonal, so no choice of units changes the answer.
const Tolerance = 1e-6

// Semidefinite returns nil if the symmetric matrix p is positive semidefinite, but for errors of the given share in its
// entries. A cost is allowed Tolerance, since its bound pays for any concavity. A matrix whose factor or tangents
// will be trusted is allowed only qp.Written. The error wraps ErrNonconvex or ErrUnverified.
func Semidefinite(p *sparse.Matrix, share float64, meter *work.Meter) error {
	return (&cholesky{p: p, meter: meter}).semidefinite(share)
}

// A cholesky factors one symmetric matrix plus any diagonal.
type cholesky struct {
	p     *sparse.Matrix
	meter *work.Meter
	ldl   *sparse.LDL // nil until the first factor
}

// semidefinite tries Gershgorin's discs and a few steps of Lanczos, before the factor of p plus its slack.
func (c *cholesky) semidefinite(share float64) error {
	if !hasPositiveDiagonal(c.p) {
		return ErrNonconvex
	}
	slack := slackOf(c.p)
	floats.Scale(share/Tolerance, slack)
	c.meter.Spend(6*c.p.Entries() + 40*len(slack))
	if isDominant(c.p, 1, slack) {
		return nil
	}
	if LowestEigenvalue(c.p, slack, inverseRoots(c.p), RoughSteps, c.meter) < 0 {
		return ErrNonconvex
	}
	return c.factor(slack)
}

// factor returns nil if p + diag(diagonal) is positive definite.
func (c *cholesky) factor(diagonal []float64) (err error) {
	if c.ldl == nil {
		err = c.analyze()
	}
	if err == nil {
		err = c.ldl.Factor(c.p, diagonal, c.meter)
	}
	switch {
	case errors.Is(err, sparse.ErrPivot):
		return ErrNonconvex
	case err != nil:
		return fmt.Errorf("%w: %w", ErrUnverified, err)
	}
	return nil
}

func (c *cholesky) analyze() error {
	symbolic, err := sparse.Analyze(c.p, c.p.Rows(), sparse.MaxEntries, c.meter)
	if err != nil {
		return err
	}
	if work.Units(symbolic.FactorWork()) > c.meter.Affordable() {
		return sparse.ErrExhausted
	}
	c.ldl = symbolic.NewLDL()
	return nil
}

// slackOf returns the diagonal that outweighs errors of Tolerance in p, whose own diagonal is positive. It is 1 for an empty row.
func slackOf(p *sparse.Matrix) []float64 {
	inverse, slack := inverseRoots(p), make([]float64, p.Rows())
	for j := range slack {
		index, value := p.Row(j)
		sum := 0.0 // of the row, on a unit diagonal
		for k, i := range index {
			sum += min(1, math.Abs(value[k])*inverse[i]*inverse[j])
		}
		slack[j] = Tolerance * sum * p.At(j, j)
		if len(index) == 0 {
			slack[j] = 1
		}
	}
	return slack
}

// inverseRoots returns the scaling that gives p a unit diagonal. It is zero for an empty row.
func inverseRoots(p *sparse.Matrix) []float64 {
	inverse := make([]float64, p.Rows())
	for j := range inverse {
		if p.Len(j) > 0 {
			inverse[j] = 1 / math.Sqrt(p.At(j, j))
		}
	}
	return inverse
}

// isDominant reports whether p + sign·diag(slack) is diagonally dominant, apart from the empty rows of p.
func isDominant(p *sparse.Matrix, sign float64, slack []float64) bool {
	for j, s := range slack {
		if p.Len(j) > 0 && !(Dominance(p, j)+sign*s >= 0) {
			return false
		}
	}
	return true
}

// isDiagonal reports whether p has only positive entries on its diagonal, as most costs do.
func isDiagonal(p *sparse.Matrix) bool {
	for j := range p.Rows() {
		if index, value := p.Row(j); len(index) > 1 || len(index) == 1 && (int(index[0]) != j || !(value[0] > 0)) {
			return false
		}
	}
	return true
}

// hasPositiveDiagonal leaves out the rows that are empty.
func hasPositiveDiagonal(p *sparse.Matrix) bool {
	for j := range p.Rows() {
		if p.Len(j) > 0 && !(p.At(j, j) > 0) {
			return false
		}
	}
	return true
}
