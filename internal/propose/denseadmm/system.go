package denseadmm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/solver/refit"
	"github.com/miadmm/admm/internal/support/work"
)

// A system is the matrix of step one, BᵀWB + ρ·D, where B has the rows of the losses and the split rows, and D is the metric.
// It factors the smaller of two matrices: that one, or for a wide B the W⁻¹ + B·(ρ·D)⁻¹·Bᵀ of Woodbury's identity.
type system struct {
	rho     float64
	metric  []float64
	leftOut []float64 // a wide B has only the dense rows, and this is the diagonal of the others

	b       dense.Rows // if wide; otherwise the split rows alone
	weights []float64
	isWide  bool
	gram    dense.Rows // B·D⁻¹·Bᵀ if wide, and otherwise the Hessian

	factor     blas64.General
	factorizer dense.Factorizer
	meter      *work.Meter
	u, v       []float64 // scratch, by row and by column
}

func isWide(a *datafit.Operator, hasGram bool) bool {
	const times = 2 // two passes over the data then cost about what the larger factor's solve does
	return len(a.Dense) < a.Cols() && (!hasGram || times*len(a.Dense) < a.Cols())
}

// SetUpWork returns about the work of New and the first Begin, given whether the whole Hessian is at hand.
func SetUpWork(a *datafit.Operator, hasGram bool) work.Units {
	switch n := len(a.Dense); {
	case isWide(a, hasGram):
		return work.Units(n*a.Entries()/2/dense.ProductSpeed + dense.FactorWork(n))
	case !hasGram:
		return work.Units(a.GramWork() + dense.FactorWork(a.Cols()))
	}
	return work.Units(dense.FactorWork(a.Cols()))
}

func newSystem(a *datafit.Operator, hessian *refit.Hessian, rows []row, metric []float64, meter *work.Meter) *system {
	s := &system{metric: metric, leftOut: make([]float64, a.Cols()), isWide: isWide(a, hessian.Whole != nil), meter: meter, v: make([]float64, a.Cols())}
	s.factorizer.Ctx = meter.Context()
	if s.isWide {
		s.b, s.weights = slices.Clone(a.Dense), slices.Clone(hessian.Weights[:len(a.Dense)])
		a.SparseDiagonal(s.leftOut, hessian.Weights)
	}
	for _, r := range rows {
		s.b, s.weights = append(s.b, r.coefs), append(s.weights, r.weight)
		if s.isWide {
			s.b[len(s.b)-1] = r.coefs[:a.Dense.Cols()]
		}
	}
	s.gram = hessian.Whole
	switch {
	case s.isWide:
		for j, d := range metric {
			s.v[j] = 1 / d
		}
		s.gram, s.u = dense.NewRows(len(s.b), len(s.b)), make([]float64, len(s.b))
		s.factorizer.AddRowGram(s.gram, s.b, s.v)
		meter.Spend(len(s.b) * a.Entries() / 2 / dense.ProductSpeed)
	case s.gram == nil:
		s.gram = a.Gram(&s.factorizer.Multiplier, hessian.Weights)
		meter.Spend(a.GramWork())
	}
	return s
}

// factorFor factors the matrix for a ρ, and reports whether it could.
func (s *system) factorFor(rho float64) bool {
	if rho == s.rho {
		return true
	}
	side := len(s.gram)
	s.factor = dense.Resize(s.factor, side)
	for i, entries := range s.gram {
		row := s.factor.Data[i*side:][i:side]
		if s.isWide {
			floats.ScaleTo(row, 1/rho, entries[i:])
			row[0] += min(1/s.weights[i], math.MaxFloat32)
			continue
		}
		copy(row, entries[i:])
		row[0] += rho * s.metric[i]
		for r, coefs := range s.b {
			kernel.Axpy(row, s.weights[r]*coefs[i], coefs[i:])
		}
	}
	s.meter.Spend(dense.FactorWork(side))
	s.rho = rho
	if !s.factorizer.Cholesky(s.factor) {
		s.rho = 0
	}
	return s.rho > 0
}

func (s *system) solveWork() int {
	return (len(s.factor.Data) + 2*len(s.b)*s.b.Cols()) / dense.PassSpeed
}

// solve multiplies r by the inverse.
func (s *system) solve(r []float64) {
	if !s.isWide {
		dense.Solve(s.factor, r)
		return
	}
	for j, d := range s.metric {
		s.v[j] = -r[j] / (s.rho * d)
	}
	s.b.MulVec(s.u, s.v)
	dense.Solve(s.factor, s.u)
	s.b.AddTransposed(r, s.u)
	for j, d := range s.metric {
		r[j] /= s.rho * d
	}
}
