package term

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
)

// HalfSquare is v²/2, for where a square is wanted as a term.
var HalfSquare qp.Function = halfSquareFunction{ScalarFunction{Phi: halfSquare{}}}

type halfSquareFunction struct{ ScalarFunction }

// Outline adds nothing, since the scale of v is not known.
func (halfSquareFunction) Outline(int, *qp.Tangents) {}

// Separate adds the tangent at v, since a square has no wall.
func (f halfSquareFunction) Separate(v []float64, _ float64, to *qp.Tangents) {
	f.addTangentAt(v[0], to)
}

type halfSquare struct{}

func (halfSquare) Domain(int) (lower, upper float64) { return math.Inf(-1), math.Inf(1) }

func (halfSquare) Value(_ int, v float64) float64 { return v * v / 2 }

func (halfSquare) Derivatives(_ int, v float64) (left, right, second float64) { return v, v, 1 }

func (halfSquare) Prox(_ int, v, rho float64) (u, slope float64) {
	return v / (1 + 1/rho), 1 / (1 + 1/rho)
}
