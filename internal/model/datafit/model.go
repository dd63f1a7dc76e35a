// Package datafit is the view of a model whose cost is mostly a loss of a dense matrix times its variables,
// as in a regression, a quantization or a design of experiments. Package extract finds it.
package datafit

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Model is
//
//	minimize   Σ Losses(Ax + B) + Qᵀx + Constant
//	subject to the rows of Discrete and Mixed, and each x_j zero or, if its group is on, in its domain and bounds.
//
// The columns of A are the first Width variables. The others are switches: binaries that only say whether some groups are on.
// No goroutine changes a Model.
type Model struct {
	A      *Operator
	B      []float64
	Losses []Loss
	Design *Design // if not nil, it is the one loss, and A has no rows

	Q        []float64
	Constant float64

	Lo, Hi []float64
	Domain []qp.Domain
	// Reals are the continuous variables that are in no group, and Levels are all that take isolated values, but for the switches.
	Reals, Levels []int32
	Groups        []Group
	GroupOf       []int32   // by variable, or None
	Off           []float64 // by variable: zero, or for a switch its value where none of its groups is on

	Discrete Rows // the rows with no continuous variable
	Mixed    Rows
}

// None is the index of nothing.
const None = -1

// A Loss is Weight times a block of a function, on the rows of A from First.
type Loss struct {
	term.Block
	Weight float64
	First  int
}

// End returns the row after its last.
func (l *Loss) End() int { return l.First + l.Hi - l.Lo }

// A Group is some continuous variables that are zero together unless it is on, or else one of the Levels, which is on unless it is zero.
type Group struct {
	Members  []int32
	Switches []int32 // that are on if it is
	Load     float64 // what those take of the Discrete rows, in their units; never zero
}

// A Design is the loss −Weight·log det(Prior + Σ x_j·a_j·a_jᵀ), but for a constant. The a_j are the columns of Vectors.
// They are whitened, so that the prior and the mean of a_j·a_jᵀ sum to the identity.
type Design struct {
	Vectors, Prior dense.Rows
	Weight         float64
}

// Rows are the constraints Lo ≤ Cx ≤ Hi.
type Rows struct {
	C, Ct  *sparse.Matrix // the rows, and their transpose
	Lo, Hi []float64
	Unit   []float64 // the size of a typical coefficient
}

// Len returns the number of rows.
func (r *Rows) Len() int { return len(r.Lo) }

// Distance returns how far a value of row i is outside its limits.
func (r *Rows) Distance(i int, value float64) float64 {
	return math.Abs(value - qp.Clamp(value, r.Lo[i], r.Hi[i]))
}

// Vars returns the number of variables.
func (m *Model) Vars() int { return len(m.Q) }

// Width returns the number of variables that come before the switches.
func (m *Model) Width() int { return m.A.Cols() }

// WithoutSwitches returns the entries of a sparse row that are on the columns of A.
func (m *Model) WithoutSwitches(index []int32, value []float64) ([]int32, []float64) {
	end, _ := slices.BinarySearch(index, int32(m.Width()))
	return index[:end], value[:end]
}

// Size returns about the work of one pass over the model.
func (m *Model) Size() int {
	size := m.A.Work() + m.Vars() + m.Discrete.C.Entries() + m.Mixed.C.Entries()
	if d := m.Design; d != nil {
		size += len(d.Vectors) * d.Vectors.Cols() / dense.PassSpeed
	}
	return size
}

// IsQuadratic reports whether the cost is quadratic, so that its Hessian is the same at every point.
func (m *Model) IsQuadratic() bool {
	return m.Design == nil && !slices.ContainsFunc(m.Losses, func(l Loss) bool { return l.Separable == nil || !l.Separable.IsQuadratic() })
}

// IsReal reports whether variable j is continuous, apart from any choice of zero.
func (m *Model) IsReal(j int32) bool { return !m.Domain[j].Pointwise() }

// Nearest returns the value nearest to v that variable j may take, if its group is on.
func (m *Model) Nearest(j int32, v float64) float64 {
	return m.Domain[j].Nearest(qp.Clamp(v, m.Lo[j], m.Hi[j]))
}

// Next returns the value after v, upwards or downwards, of one of the Levels; or v itself if there is none.
func (m *Model) Next(j int32, v float64, upwards bool) float64 {
	return qp.Clamp(m.Domain[j].Next(v, upwards), m.Lo[j], m.Hi[j]) + 0 // never -0
}
