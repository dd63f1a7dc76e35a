package extract

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

const (
	// Long is the fewest entries of a long row, and the fewest columns with a choice that dense data have.
	Long = 8
	// leastDensity is the share of their places that the long rows fill. Vector kernels are still ahead of a sparse product there.
	leastDensity = 1.0 / 16
)

// A Loss is Weight times a block of a function. Args has the affine function in each row of the block.
type Loss struct {
	term.Block
	Weight float64
	Args   Arguments
}

// Arguments are affine functions, by row.
type Arguments interface {
	// Len returns the number of terms of row i.
	Len(i int) int
	// Each visits those. A variable may repeat.
	Each(i int, visit func(j int32, coef float64))
	// Constant returns that of row i.
	Constant(i int) float64
	// Stored returns the coefficients that Each visits, if they are of consecutive variables from first and never change; or nil.
	Stored(i int) (coefs []float64, first int)
}

// IsLoss reports whether a block belongs in a view: it is curved, and is no constraint. A quadratic form in a few terms
// at a time is better left to the program, where it becomes rows of the view.
func IsLoss(b term.Block, args Arguments) bool {
	if s := b.Separable; s != nil {
		for i := b.Lo; i < b.Hi && !s.IsBounded(); i++ {
			if b.IsCurved(i) {
				return true
			}
		}
		return false
	}
	return !b.Constrains(b.Lo) && (!b.Lowers() || args.Len(b.Lo) >= Long)
}

// hasClosedDomain reports whether the best point may be on the edge of the domain of a loss, where only a program has a tolerance.
func hasClosedDomain(l Loss) bool {
	for i := l.Lo; i < l.Hi && l.Separable != nil; i++ {
		lower, upper := l.Separable.Domain(i)
		for _, end := range [...]float64{lower, upper} {
			if !exact.Finite(end) {
				continue
			}
			if value, _ := l.Separable.RelaxedAt(i, end); exact.Finite(value) {
				return true
			}
		}
	}
	return false
}

// isLong reports whether row i is long. The rows of a coupled block stay together, so they all are if one is.
func (l *Loss) isLong(i int) bool {
	if l.Coupled == nil {
		return l.Args.Len(i) >= Long
	}
	for i := l.Lo; i < l.Hi; i++ {
		if l.Args.Len(i) >= Long {
			return true
		}
	}
	return false
}

// runs returns the losses cut into parts whose rows are all long, or else those whose rows are not.
func runs(losses []Loss, long bool) (parts []Loss) {
	for _, l := range losses {
		for part := l; part.Lo < l.Hi; part.Lo = part.Hi {
			isLong := l.isLong(part.Lo)
			for part.Hi = part.Lo + 1; part.Hi < l.Hi && (l.Coupled != nil || l.isLong(part.Hi) == isLong); {
				part.Hi++
			}
			if isLong == long {
				parts = append(parts, part)
			}
		}
	}
	return parts
}

// setLosses gives a model its operator, and reports whether the squares of its columns are safe from overflow and underflow.
func setLosses(m *datafit.Model, losses []Loss, columns, place []int32, width int) bool {
	var above dense.Rows
	below := sparse.NewMatrix(width, 0)
	add := func(l Loss, addRow func(i int)) {
		m.Losses = append(m.Losses, datafit.Loss{Block: l.Block, Weight: l.Weight, First: len(m.B)})
		for i := l.Lo; i < l.Hi; i++ {
			m.B = append(m.B, l.Args.Constant(i))
			addRow(i)
		}
	}
	for _, l := range runs(losses, true) {
		add(l, func(i int) { above = append(above, denseRow(l.Args, i, columns, place)) })
	}
	for _, l := range runs(losses, false) {
		add(l, func(i int) {
			l.Args.Each(i, func(j int32, coef float64) {
				if coef != 0 {
					below.Append(place[j], coef)
				}
			})
			below.EndRow()
		})
	}
	below = below.Transpose().Transpose()
	below.Merge()
	m.A = datafit.NewOperator(above, below)
	return isOfModerateSize(m.A)
}

// denseRow returns row i on the given columns. It shares the caller's storage if that has just those.
func denseRow(args Arguments, i int, columns, place []int32) []float64 {
	if coefs, _ := args.Stored(i); len(coefs) == len(columns) {
		return coefs
	}
	row := make([]float64, len(columns))
	args.Each(i, func(j int32, coef float64) { row[place[j]] += coef })
	return row
}

func isOfModerateSize(a *datafit.Operator) bool {
	const extreme = 1e120
	squares := make([]float64, a.Cols())
	a.GramDiagonal(squares, slices.Repeat([]float64{1}, a.Rows()))
	return !slices.ContainsFunc(squares, func(s float64) bool { return s != 0 && math.Abs(math.Log(s)) > math.Log(extreme) })
}
