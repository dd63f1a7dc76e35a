package convexity

import (
	"errors"
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// Root returns R with RᵀR = P but for rounding, laid out as by sparse.LDL.Root, and without
// the rows that are only rounding. A diagonal P is never exceeded. The error is ErrNonconvex,
// or one of package sparse.
//
// R takes the place of P in a row, where no Concavity can make up for their difference. So R may differ only
// by what the rule of feasibility allows any coefficient, qp.Written. A matrix that needs the rest of
// Tolerance has no root: in a row it may be a narrow cone, whose solutions R would cut off.
func Root(p *sparse.Matrix, meter *work.Meter) (*sparse.Matrix, error) {
	n := p.Rows()
	if !hasPositiveDiagonal(p) {
		return nil, ErrNonconvex
	}
	if isDiagonal(p) {
		return diagonalRoot(p), nil
	}
	symbolic, err := sparse.Analyze(p, n, sparse.MaxEntries, meter)
	if err != nil {
		return nil, err
	}
	factor, slack := symbolic.NewLDL(), make([]float64, n)
	for _, share := range [...]float64{0, 1e-15, 1e-13, 1e-11, qp.Written} {
		for j := range slack {
			slack[j] = share * p.At(j, j)
			if p.Len(j) == 0 {
				slack[j] = 1
			}
		}
		if err = factor.Factor(p, slack, meter); err == nil {
			return withoutNoise(factor.Root(), p, float64(n)*(share+4*exact.Epsilon)), nil
		} else if !errors.Is(err, sparse.ErrPivot) {
			return nil, err
		}
	}
	return nil, ErrNonconvex
}

func diagonalRoot(p *sparse.Matrix) *sparse.Matrix {
	r := sparse.NewMatrix(p.Rows(), p.Entries())
	for k, j := range p.Index {
		r.Append(j, RootBelow(p.Value[k]))
		r.EndRow()
	}
	return r
}

// RootBelow returns the square root of v, rounded down.
func RootBelow(v float64) float64 {
	root := math.Sqrt(v)
	if math.FMA(root, root, -v) > 0 {
		return math.Nextafter(root, 0)
	}
	return root
}

// withoutNoise returns the rows of r that add more than a share to some diagonal entry of p.
func withoutNoise(r, p *sparse.Matrix, share float64) *sparse.Matrix {
	kept := sparse.NewMatrix(r.Cols, r.Entries())
	for i := range r.Rows() {
		index, value := r.Row(i)
		for k, j := range index {
			if p.Len(int(j)) > 0 && value[k]*value[k] > share*p.At(int(j), int(j)) {
				kept.AppendRow(index, value)
				break
			}
		}
	}
	return kept
}
