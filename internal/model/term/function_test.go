package term

import (
	"math"
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
)

// A wall is −log(v − at), known by its value and its prox.
type wall struct{ at float64 }

func (w wall) Value(v []float64) float64 { return -math.Log(max(0, v[0]-w.at)) }

func (w wall) Prox(dst, v []float64, rho float64) {
	d := v[0] - w.at
	u := (math.Abs(d) + math.Sqrt(d*d+4/rho)) / 2
	if d < 0 {
		u = 1 / rho / u
	}
	dst[0] = w.at + u
}

// A search that finds the optimum would hide a false tangent, so each is tested by itself.
func TestTangentsFromAProxHoldUpToTheWall(t *testing.T) {
	for _, w := range []wall{{-100}, {0}, {20}} {
		f := &VectorFunction{Phi: Opaque(w)}
		var tangents qp.Tangents
		f.Outline(1, &tangents)
		for _, from := range []float64{-50, -1e-9, 0, 1e-9, 1e-3, 50} {
			f.Separate([]float64{w.at + from}, -9, &tangents)
		}
		for _, from := range []float64{1e-9, 1e-3, 0.5, 1, 50} {
			v := []float64{w.at + from}
			for _, tangent := range tangents {
				most := w.Value(v)
				if tangent.OfDomain {
					most = 0
				}
				if got := tangent.Intercept + tangent.Slope[0]*v[0]; got > most+1e-12*math.Abs(tangent.Intercept) {
					t.Errorf("at %v from the wall at %v, %+v is %v, over %v", from, w.at, tangent, got, most)
				}
			}
		}
		if len(tangents) < 6 {
			t.Errorf("only %d tangents", len(tangents))
		}
	}
}

// A halfLine is the indicator of v ≥ 2, known by its value and its projection. It counts the projections.
type halfLine struct{ projections *int }

func (halfLine) Value(v []float64) float64 {
	if v[0] < 2 {
		return math.Inf(1)
	}
	return 0
}

func (h halfLine) Prox(dst, v []float64, _ float64) {
	*h.projections++
	dst[0] = max(v[0], 2)
}

func TestOutlineOfTheCallersOwnSetIsItsEdgeAndNoSlope(t *testing.T) {
	var tangents qp.Tangents
	(&VectorFunction{Phi: Opaque(halfLine{new(int)})}).Outline(1, &tangents)
	if len(tangents) != 2 {
		t.Fatalf("got %+v, want an edge and a cost", tangents)
	}
	edge, cost := tangents[0], tangents[1]
	if !edge.OfDomain || math.Abs(edge.Intercept/edge.Slope[0]+2) > 1e-12 || cost.OfDomain || cost.Slope[0] != 0 || cost.Intercept != 0 {
		t.Errorf("got %+v and %+v, want v ≥ 2 and a cost of zero", edge, cost)
	}
}

func TestAPointIsProjectedOnceHoweverOftenItIsJudged(t *testing.T) {
	projections := 0
	phi := Opaque(halfLine{&projections})
	for _, v := range []float64{0.5, 0.5, 3, 0.5, -1} {
		if value, distance := phi.Relaxed([]float64{v}); value != 0 || distance != max(0, 2-v) {
			t.Errorf("at %v: value %v at the distance %v", v, value, distance)
		}
	}
	if projections != 2 {
		t.Errorf("%d projections of two points", projections)
	}
}
