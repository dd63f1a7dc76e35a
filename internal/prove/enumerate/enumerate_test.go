package enumerate_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/prove/enumerate"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
)

// compile returns the composite that package admm lays out for m.
func compile(t *testing.T, m admm.Model) *composite.Model {
	t.Helper()
	p, err := admm.Direct(m)
	if err != nil {
		t.Fatal(err)
	}
	form, _ := p.(search.Source).ForAblation(work.NewMeter(t.Context()))
	return form.Composite
}

// run enumerates the choices of m.
func run(t *testing.T, m admm.Model, meter *work.Meter) (*check.Point, check.Claim) {
	t.Helper()
	record := check.NewRecord(check.NewJudge(lower.AsStated(compile(t, m))), nil, meter, nil)
	record.SubmitStart(nil, qp.Own)
	proof := enumerate.Run(record, &moreau.Env{Meter: meter}, work.Unlimited)
	return record.Best, proof.Claim(record.Best.Score)
}

// location is the sum of a loss of x − b_i(z_i), for three z of three levels.
func location(loss convex.Func, b [3][3]float64) admm.Model {
	g := admm.NewMap(1)
	for i := range b {
		g.AddFunc(i, func(z float64) admm.Row { return admm.Row{X: admm.Dense(1), B: -b[i][int(z)]} })
	}
	return admm.Model{F: loss, G: g, Z: []admm.Set{admm.Integers(0, 2).Times(3)}}
}

func TestOptimumAgainstClosedForms(t *testing.T) {
	losses := map[string]struct {
		f     convex.Func
		least func(b []float64) float64 // over x
	}{
		"abs": {convex.Abs(), func(b []float64) float64 { return slices.Max(b) - slices.Min(b) }},
		"square": {convex.Square(), func(b []float64) float64 {
			sum := b[0] + b[1] + b[2]
			return b[0]*b[0] + b[1]*b[1] + b[2]*b[2] - sum*sum/3
		}},
		"two exponentials": {convex.SumExp(1, 1), func(b []float64) float64 {
			up, down := 0.0, 0.0
			for _, v := range b {
				up, down = up+math.Exp(v), down+math.Exp(-v)
			}
			return 2 * math.Sqrt(up*down)
		}},
	}
	for name, loss := range losses {
		rng := rand.New(rand.NewPCG(1, 1))
		for range longrun.Cases(5, 200) {
			var b [3][3]float64
			for k := range 9 {
				b[k/3][k%3] = 2 * rng.NormFloat64()
			}
			want := math.Inf(1)
			for k := range 27 {
				want = min(want, loss.least([]float64{b[0][k%3], b[1][k/3%3], b[2][k/9]}))
			}
			best, claim := run(t, location(loss.f, b), work.NewMeter(t.Context()))
			if claim.Status != model.Optimal || math.Abs(best.Cost-want) > 1e-6*max(1, want) || claim.Bound > want+1e-12 {
				t.Fatalf("%s of %v: cost %v and %+v, want the optimum %v", name, b, best.Cost, claim, want)
			}
		}
	}
}

func TestStatuses(t *testing.T) {
	apart := [3][3]float64{{0, 10, 20}, {3, 13, 23}, {6, 16, 21.5}}
	onlyZ := admm.NewMap(0).Add(admm.Row{Z: admm.Dense(2), B: -1})
	for name, c := range map[string]struct {
		m    admm.Model
		want model.Status
	}{
		"no choice is feasible":    {location(convex.Interval(-1, 1), apart), model.Infeasible},
		"the last choice alone is": {location(convex.Interval(-1.6, 1.6), apart), model.Optimal},
		"a ray":                    {location(convex.Nonnegative().AddLinear(-1), apart), model.Unbounded},
		"no x, and no solution":    {admm.Model{F: convex.Equal(0), G: onlyZ, Z: []admm.Set{admm.Binary()}}, model.Infeasible},
		"no x":                     {admm.Model{F: convex.Equal(1), G: onlyZ, Z: []admm.Set{admm.Binary()}}, model.Optimal},
	} {
		if _, claim := run(t, c.m, work.NewMeter(t.Context())); claim.Status != c.want {
			t.Errorf("%s: status %v, want %v", name, claim.Status, c.want)
		}
	}
}

func TestNothingIsProvedOnceTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, claim := run(t, location(convex.Abs(), [3][3]float64{{0, 1, 2}, {9, 8, 2}, {5, 4, 2}}), work.NewMeter(ctx))
	if claim.Status != model.Feasible || !math.IsInf(claim.Bound, -1) {
		t.Errorf("got %+v, want a solution with no bound", claim)
	}
}
