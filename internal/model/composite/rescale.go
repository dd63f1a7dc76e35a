package composite

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/scale"
)

const (
	// A size within this factor of the typical one is left alone, which keeps the
	// kernels for one ρ on a model that is well scaled as it is.
	likeSize = 16
	// So is a typical size in this range, for which the convex step's tolerances are made.
	leastTypical, mostTypical = 1e-3, 1e5
)

// rescale returns units in which all rows, and all coordinates of z, are of like size.
// The columns of x need none, since Newton's method does not see their units.
func (g *Model) rescale() *Units {
	if g.IsLong() {
		return g.Units()
	}
	u := &Units{Row: evenOut(g.rowSizes()), Z: evenOut(g.spacings())}
	u.Accuracy = g.accuracy(u.Row)
	if u.Row != nil {
		return g.measure(u)
	}
	plain := g.Units()
	u.X, u.Stride, u.Curvature = plain.X, plain.Stride, plain.Curvature
	return u
}

// evenOut returns the weights that make sizes alike. A zero is no size at all.
func evenOut(sizes []float64) (weights Weights) {
	const extreme = 1e100 // keeps a weight finite
	typical := scale.GeometricMean(sizes)
	unit := typical
	if typical < leastTypical || typical > mostTypical {
		unit = 1
	}
	for i, size := range sizes {
		if size == 0 || typical/likeSize < size && size < typical*likeSize {
			size = typical
		}
		if size == unit {
			continue
		}
		if weights == nil {
			weights = slices.Repeat([]float64{1}, len(sizes))
		}
		ratio := min(max(unit/size, 1/extreme), extreme)
		weights[i] = ratio * ratio
	}
	return weights
}

func (g *Model) spacings() []float64 {
	spacings := make([]float64, g.M)
	for _, s := range g.Sets {
		floats.AddConst(s.Spacing(), spacings[s.First:s.End])
	}
	return spacings
}

// rowSizes returns the largest typical term of each row. Rows that share a function share a size.
func (g *Model) rowSizes() []float64 {
	terms := g.termSizes()
	hints := scale.Hints{Step: make([]float64, g.N+1), Limit: make([]float64, g.Rows())}
	hints.Step[g.N] = 1
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			hints.Limit[i] = g.limitOf(b, i)
		}
	}
	units, sizes := scale.Geometric(terms, hints).Column, make([]float64, g.Rows())
	for i := range sizes {
		index, value := terms.Row(i)
		for p, j := range index {
			sizes[i] = max(sizes[i], value[p]*units[j])
		}
	}
	for _, b := range g.F.Blocks {
		if own := sizes[b.Lo:b.Hi]; b.SharesUnit() && floats.Max(own) > 0 {
			shared := scale.GeometricMean(own)
			clear(own)
			floats.AddConst(shared, own)
		}
	}
	return sizes
}

// termSizes returns the sizes of the coefficients of x, and in one more column the largest step that z makes.
func (g *Model) termSizes() *sparse.Matrix {
	terms := sparse.NewMatrix(g.N+1, g.EntriesOfX()+g.Rows())
	for i := range g.B {
		t, step := g.TableOf(i), 0.0
		g.sizes(i, terms.Append)
		index, value := g.D.Row(i)
		for p, j := range index {
			step = max(step, math.Abs(value[p])*g.Sets.At(int(j)).Spacing())
		}
		if t != nil {
			step = (floats.Max(t.B) - floats.Min(t.B)) / float64(max(1, len(t.B)-1))
		}
		terms.Append(int32(g.N), min(step, math.MaxFloat64))
		terms.EndRow()
	}
	if g.Switched {
		terms = terms.Transpose().Transpose() // which puts its rows in order
	}
	terms.Merge() // for its zeros
	return terms
}

// limitOf returns how far row i is, at zero, from where f centres or confines it.
func (g *Model) limitOf(b term.Block, i int) float64 {
	parts, offset := b.Parts(i), g.B[i]
	if t := g.TableOf(i); t != nil {
		offset = t.B[0]
	}
	if b.Separable != nil && b.Constrains(i) {
		return scale.Magnitude(parts.Lower-offset, parts.Upper-offset)
	}
	return scale.Magnitude(parts.Shift-offset, 0)
}

// accuracy returns the unit of each row's residual: its size, or for a constraint
// that of its violation, as far as rounding allows.
func (g *Model) accuracy(weights Weights) []float64 {
	const rounding = 1e-6 // of the size, which with the step's own tolerance is the last digits
	if weights == nil && g.scales == nil {
		return nil
	}
	accuracy := make([]float64, g.Rows())
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			size := 1 / math.Sqrt(weights.At(i))
			accuracy[i] = size
			if b.Constrains(i) {
				accuracy[i] = max(min(size, g.ScaleOf(i)), rounding*size)
			}
		}
	}
	return accuracy
}
