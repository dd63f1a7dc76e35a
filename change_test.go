package admm_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/leaktest"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
)

// varying is a random model of two x and three z, whose data a test changes. Its first
// rows bound x, its last is a table, and the two before that may be in a cone.
type varying struct {
	*rand.Rand
	a, d         *mat.Dense
	b, cost      []float64
	lower, upper []float64
	losses       []convex.Func
	table        [3]float64
	inCone       bool
}

const varyingRows = 8

func newVarying(seed uint64) *varying {
	v := &varying{Rand: rand.New(rand.NewPCG(seed, 3)), a: mat.NewDense(varyingRows, 2, nil), d: mat.NewDense(varyingRows, 3, nil)}
	losses := []convex.Func{convex.Zero(), convex.Zero(), convex.Square(), convex.Abs(), convex.Huber(1), convex.Logistic()}
	for i := range varyingRows {
		lower, upper := math.Inf(-1), math.Inf(1)
		if i < 2 || v.IntN(3) == 0 {
			lower, upper = -2, 3
		}
		v.b, v.cost, v.lower, v.upper = append(v.b, v.number()), append(v.cost, v.number()), append(v.lower, lower), append(v.upper, upper)
		v.losses = append(v.losses, losses[v.IntN(len(losses))])
		if i < 2 {
			v.a.Set(i, i, 1)
			continue
		}
		v.a.Set(i, v.IntN(2), v.number())
		for k := 0; k < 2 && i < varyingRows-1; k++ {
			v.d.Set(i, v.IntN(3), v.number())
		}
	}
	v.table, v.inCone = [3]float64{0, v.number(), v.number()}, v.IntN(3) == 0
	return v
}

func (v *varying) number() float64 { return float64(v.IntN(13)-6) / 4 }

func (v *varying) isInCone(i int) bool { return v.inCone && i >= varyingRows-3 && i < varyingRows-1 }

func (v *varying) model() admm.Model {
	g := admm.NewMap(2)
	var blocks []convex.Block
	for i, b := range v.b {
		row := admm.Row{X: admm.Dense(v.a.RawRowView(i)...), Z: admm.Dense(v.d.RawRowView(i)...), B: b}
		if i < varyingRows-1 {
			g.Add(row)
		} else {
			g.AddFunc(2, func(z float64) admm.Row { return admm.Row{X: row.X, B: b + v.table[int(z)]} })
		}
		switch {
		case !v.isInCone(i):
			blocks = append(blocks, v.losses[i].Plus(convex.Interval(v.lower[i], v.upper[i])).AddLinear(v.cost[i]).On(1))
		case v.isInCone(i + 1):
			blocks = append(blocks, convex.Norm2().AddLinear(v.cost[i], v.cost[i+1]).On(2))
		}
	}
	return admm.Model{F: convex.Blocks(blocks...), G: g, Z: []admm.Set{admm.Binary(), admm.Integers(-1, 1), admm.Integers(0, 2)}}
}

// change makes one to v and to a resolver of the model that v was at first.
func (v *varying) change(r *admm.Resolver, first *varying) error {
	i, k, j, number := v.IntN(varyingRows), v.IntN(2), v.IntN(3), v.number()
	switch kind := v.IntN(5); {
	case kind == 0:
		v.cost[i] = number
		return r.SetCost(i, number)
	case kind == 1 && !v.isInCone(i):
		v.lower[i], v.upper[i] = number-2, number+float64(v.IntN(4)-2)
		return r.SetBounds(i, v.lower[i], v.upper[i])
	case kind == 2 && first.a.At(i, k) != 0 && (i >= 2 || number != 0):
		v.a.Set(i, k, number)
		return r.SetCoefX(i, k, number)
	case kind == 3 && first.d.At(i, j) != 0:
		v.d.Set(i, j, number)
		return r.SetCoefZ(i, j, number)
	}
	v.b[i] = number
	return r.SetOffset(i, number)
}

