// Package moreau is the convex step of both methods. It minimizes over u
//
//	min over v of f(v) + ρ/2·‖v − Mu − c‖²,  plus  Σ σ_k/2·(u_k − w_k)².
//
// The inner minimum is the Moreau envelope of f, which is smooth whatever f is,
// so a semismooth Newton method applies; where f is squares, one solve of normal equations does.
// That is step one of (7). Repeating it with multipliers minimizes f(Mu + c) itself, for step one
// of (3), a polish or a relaxation.
package moreau

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/fault"
)

// A Solver holds one problem and its iterate, for one goroutine.
type Solver struct {
	C, U, V  []float64
	Sigma, W []float64 // nil for no such term
	RowRho   []float64 // multiplies ρ row by row, alike within a coupled block; or nil
	Accuracy []float64 // by row, the unit of the residual that Minimize leaves; or nil for 1
	Damping  float64   // the curvature of f to assume where it shows none
	// Blocks, if not nil, are parts of U that no row and no coupled block of f has in common.
	// Each gets a dense factor. The indices of each row of M must then rise.
	Blocks *partition.Partition
	// Pattern, if not nil, gives all the places that the entries of M may move to. A sparse factor needs them.
	Pattern func(m *sparse.Matrix) *sparse.Matrix

	env   *Env
	f     *term.Sum
	m     *sparse.Matrix
	rho   float64
	slope []float64 // of the prox, on separable rows

	isSquares  bool      // f is
	product    []float64 // M·U
	multiplied bool      // that is up to date

	line    line
	squares squares
	newton  newton
	shift   []float64 // the scaled multipliers of Minimize, included in C while it runs
	failed  bool      // Minimize did not converge, so the next has no use for those
}

// New returns a solver for f and m. It reads m again after Changed.
func New(f *term.Sum, m *sparse.Matrix, env *Env) *Solver {
	p := m.Rows()
	s := &Solver{C: make([]float64, p), U: make([]float64, m.Cols), V: make([]float64, p), Damping: 1, env: env, f: f, m: m, slope: make([]float64, p)}
	s.isSquares = f.IsSquares()
	return s
}

// Changed tells the solver that the entries of M have changed. Each row keeps its length.
func (s *Solver) Changed() { s.line.loaded, s.squares.built = false, false }

func (s *Solver) isLine() bool { return s.m.Cols == 1 && s.f.IsSeparable() }

// Forget drops what earlier solves left behind, so that the next does not depend on them.
func (s *Solver) Forget() {
	clear(s.shift)
	s.multiplied = false
	s.newton.factored = s.newton.factored && s.env.Frozen
}

// stepTolerance ends Newton's method; its last step is taken, which squares the error.
const stepTolerance = 1e-8

// Envelope minimizes over U and V jointly, starting from U.
func (s *Solver) Envelope(rho float64) error {
	s.rho, s.multiplied = rho, false
	if s.inClosedForm() && !s.isLine() && len(s.U) > 0 {
		sharp := s.solveSquares()
		s.multiplied = sharp || s.env.Rough
		if s.multiplied {
			return s.env.Err()
		}
	}
	return s.iterate(rho)
}

// iterate is Envelope for any f, to the last digits.
func (s *Solver) iterate(rho float64) error {
	s.rho = rho
	switch {
	case len(s.U) == 0:
		s.pass()
		s.prox(s.V, s.C)
		return checkNaN(kernel.Dot(s.V, s.V))
	case s.isLine():
		s.line.load(s)
		return s.line.solve()
	}
	return s.solveByNewton()
}

func checkNaN(v float64) error {
	if math.IsNaN(v) {
		return fault.ErrNaN
	}
	return nil
}

// prox sets dst to the prox of t, and slope to its derivative on separable rows.
func (s *Solver) prox(dst, t []float64) {
	for _, b := range s.f.Blocks {
		if b.Coupled != nil {
			b.Coupled.Prox(dst[b.Lo:b.Hi], t[b.Lo:b.Hi], s.rhoAt(b.Lo))
		} else {
			s.proxRows(b.Separable, b.Lo, dst[b.Lo:b.Hi], t[b.Lo:b.Hi])
		}
	}
}

