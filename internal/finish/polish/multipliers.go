package polish

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// Multipliers are the derivatives of the least cost, with the choices fixed, by the data of the
// model that the Solver was made for. Where the least cost has a kink, they are a subgradient. For
// a program whose terms have the arguments Gx + H,
//
//	Px + Q + Gᵀ·Terms = Aᵀ·Rows + Bounds.
//
// They have about nine digits. With terms, where only cuts converge, they have about three.
type Multipliers struct {
	// Rows are by the limit at which each row is held: positive at the lower, negative at the
	// upper, and zero between. A composite has none.
	Rows []float64
	// Bounds are the same for the variables: the reduced costs. That of a variable which a choice
	// or an indicator fixes has either sign. For a composite they are by coordinate of x and z, and
	// zero but at the ends of an interval of a set.
	Bounds []float64
	// Terms are by the constant H of each argument, or by that of each row of a composite's g: a
	// subgradient of the weighted function there. So those of a cone are in its polar cone. If
	// the choices hold a side of a cone at zero, no such multipliers need exist. They are then those
	// of the equations of that face, and the Bounds of those choices are no derivatives.
	Terms []float64
}

// SolveForMultipliers is one solve WithMultipliers, of a program that is in the units in which it was stated.
func SolveForMultipliers(m *qp.Model, x []float64, meter *work.Meter) Solution {
	scaled := scale.InNaturalUnits(m)
	x = slices.Clone(x)
	scaled.Scale(x)
	solution := NewCold(&scaled.Model, m.Discrete(), propagate.NewBox(&scaled.Model), meter).Solve(x, math.Inf(1), PointOnly)
	if solution.Status == activeset.Optimal {
		solution.X = scaled.Unscale(nil, solution.X)
		solution.Multipliers = multipliersAt(m, solution.X, meter)
	}
	return solution
}

// multipliersAt returns those of m at x, which is optimal for its choices, or nil. The solve that
// found x was of a presolved, shifted or tightened model, so this solves m itself, from x.
func multipliersAt(m *qp.Model, x []float64, meter *work.Meter) *Multipliers {
	lo, hi := make([]float64, m.Vars()), make([]float64, m.Vars())
	if !fixChoices(m, x, lo, hi) {
		return nil
	}
	split, point := splitArguments(m, x, lo, hi)
	meter.Spend(50 * m.Size())
	point, y := solveInNaturalUnits(split, point, meter)
	if cost := m.Cost(x); y == nil || !(math.Abs(split.Cost(point)-cost) <= agreement*split.Margin(cost)) {
		return nil
	}

	x = point[:m.Vars()]
	found := &Multipliers{Rows: y[:m.Rows():m.Rows()], Bounds: make([]float64, m.Vars()), Terms: y[m.Rows():]}
	for i, multiplier := range found.Rows {
		found.Rows[i] = ifAttainable(multiplier, m.RowLo[i], m.RowHi[i])
	}
	for i, multiplier := range found.Terms {
		m.Terms.G.AddRow(found.Bounds, multiplier, i)
	}
	for j, ofTerms := range found.Bounds {
		reduced := m.P.Dot(j, x) + m.Q[j] + ofTerms - m.At.Dot(j, found.Rows)
		found.Bounds[j] = ifAttainable(reduced, lo[j], hi[j])
	}
	return found
}

// agreement is how many margins apart the costs of the two solves may be. Each may use the tolerance of every term.
const agreement = 1000

// ifAttainable returns a multiplier, or zero if its sign points at a limit that is infinite, as only rounding makes it.
func ifAttainable(multiplier, lo, hi float64) float64 {
	if multiplier > 0 && math.IsInf(lo, -1) || multiplier < 0 && math.IsInf(hi, 1) {
		return 0
	}
	return multiplier
}

