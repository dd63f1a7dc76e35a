package search

import (
	"math"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/work"
)

// An oracle is a method whose every iterate is one point.
type oracle struct {
	point composite.Point
	steps *int
}

func (o oracle) Len() int                       { return 0 }
func (o oracle) SetRho(float64)                 {}
func (o oracle) UpdateZ(int, int)               {}
func (o oracle) UpdateDual(int, int)            {}
func (o oracle) Begin(float64, composite.Point) {}
func (o oracle) AutomaticRho() float64          { return 1 }
func (o oracle) Soften(float64)                 {}
func (o oracle) At() composite.Point            { return o.point }

func (o oracle) Prox() error {
	*o.steps++
	return nil
}

// subsetSum has one equation with large coefficients, which little but its planted point meets.
func subsetSum(t *testing.T, planted []float64) *composite.Model {
	m := len(planted)
	g := &composite.Model{
		M: m, B: []float64{0}, A: sparse.FromEntries(1, 0, nil), D: sparse.NewMatrix(m, m),
		Sets: composite.Product{{Set: composite.Set{Domain: qp.Domain{Kind: qp.Integer}, Hi: 1, Width: 1}, End: m}},
	}
	for j, z := range planted {
		coef := math.Round(1e12 * math.Sqrt(float64(j)+math.Pi))
		g.D.Append(int32(j), coef)
		g.B[0] -= coef * z
	}
	g.D.EndRow()
	zero, err := term.Interval(0, 1, term.Uniform(0), term.Uniform(0))
	if err != nil {
		t.Fatal(err)
	}
	g.F = &term.Sum{Blocks: []term.Block{zero}}
	g.Complete()
	return g
}

func TestTheMethodGivenIsWhatProposes(t *testing.T) {
	planted := slices.Repeat([]float64{1, 0, 0, 1, 1}, 8)
	form := lower.Lower(subsetSum(t, planted), work.NewMeter(t.Context()))
	for _, splits := range []bool{false, true} {
		steps := 0
		method := heuristic.Method{Splits: splits, New: func(*moreau.Env, *composite.Units) heuristic.Iterate {
			return oracle{composite.Point{Z: planted}, &steps}
		}}
		outcome, err := Run(t.Context(), form, Options{Threads: 1, Method: method, Quota: heuristic.Quota{Iterations: 10, Runs: 1}})
		if err != nil || !form.HasWholeProgram() || outcome.Iterations != 10 || outcome.Best.Feasible == splits || (steps == 10) == splits {
			t.Errorf("splits %v: %+v after %d of the method's steps, in %d; %v", splits, outcome.Best, steps, outcome.Iterations, err)
		}
	}
}

// A worker that had a share of the quota and no ADMM would never use its share up, and the search would not end.
func TestAQuotaForSeveralWorkersIsUsedUp(t *testing.T) {
	form := lower.Lower(subsetSum(t, slices.Repeat([]float64{1, 0, 0, 1, 1}, 8)), work.NewMeter(t.Context()))
	quota := heuristic.Quota{Iterations: 400, Runs: math.MaxInt}
	outcome, err := Run(t.Context(), form, Options{Threads: 1, Method: heuristic.Method{Splits: true}, Quota: quota})
	if err != nil || outcome.Iterations != quota.Iterations {
		t.Errorf("%d iterations of %d; %v", outcome.Iterations, quota.Iterations, err)
	}
}