func TestResolverFollowsEveryKindOfChange(t *testing.T) {
	var proved, agreed int
	qptest.Check(t, func(rt *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(rt)
		if testing.Short() && proved > 20 || proved > longrun.Cases(100, 500) {
			return
		}
		v, first := newVarying(seed), newVarying(seed)
		r, err := admm.NewResolver(method(admm.Direct).must(t, v.model()), &admm.Settings{Rho: float64(seed % 4 / 3)})
		for step := 0; step < 6 && err == nil; step++ {
			var got *admm.Result
			if got, err = r.Solve(t.Context()); err != nil {
				break
			}
			want := solve(t, method(admm.Direct).must(t, v.model()), &admm.Settings{Threads: 1})
			margin := 1e-5 * max(1, math.Abs(want.Objective))
			if want.Status.HasSolution() && got.Bound > want.Objective+margin || got.Status.HasSolution() && got.Objective < want.Bound-margin {
				rt.Fatalf("step %d: re-solved %+v, fresh %+v", step, got, want)
			}
			if want.Status == admm.Optimal || want.Status == admm.Infeasible {
				proved++
				if got.Status == want.Status {
					agreed++
				}
			}
			err = errors.Join(v.change(r, first), v.change(r, first), v.change(r, first))
		}
		if err != nil {
			rt.Fatal(err)
		}
	})
	if proved < 20 || 100*agreed < 99*proved {
		t.Errorf("%d proofs of the %d that fresh solves have", agreed, proved)
	}
}

// A tank leaks, and a valve of varying flow fills it: x_k = 0.9·x_{k−1} + flow·z_k − 1.
func TestResolverChangesCoefficientsWithoutAllocating(t *testing.T) {
	const horizon = 6
	flow := func(step int) float64 { return float64(step % 4) }
	var best func(level float64, step, left int) float64
	best = func(level float64, step, left int) float64 {
		if left == 0 {
			return 0
		}
		shut, open := 0.9*level-1, 0.9*level-1+flow(step)
		return min(shut*shut+best(shut, step+1, left-1), open*open+best(open, step+1, left-1))
	}
	g := admm.NewMap(horizon).Add(admm.Row{X: admm.At(0, -1), Z: admm.At(0, 1), B: -1})
	for k := 1; k < horizon; k++ {
		g.Add(admm.Row{X: admm.At(k-1, 0.9, -1), Z: admm.At(k, 1), B: -1})
	}
	for k := range horizon {
		g.Add(admm.Row{X: admm.At(k, 1)})
	}
	m := admm.Model{F: convex.Blocks(convex.Equal(0).On(horizon), convex.Square().On(horizon)), G: g, Z: []admm.Set{admm.Binary().Times(horizon)}}
	for name, method := range methods {
		r, err := admm.NewResolver(method.must(t, m), nil)
		step := 0
		next := func() {
			err = errors.Join(err, r.Shift(1))
			for k := range horizon {
				err = errors.Join(err, r.SetCoefZ(k, k, flow(step+k)))
			}
			got, solveErr := r.Solve(t.Context())
			if err != nil || solveErr != nil || got.Status != admm.Optimal || !near(got.Objective, best(0, step, horizon)) {
				t.Fatalf("%s, step %d: got %+v, %v, %v", name, step, got, err, solveErr)
			}
			step++
		}
		if allocations := leaktest.Allocations(8, next); allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
		for _, err := range []error{r.SetCoefZ(0, 1, 1), r.SetCoefX(0, horizon, 1), r.SetCoefX(0, 0, math.NaN()), r.Shift(horizon + 1)} {
			if !errors.Is(err, admm.ErrInvalid) {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}

func TestResolverDetectsEachNewFrame(t *testing.T) {
	const antennas, symbols = 80, 64
	rng := rand.New(rand.NewPCG(1, 1))
	channel := normalDense(rng, antennas, symbols)
	m := admm.Model{F: convex.Square(), G: admm.Affine(nil, channel, nil), Z: []admm.Set{admm.Values(-3, -1, 1, 3).Times(symbols)}}
	r, err := admm.NewResolver(method(admm.RoundOff).must(t, m), nil)
	if err != nil {
		t.Fatal(err)
	}
	for frame := range 3 {
		sent := make([]float64, symbols)
		for j := range sent {
			sent[j] = float64(2*rng.IntN(4) - 3)
		}
		for i := range antennas {
			err = errors.Join(err, r.SetOffset(i, 0.1*rng.NormFloat64()-floats.Dot(channel.RawRowView(i), sent)))
		}
		if got, solveErr := r.Solve(t.Context()); err != nil || solveErr != nil || !slices.Equal(got.Z, sent) {
			t.Errorf("frame %d: got %+v, %v, %v", frame, got, err, solveErr)
		}
	}
}
