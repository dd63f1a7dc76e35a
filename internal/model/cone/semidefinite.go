package cone

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/spectral"
)

// Semidefinite is the cone of the symmetric N×N matrices with no negative eigenvalue,
// given row after row.
type Semidefinite struct {
	indicator
	N     int
	spare sync.Pool // of *spectral.Decomposition
}

// Fork implements term.Vector.
func (c *Semidefinite) Fork() term.Vector { return c }

// Order implements term.OfSymmetric.
func (c *Semidefinite) Order() int { return c.N }

func (c *Semidefinite) borrow() *spectral.Decomposition {
	if d, ok := c.spare.Get().(*spectral.Decomposition); ok {
		return d
	}
	return spectral.New(c.N)
}

// Relaxed implements qp.Function.
func (c *Semidefinite) Relaxed(v []float64) (value, violation float64) {
	d := c.borrow()
	defer c.spare.Put(d)
	distance := spectral.Skew(v, c.N)
	for _, eigenvalue := range d.Values(v) {
		distance = math.Hypot(distance, min(eigenvalue, 0))
	}
	return 0, beyondRounding(distance, floats.Norm(v, 1))
}

func positivePart(eigenvalue float64) (value, slope float64) {
	if eigenvalue <= 0 {
		return 0, 0
	}
	return eigenvalue, 1
}

// Prox implements qp.Function.
func (c *Semidefinite) Prox(dst, v []float64, _ float64) {
	d := c.borrow()
	defer c.spare.Put(d)
	d.Apply(dst, v, positivePart)
}

// ProxDerivative implements term.Linearizable.
func (c *Semidefinite) ProxDerivative(direction, v, _ []float64, _ float64) {
	d := c.borrow()
	defer c.spare.Put(d)
	d.Derive(direction, v, positivePart)
}

// LowerConic implements term.Conic.
func (c *Semidefinite) LowerConic(b qp.Builder, v []qp.Expr) { b.AddTerm(c, b.Symmetric(v)...) }

// Face implements Cone. A zero on the diagonal clears its row, and with that its column.
func (c *Semidefinite) Face(k, _ int) Face {
	if i := k / c.N; k%c.N == i {
		return Face{zero: k, first: i * c.N, end: (i + 1) * c.N}
	}
	return Face{}
}

// Work implements qp.Function.
func (c *Semidefinite) Work(int) int { return spectral.Work(c.N) }

// Outline implements qp.Function.
func (c *Semidefinite) Outline(size int, to *qp.Tangents) {
	const largest = 100 // each tangent is as large as the matrix
	for i := 0; i < c.N && c.N <= largest; i++ {
		to.AddLimit(size, i*c.N+i, -1, 0)
	}
}

// Separate implements qp.Function. An eigenvector q gives qᵀVq ≥ 0. It offers those of
// the negative eigenvalues, as far as their size allows, and that of the least in any case.
func (c *Semidefinite) Separate(v []float64, _ float64, to *qp.Tangents) {
	const negligible = 1e-9   // an entry of q whose products would only be noise in a row
	const mostSlopes = 50_000 // in all: each tangent is a dense row
	d := c.borrow()
	defer c.spare.Put(d)
	eigenvalues, vectors := d.Vectors(v)
	for k := 0; k < min(c.N, 1+mostSlopes/len(v)) && (k == 0 || eigenvalues[k] < 0); k++ {
		t := to.Add(len(v), true)
		for at := range t.Slope {
			qi, qj := vectors[at/c.N*c.N+k], vectors[at%c.N*c.N+k]
			if min(math.Abs(qi), math.Abs(qj)) > negligible {
				t.Slope[at] = -qi * qj
			}
		}
		for i := range c.N {
			t.Slope[i*c.N+i] *= safely(c.N) // which outweighs the rounding of the rest
		}
	}
}
