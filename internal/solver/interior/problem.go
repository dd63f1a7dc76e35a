package interior

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// A problem is a relaxation without its fixed variables and idle rows.
// Its coordinates are the variables and then the rows' activities.
type problem struct {
	p, a     *sparse.Matrix
	q        []float64
	lo, hi   []float64 // by coordinate
	scale    []float64 // a variable of the model is scale times ours; a row of ours is scale times the model's
	costUnit float64   // the model's cost is this times ours
	origin   []int     // the variable or row of the model behind each coordinate
}

// newProblem returns the problem within the bounds, given a point that holds the
// fixed variables and is zero elsewhere.
func newProblem(m *qp.Model, lo, hi, fixed []float64) *problem {
	room := func() []float64 { return make([]float64, 0, m.Vars()+m.Rows()) }
	pr := &problem{q: room(), lo: room(), hi: room(), scale: room(), origin: make([]int, 0, m.Vars()+m.Rows())}
	position := make([]int32, m.Vars())
	for j := range position {
		position[j] = -1
		if lo[j] < hi[j] {
			position[j] = int32(len(pr.origin))
			pr.add(j, lo[j], hi[j])
			pr.q = append(pr.q, m.Q[j]+m.P.Dot(j, fixed))
		}
	}
	pr.p, pr.a = sparse.NewMatrix(len(pr.q), m.P.Entries()), sparse.NewMatrix(len(pr.q), m.A.Entries())
	appendRow := func(dst, src *sparse.Matrix, i int) bool {
		before := dst.Entries()
		index, value := src.Row(i)
		for k, j := range index {
			if position[j] >= 0 {
				dst.Append(position[j], value[k])
			}
		}
		return dst.Entries() > before
	}
	for _, j := range pr.origin {
		appendRow(pr.p, m.P, j)
		pr.p.EndRow()
	}
	for i := range m.Rows() {
		if idle := math.IsInf(m.RowLo[i], -1) && math.IsInf(m.RowHi[i], 1); !idle && appendRow(pr.a, m.A, i) {
			pr.a.EndRow()
			constant := m.A.Dot(i, fixed)
			pr.add(i, m.RowLo[i]-constant, m.RowHi[i]-constant)
		}
	}
	return pr
}

func (pr *problem) add(origin int, lo, hi float64) {
	pr.origin, pr.lo, pr.hi, pr.scale = append(pr.origin, origin), append(pr.lo, lo), append(pr.hi, hi), append(pr.scale, 1)
}

// equilibrate scales the rows and columns of A, and then the cost.
func (pr *problem) equilibrate(meter *work.Meter) {
	n, units := len(pr.q), scale.OfRelaxation(pr.a, pr.p)
	meter.Spend(20 * (pr.a.Entries() + len(pr.scale)))
	copy(pr.scale, units.Column)
	for i, size := range units.Row {
		pr.scale[n+i] = 1 / size
	}
	eachEntry(pr.a, func(i, j int, v *float64) { *v *= pr.scale[n+i] * pr.scale[j] })
	for c, s := range pr.scale {
		if c < n {
			pr.q[c] *= s
			pr.costUnit += (math.Abs(pr.q[c]) + pr.p.At(c, c)*s*s) / float64(n)
			s = 1 / s
		}
		pr.lo[c], pr.hi[c] = pr.lo[c]*s, pr.hi[c]*s
	}
	if !(pr.costUnit > 0) {
		pr.costUnit = 1
	}
	eachEntry(pr.p, func(i, j int, v *float64) { *v *= pr.scale[i] * pr.scale[j] / pr.costUnit })
	for j := range pr.q {
		pr.q[j] /= pr.costUnit
	}
}

func eachEntry(a *sparse.Matrix, visit func(i, j int, v *float64)) {
	for i := range a.Rows() {
		index, value := a.Row(i)
		for k, j := range index {
			visit(i, int(j), &value[k])
		}
	}
}