// weight returns the factor on ρ in row i.
func (s *Solver) weight(i int) float64 {
	if s.RowRho == nil {
		return 1
	}
	return s.RowRho[i]
}

// unit returns the scale of row i, which its weight makes up for.
func (s *Solver) unit(i int) float64 { return 1 / math.Sqrt(s.weight(i)) }

func (s *Solver) accuracy(i int) float64 {
	if s.Accuracy == nil {
		return 1
	}
	return s.Accuracy[i]
}

// largestRow returns the size of the largest entry of v, each in the unit of its row.
func (s *Solver) largestRow(v []float64) float64 {
	if s.RowRho == nil {
		return floats.Norm(v, math.Inf(1))
	}
	square := 0.0
	for i, weight := range s.RowRho {
		square = max(square, v[i]*weight*v[i])
	}
	return math.Sqrt(square)
}

// pass records an evaluation of the prox.
func (s *Solver) pass() { s.env.Pass(2*len(s.C) + s.m.Entries()) }

func (s *Solver) rhoAt(i int) float64 { return s.rho * s.weight(i) }

func (s *Solver) proxRows(f *term.Separable, first int, dst, t []float64) {
	if s.RowRho == nil {
		f.Prox(first, dst, s.slope[first:][:len(t)], t, s.rho)
		return
	}
	for k, v := range t {
		dst[k], s.slope[first+k] = f.ProxAt(first+k, v, s.rhoAt(first+k))
	}
}

const (
	// The penalty, in units of Damping, grows for at most maxRounds. It starts low
	// where f has kinks or walls, which a high one would make too sharp for Newton's method.
	lowPenalty, highPenalty, maxPenalty, penaltyGrowth, maxRounds = 30, 1e5, 1e9, 10, 30
	// residualTolerance is well under the 1e-6 to which a point must be feasible.
	residualTolerance = 1e-9
)

// Minimize minimizes f(MU + C) plus the σ term by the method of multipliers, starting
// from U and the last multipliers. It reports whether it converged. If not, as when
// no U is feasible, U is about as near to feasible as it can be.
func (s *Solver) Minimize() (converged bool, err error) {
	if s.shift == nil {
		s.shift = make([]float64, len(s.C))
	}
	if s.failed {
		clear(s.shift)
	}
	first := s.startingPenalty()
	rho, last, stalls := first, math.Inf(1), 0
	kernel.Axpy(s.C, 1, s.shift)
	for round := 0; round < maxRounds && !converged && stalls < 3; round++ {
		if err = s.iterate(rho); err != nil {
			break
		}
		next := min(rho*penaltyGrowth, maxPenalty*s.Damping)
		residual := s.updateMultipliers(rho / next)
		stalls++
		if residual < 0.9*last {
			stalls = 0
		} else if rho < 1e4*s.Damping {
			stalls = 0 // a weak penalty may leave a feasible problem unmoved
		}
		rho, last, converged = next, residual, residual <= residualTolerance && !s.newton.unfinished
	}
	kernel.Axpy(s.C, -1, s.shift)
	kernel.Axpy(s.shift, rho/first-1, s.shift)
	s.rho, s.failed = first, !converged
	return converged, err
}

func (s *Solver) startingPenalty() float64 {
	for _, b := range s.f.Blocks {
		if b.Separable == nil || !b.Separable.IsSmooth() || b.Separable.IsBounded() {
			return lowPenalty * s.Damping
		}
	}
	return highPenalty * s.Damping
}

// updateMultipliers adds the residual to the scaled multipliers, rescales them,
// and returns the largest residual: on its row's scale, or relative to large values.
func (s *Solver) updateMultipliers(rescale float64) float64 {
	largest := 0.0
	for i, v := range s.V {
		c := s.C[i] - s.shift[i]
		residual := s.m.Dot(i, s.U) + c - v
		s.shift[i] = (s.shift[i] + residual) * rescale
		s.C[i] = c + s.shift[i]
		if size := math.Abs(residual) / (s.accuracy(i) + 1e-3*math.Abs(v)); size > largest {
			largest = size
		}
	}
	return largest
}
