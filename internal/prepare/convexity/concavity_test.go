package convexity

import (
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// On a unit diagonal P is [1 c; c 1], whose least eigenvalue is 1 − c.
func TestConcavityCoversTheLeastEigenvalue(t *testing.T) {
	for _, c := range []float64{0.5, 1 - 0x1p-52, 1, 1 + 0x1p-52, 1 + 1e-9, 1.001} {
		entries := []sparse.Entry{{Row: 0, Col: 0, Value: 1}, {Row: 0, Col: 1, Value: 2 * c}, {Row: 1, Col: 0, Value: 2 * c}, {Row: 1, Col: 1, Value: 4}}
		m := &qp.Model{
			P: sparse.FromEntries(2, 2, entries), Q: make([]float64, 2),
			Lo: []float64{-1, -1}, Hi: []float64{1, 1}, Domain: make([]qp.Domain, 2),
		}
		concavity, err := Concavity(m, unlimited())
		switch {
		case err != nil:
			t.Errorf("c = %v: %v", c, err)
		case (concavity == nil) != (c <= 1):
			t.Errorf("c = %v has the concavity %v", c, concavity)
		case c > 1 && (min(concavity[0], concavity[1]/4) < c-1 || concavity[0] > 100*(c-1)+1e-12):
			t.Errorf("c = 1 + %v has the concavity %v", c-1, concavity)
		}
	}
}