// solveInNaturalUnits returns the optimum of m and the multipliers of its rows, or nils. It overwrites near.
func solveInNaturalUnits(m *qp.Model, near []float64, meter *work.Meter) (x, y []float64) {
	scaled := scale.InNaturalUnits(m)
	scaled.Scale(near)
	y = make([]float64, m.Rows())
	solution := solveConvex(&scaled.Model, near, y, meter)
	if solution.Status != activeset.Optimal {
		return nil, nil
	}
	for i, unit := range scaled.Units().Row {
		y[i] /= unit
	}
	return scaled.Unscale(nil, solution.X), y
}

// splitArguments returns m from lo to hi as a continuous model, and the point that stands for x.
// Each argument of a term gets a variable w, and the row w − Gx = H. The multiplier of that row is
// the argument's, so that a method need only give those of rows. Fixed variables keep their
// places but lose their coefficients, which takes away the big Ms and any concavity in the choices.
func splitArguments(m *qp.Model, x, lo, hi []float64) (*qp.Model, []float64) {
	n, arguments := m.Vars(), len(m.Terms.H)
	split, point := qp.Blank(n+arguments), slices.Clone(x)
	split.Constant, split.Offset = m.Constant, m.Offset
	copy(split.Lo, lo)
	copy(split.Hi, hi)
	// appendFree adds the free part of a row of src to dst, times a sign, and returns the value of the fixed part.
	appendFree := func(dst, src *sparse.Matrix, i int, sign float64) (fixed float64) {
		index, value := src.Row(i)
		for k, j := range index {
			if lo[j] < hi[j] {
				dst.Append(j, sign*value[k])
			} else {
				fixed += value[k] * lo[j]
			}
		}
		return fixed
	}
	endRow := func(lower, upper float64) {
		split.A.EndRow()
		split.RowLo, split.RowHi = append(split.RowLo, lower), append(split.RowHi, upper)
	}

	split.P.Truncate(0)
	for j := range n + arguments {
		if j < n && lo[j] < hi[j] {
			split.Q[j] = m.Q[j] + appendFree(split.P, m.P, j, 1)
		}
		split.P.EndRow()
	}
	for i := range m.Rows() {
		before := split.A.Entries()
		fixed := appendFree(split.A, m.A, i, 1)
		if split.A.Entries() == before {
			endRow(math.Inf(-1), math.Inf(1)) // x has met it, to within the tolerance
		} else {
			endRow(m.RowLo[i]-fixed, m.RowHi[i]-fixed)
		}
	}
	identity := sparse.NewMatrix(n+arguments, arguments)
	for _, t := range m.Terms.List {
		isMet := !t.Costs() && !slices.ContainsFunc(m.Terms.Variables(&t), func(j int32) bool { return lo[j] < hi[j] })
		for i := t.First; i < t.End; i++ {
			w, before := int32(n+i), split.A.Entries()
			constant := m.Terms.H[i] + appendFree(split.A, m.Terms.G, i, -1)
			if constant != 0 || split.A.Entries() > before || !isSide(&t, i-t.First) {
				split.Lo[w], split.Hi[w] = math.Inf(-1), math.Inf(1)
			}
			split.A.Append(w, 1)
			if isMet {
				endRow(math.Inf(-1), math.Inf(1))
			} else {
				endRow(constant, constant)
			}
			identity.AppendRow([]int32{w}, []float64{1})
			point = append(point, m.Terms.G.Dot(i, x)+m.Terms.H[i])
		}
	}
	split.At, split.Terms = split.A.Transpose(), m.Terms.WithArguments(identity, make([]float64, arguments))
	split.Constant += m.Cost(x) - split.Cost(point)
	return split, point
}

// isSide reports whether argument k at zero confines a cone to a face. Cuts see that only from the bounds.
func isSide(t *qp.ConvexTerm, k int) bool {
	c, isCone := t.Function.(cone.Cone)
	return isCone && c.Face(k, t.Size()) != cone.Face{}
}
