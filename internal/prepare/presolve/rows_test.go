package presolve

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

func TestProjectedRowsKeepTheirSlackAndReducedRowsKnowTheirOrigins(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 7, Rows: 4, Discrete: rapid.Bool().Draw(t, "discrete")})
		m.P = sparse.FromEntries(m.Vars(), m.Vars(), nil)
		r := Reduce(m, propagate.NewBox(m), meter)
		projected := r.ProjectRows(m)
		for _, x := range [...][]float64{r.Model.Lo, r.Model.Hi} {
			full := r.Expand(nil, x)
			for i := range m.Rows() {
				got, want := projected.RowHi[i]-projected.A.Dot(i, x), m.RowHi[i]-m.A.Dot(i, full)
				if r.Model.Violation(x) == 0 && len(r.slacks) == 0 && math.Abs(got-want) > 1e-9 {
					t.Fatalf("row %d has the slack %v, want %v", i, got, want)
				}
			}
		}
		for k, i := range r.RowOrigins() {
			index, _ := r.Model.A.Row(k)
			for _, j := range index {
				if i >= 0 && len(r.slacks) == 0 && projected.A.At(i, int(j)) == 0 {
					t.Fatalf("variable %d is in row %d, and not in its origin %d", j, k, i)
				}
			}
		}
	})
}
