package moreau

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/normal"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// A dense factor of up to maxCheap variables costs no more than a few products.
	maxCheap = 24
	// maxCoupled variables get one if f has a coupled block, which a sparse factor cannot follow.
	maxCoupled = 200
)

// A factor approximates the inverse of Mᵀ·diag(weight)·M + diag(σ): by dense
// Cholesky factors, by a sparse LDL of the saddle-point form, in which a dense row
// causes no fill, or, if that would exceed sparse.MaxEntries, by the diagonal alone.
type factor struct {
	cheap, usable bool
	diagonal      []float64
	dense         *normal.System
	width         int // of its widest block, or zero if there is none

	saddle        *sparse.Matrix
	ldl           *sparse.LDL
	scratch       *sparse.Scratch
	extra, padded []float64
	meter         *work.Meter
}

func (s *Solver) newFactor() factor {
	m, n, blocks := s.m, s.m.Cols, s.Blocks
	f := factor{diagonal: make([]float64, n)}
	if blocks == nil && (n <= normal.MaxDense || !s.f.IsSeparable() && n <= maxCoupled) {
		blocks = partition.Whole(n)
	}
	if blocks == nil {
		if s.Pattern != nil {
			m = s.Pattern(m)
		}
		f.analyze(m, s.env)
		return f
	}
	f.dense, f.width = normal.New(blocks, s.env.Meter), blocks.Widest()
	f.cheap = f.width <= maxCheap
	return f
}

// analyze prepares the sparse factor for the pattern of m.
func (f *factor) analyze(m *sparse.Matrix, env *Env) {
	n := m.Cols
	f.meter, f.saddle = work.NewMeter(env.Meter.Context()), sparse.Saddle(sparse.FromEntries(n, n, nil), m)
	if symbolic, err := sparse.Analyze(f.saddle, n, sparse.MaxEntries, f.meter); err == nil {
		f.ldl, f.scratch = symbolic.NewLDL(), symbolic.NewScratch()
		f.extra, f.padded = make([]float64, n+m.Rows()), make([]float64, n+m.Rows())
	}
	env.Meter.Spend(int(f.meter.Spent()))
}

func (f *factor) compute(m *sparse.Matrix, weight, sigma []float64, env *Env) {
	clear(f.diagonal)
	copy(f.diagonal, sigma)
	for i, w := range weight {
		index, value := m.Row(i)
		for p, k := range index {
			f.diagonal[k] += w * value[p] * value[p]
		}
	}
	for k, d := range f.diagonal {
		if d == 0 {
			f.diagonal[k] = 1 // the variable is in no row, and stays where it is
		}
	}
	env.Meter.Spend(4 * m.Entries())
	switch {
	case f.dense != nil:
		f.usable = f.computeDense(m, weight, sigma)
	case f.ldl != nil:
		f.usable = f.computeSparse(m, weight, sigma, env)
	}
}

func (f *factor) computeDense(m *sparse.Matrix, weight, sigma []float64) bool {
	if !f.dense.Build(m, weight) {
		return false
	}
	for k, w := range sigma {
		f.dense.Add(w, []int32{int32(k)}, []float64{1})
	}
	return f.factorBlocks()
}

func (f *factor) factorBlocks() bool {
	for b := range f.dense.Len() {
		if !f.dense.Factor(b) {
			return false
		}
	}
	return true
}

// computeFrom makes the dense factors those of a matrix known by its products. unit and product are work space.
func (f *factor) computeFrom(multiply func(dst, d []float64), unit, product []float64, env *Env) {
	for place := 0; place < f.width && env.Err() == nil; place++ {
		for k := range unit {
			unit[k] = 0
			if int(f.dense.Place[k]) == place {
				unit[k] = 1
			}
		}
		multiply(product, unit)
		f.dense.SetColumns(place, product)
	}
	f.usable = f.factorBlocks()
}

func (f *factor) computeSparse(m *sparse.Matrix, weight, sigma []float64, env *Env) bool {
	n := m.Cols
	clear(f.extra)
	copy(f.extra, sigma)
	floats.AddScaled(f.extra[:n], 1e3*normal.Ridge, f.diagonal)
	for i, w := range weight {
		copyRow(f.saddle, n+i, m, i)
		f.extra[n+i] = -1 / w
	}
	f.meter.Reset(env.Meter.Context(), time.Time{})
	err := f.ldl.Factor(f.saddle, f.extra, f.meter)
	env.Meter.Spend(int(f.meter.Spent()))
	return err == nil
}

// copyRow writes row i of m to a row of a pattern, which has all its places.
func copyRow(pattern *sparse.Matrix, row int, m *sparse.Matrix, i int) {
	places, to := pattern.Row(row)
	index, from := m.Row(i)
	if slices.Equal(places, index) {
		copy(to, from)
		return
	}
	clear(to)
	for p, k := range index {
		at, _ := slices.BinarySearch(places, k)
		to[at] = from[p]
	}
}

func (f *factor) solve(x []float64) {
	switch {
	case !f.usable:
		floats.Div(x, f.diagonal)
	case f.ldl == nil:
		for b := range f.dense.Len() {
			f.dense.Divide(b, x)
		}
	default:
		clear(f.padded[copy(f.padded, x):])
		f.ldl.Solve(f.padded, f.scratch)
		copy(x, f.padded)
	}
}

func (f *factor) solveWork() int {
	if f.ldl != nil {
		return f.ldl.SolveWork()
	}
	return 0 // a dense system charges its own
}
