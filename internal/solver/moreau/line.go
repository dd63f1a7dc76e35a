package moreau

import (
	"math"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/parallel"
)

// reach bounds one move of the variable, so that an unbounded f stays finite.
const reach = 1e12

// A line is the case of one variable and a separable f, as in the paper's examples.
// It is a scalar root search, each step one vectorized pass that a thread pool can share.
type line struct {
	*Solver
	column, squares []float64
	loaded          bool // those are up to date
	largest         float64
	at              float64
	sums            [][2]float64 // by chunk: the derivative and second derivative over ρ
	correction      correction
}

func (l *line) load(s *Solver) {
	if l.loaded {
		return
	}
	if l.Solver == nil {
		p := len(s.C)
		*l = line{Solver: s, column: make([]float64, p), squares: make([]float64, p), sums: make([][2]float64, parallel.Chunks(p))}
	}
	l.largest, l.loaded = 0, true
	for i := range l.column {
		if _, value := s.m.Row(i); len(value) > 0 {
			l.column[i], l.squares[i] = value[0], value[0]*value[0]
			l.largest = max(l.largest, math.Abs(value[0]))
		}
	}
}

func (l *line) solve() error {
	start := l.U[0]
	largest := l.largest
	if l.RowRho != nil {
		largest = l.largestRow(l.column)
	}
	root := term.Root(l.derivatives, start-reach, start+reach, start, stepTolerance/max(largest, 1e-100))
	if err := l.env.Err(); err != nil {
		return err
	}
	l.U[0], l.correction = root, correction{l, root - l.at}
	l.newton.unfinished = math.Abs(root-start) > reach/2
	l.env.ThreadPool.Run(&l.correction, len(l.C))
	return checkNaN(root)
}

func (l *line) derivatives(u float64) (first, second float64) {
	if l.env.Err() != nil {
		return 0, 1
	}
	l.at = u
	l.pass()
	l.env.ThreadPool.Run(l, len(l.C))
	for _, sum := range l.sums {
		first, second = first+l.rho*sum[0], second+l.rho*sum[1]
	}
	if l.Sigma != nil {
		first, second = first+l.Sigma[0]*(u-l.W[0]), second+l.Sigma[0]
	}
	return first, max(second, 0)
}

// Do takes the prox of one chunk of rows, and sums their derivatives.
func (l *line) Do(lo, hi int) {
	a, v, slope := l.column[lo:hi], l.V[lo:hi], l.slope[lo:hi]
	copy(v, l.C[lo:hi])
	kernel.Axpy(v, l.at, a)
	for k := l.f.Find(lo); k < len(l.f.Blocks) && l.f.Blocks[k].Lo < hi; k++ {
		from, to := max(lo, l.f.Blocks[k].Lo), min(hi, l.f.Blocks[k].Hi)
		l.proxRows(l.f.Blocks[k].Separable, from, l.V[from:to], l.V[from:to])
	}
	weights := [2]float64{}
	if l.RowRho == nil {
		length := kernel.Dot(a, a)
		weights = [2]float64{kernel.Dot(a, l.C[lo:hi]) - kernel.Dot(a, v) + l.at*length, length - kernel.Dot(l.squares[lo:hi], slope)}
	} else {
		for k, rho := range l.RowRho[lo:hi] {
			weights[0] += rho * a[k] * (l.C[lo+k] + l.at*a[k] - v[k])
			weights[1] += rho * a[k] * a[k] * (1 - slope[k])
		}
	}
	l.sums[lo/parallel.Chunk] = weights
}

// A correction carries V over the last, tiny Newton step without another prox.
type correction struct {
	*line
	step float64
}

// Do corrects one chunk of rows.
func (c *correction) Do(lo, hi int) {
	kernel.AddProduct(c.V[lo:hi], c.step, c.column[lo:hi], c.slope[lo:hi])
}
