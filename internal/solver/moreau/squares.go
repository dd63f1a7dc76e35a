package moreau

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/solver/normal"
)

// squares is the case of an f that is a square on each row. Its envelope is one too, so the
// step is weighted least squares, on normal equations that follow the rows as they switch.
type squares struct {
	system *normal.System
	rows   normal.Multiplier
	built  bool    // it has every row
	rho    float64 // for which the rows hold
	// By row: its prox is centre + shrink·(t − centre), and its envelope has the curvature
	// weight, times a factor that all rows share.
	centre, shrink, weight []float64
	plain                  bool // all rows are alike and centred at zero, which saves reading those
	pull                   []float64
}

// inClosedForm reports whether Envelope takes that case. A frozen solver may not factor.
func (s *Solver) inClosedForm() bool { return s.Blocks != nil && s.isSquares && !s.env.Frozen }

// Switch tells the solver of new coefficients for row i of M, which change writes.
func (s *Solver) Switch(i int, change func()) {
	q := &s.squares
	s.line.loaded = false
	if !q.built {
		change()
		return
	}
	index, value := s.m.Row(i)
	q.system.Add(-q.weight[i], index, value)
	change()
	q.system.Add(q.weight[i], index, value)
}

// solveSquares reports whether its answer has all the digits that Newton's method would give.
func (s *Solver) solveSquares() (sharp bool) {
	q := &s.squares
	if q.system == nil {
		q.system, q.rows, q.pull = normal.New(s.Blocks, s.env.Meter), normal.NewMultiplier(s.m), make([]float64, len(s.U))
		for _, v := range []*[]float64{&q.centre, &q.shrink, &q.weight, &s.product} {
			*v = make([]float64, len(s.C))
		}
	}
	if q.rho != s.rho {
		s.weighSquares()
	}
	if q.built = q.built || q.system.Build(s.m, q.weight); !q.built {
		return false
	}
	q.system.Mend(s.m, q.weight)
	q.aim(s.V, s.C)
	q.rows.ApplyTransposed(q.pull, s.V)
	sharp = true
	for b := range s.Blocks.Len() {
		q.system.Solve(b, s.U, q.pull)
		sharp = sharp && q.system.IsSharp(b)
	}
	q.rows.Apply(s.product, s.U)
	q.prox(s.V, s.product, s.C)
	s.env.Passes++
	s.env.Meter.Spend(15*len(s.C) + s.m.Entries()/2)
	return sharp && !math.IsNaN(floats.Sum(s.U))
}

// aim sets dst to the weighted values that the rows want for M·u.
func (q *squares) aim(dst, c []float64) {
	if q.plain {
		floats.ScaleTo(dst, -1, c)
		return
	}
	floats.SubTo(dst, q.centre, c)
	floats.Mul(dst, q.weight)
}

// prox sets dst to that of M·u + c.
func (q *squares) prox(dst, product, c []float64) {
	product, c = product[:len(dst)], c[:len(dst)]
	if shrink := q.shrink[0]; q.plain {
		for i := range dst {
			dst[i] = shrink * (product[i] + c[i])
		}
		return
	}
	for i, centre := range q.centre {
		dst[i] = centre + q.shrink[i]*(product[i]+c[i]-centre)
	}
}

// weighSquares sets the rows for ρ. The system still holds if all their weights change alike.
func (s *Solver) weighSquares() {
	const alike = 1e-13
	q := &s.squares
	q.rho, q.plain = s.rho, true
	shared := 0.0
	for _, b := range s.f.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			centre, curvature := b.Separable.Square(i)
			q.centre[i], q.shrink[i] = centre, s.rhoAt(i)/(s.rhoAt(i)+curvature)
			if i == 0 {
				shared = curvature * q.shrink[i]
			}
			if weight := curvature * q.shrink[i] / shared; !(math.Abs(weight-q.weight[i]) <= alike*weight) {
				q.weight[i], q.built = weight, false
			}
			q.plain = q.plain && centre == 0 && q.shrink[i] == q.shrink[0] && q.weight[i] == 1
		}
	}
	s.env.Meter.Spend(10 * len(s.C))
}

// Product returns M·U after Envelope, as a vector and a factor on it.
func (s *Solver) Product() (vector []float64, factor float64) {
	if s.isLine() {
		s.line.load(s)
		return s.line.column, s.U[0]
	}
	if !s.multiplied {
		s.product = slices.Grow(s.product[:0], len(s.C))[:len(s.C)]
		s.m.MulVec(s.product, s.U)
	}
	return s.product, 1
}
