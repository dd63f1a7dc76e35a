package swap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/solver/refit"
	"github.com/miadmm/admm/internal/support/work"
)

// ridge is added to the information, whose vectors are whitened. It gives a singular design a high cost that each new direction lowers.
const ridge = 1e-7

// A determinant prices the moves of a design exactly, as Fedorov does. Adding t·a_j·a_jᵀ to the information M multiplies
// its determinant by 1 + t·d_j, where d_j = a_jᵀM⁻¹a_j is the variance at candidate j.
type determinant struct {
	*datafit.Design
	m     *datafit.Model
	meter *work.Meter

	x         []float64
	logDet    float64
	solved    dense.Rows // M⁻¹a_j, by column
	variances []float64

	after      []float64 // the variances after the first step of a move
	covariance []float64 // scratch, as are these
	vector     []float64
	changed    []int32
	factor     blas64.General
	inverse    dense.Rows
	ones       []float64
	factorizer dense.Factorizer
}

func newDeterminant(m *datafit.Model, meter *work.Meter) *determinant {
	side := len(m.Design.Vectors)
	d := &determinant{Design: m.Design, m: m, meter: meter, solved: dense.NewRows(side, m.Width())}
	for _, v := range [...]*[]float64{&d.x, &d.variances, &d.after, &d.covariance} {
		*v = make([]float64, m.Width())
	}
	d.vector, d.ones = make([]float64, side), slices.Repeat([]float64{1}, side)
	d.factor, d.inverse = dense.New(side, side), dense.NewRows(side, side)
	return d
}

// passWork returns the work of a pass over the vectors.
func (d *determinant) passWork() int { return len(d.vector) * (10 + len(d.x)/dense.PassSpeed) }

// gather returns a_j, in scratch.
func (d *determinant) gather(j int32) []float64 {
	for i, row := range d.Vectors {
		d.vector[i] = row[j]
	}
	return d.vector
}

func (d *determinant) restart(x []float64, _ refit.Accuracy) {
	side := len(d.vector)
	copy(d.x, x)
	row := func(i int) []float64 { return d.factor.Data[i*side:][i:side] }
	for i, prior := range d.Prior {
		copy(row(i), prior[i:])
		row(i)[0] += ridge
	}
	for j, count := range d.x {
		if count != 0 {
			a := d.gather(int32(j))
			for i := range side {
				kernel.Axpy(row(i), count*a[i], a[i:])
			}
			d.meter.Spend(10 * side)
		}
	}
	d.logDet = 0
	if !d.factorizer.Cholesky(d.factor) {
		d.logDet = math.Inf(-1)
		return
	}
	for i, unit := range d.inverse {
		d.logDet += 2 * math.Log(row(i)[0])
		clear(unit)
		unit[i] = 1
		dense.Solve(d.factor, unit)
		clear(d.solved[i])
	}
	d.factorizer.AddProduct(d.solved, d.inverse, d.Vectors, d.ones)
	clear(d.variances)
	for i, vectors := range d.Vectors {
		kernel.AddProduct(d.variances, 1, vectors, d.solved[i])
	}
	d.meter.Spend(side*(20*side+side*len(d.x)/dense.ProductSpeed) + 3*d.passWork())
}

// covariances returns a_iᵀM⁻¹a_j for each j, in scratch.
func (d *determinant) covariances(i int32) []float64 {
	clear(d.covariance)
	d.solved.AddTransposed(d.covariance, d.gather(i))
	d.meter.Spend(d.passWork())
	return d.covariance
}

// follow moves to x by rank-one updates, with the additions first. It reports false if they would take too long, or lose digits.
func (d *determinant) follow(x []float64) bool {
	const most, extreme = 4, 1e3
	d.changed = d.changed[:0]
	for j, v := range d.x {
		if x[j] > v {
			d.changed = slices.Insert(d.changed, 0, int32(j))
		} else if x[j] < v {
			d.changed = append(d.changed, int32(j))
		}
	}
	for _, j := range d.changed {
		by := x[j] - d.x[j]
		ratio := 1 + by*d.variances[j]
		if len(d.changed) > most || !(1/extreme < ratio && ratio < extreme) || math.IsInf(d.logDet, 0) {
			return false
		}
		c := d.covariances(j)
		for _, row := range d.solved {
			kernel.Axpy(row, -by/ratio*row[j], c)
		}
		d.lower(d.variances, by/ratio, c)
		d.x[j], d.logDet = x[j], d.logDet+math.Log(ratio)
		d.meter.Spend(d.passWork())
	}
	return true
}

// lower sets dst to the variances less a multiple of the squares of c.
func (d *determinant) lower(dst []float64, multiple float64, c []float64) {
	dst, c = dst[:len(d.variances)], c[:len(d.variances)]
	for j, v := range d.variances {
		dst[j] = v - multiple*c[j]*c[j]
	}
}

func (d *determinant) solve(x []float64, _ []int32, _ float64, accuracy refit.Accuracy, _ []move) refit.Outcome {
	if !d.follow(x) {
		d.restart(x, accuracy)
	}
	return refit.Outcome{Cost: d.m.Constant + kernel.Dot(d.m.Q, x) - d.Weight*d.logDet}
}

func (d *determinant) expand([]float64, []int32) (exact bool) { return true }

func (d *determinant) begin(first datafit.Step) float64 {
	if first.J == datafit.None {
		copy(d.after, d.variances)
		return 0
	}
	const leastRatio = 1e-12 // which is rounding
	by := first.To - first.From
	ratio := max(1+by*d.variances[first.J], leastRatio)
	d.lower(d.after, by/ratio, d.covariances(first.J))
	return by*d.m.Q[first.J] - d.Weight*math.Log(ratio)
}

// offer takes a logarithm only for a step that may be under the limit.
func (d *determinant) offer(to *scan, seconds *steps) {
	limit, least := to.limit, math.Exp(-to.limit/d.Weight)
	for _, step := range seconds.levels {
		by := step.To - step.From
		ratio, linear := 1+by*d.after[step.J], by*d.m.Q[step.J]
		if ratio <= least && (linear >= 0 || ratio <= 0) || step.J == to.first.J {
			continue
		}
		to.add(step, linear-d.Weight*math.Log(ratio))
		if to.limit != limit {
			limit, least = to.limit, math.Exp(-to.limit/d.Weight)
		}
	}
	d.meter.Spend(2 * len(seconds.levels))
}
