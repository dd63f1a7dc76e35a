package admm_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

// denseData returns random features, and responses that are near the sum of the first so many.
func denseData(rows, columns, planted int) (*mat.Dense, []float64) {
	rng, x, y := rand.New(rand.NewPCG(1, 1)), mat.NewDense(rows, columns, nil), make([]float64, rows)
	for i := range y {
		row := x.RawRowView(i)
		for j := range row {
			row[j] = rng.NormFloat64()
		}
		y[i] = floats.Sum(row[:planted]) + rng.NormFloat64()/10
	}
	return x, y
}

func bestSubset(x mat.Matrix, y []float64, k int) admm.Model {
	_, columns := x.Dims()
	return admm.Model{F: convex.Square().Shift(y...), G: admm.Affine(nil, x, nil), Z: []admm.Set{admm.Sparse(k, columns, math.Inf(1))}}
}

// leastSquares returns the residual sum of squares of the first so many columns, by QR.
func leastSquares(t *testing.T, x *mat.Dense, y []float64, columns int) float64 {
	var w, fitted mat.VecDense
	part := x.Slice(0, len(y), 0, columns)
	if err := w.SolveVec(part, mat.NewVecDense(len(y), y)); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(part, &w)
	return math.Pow(floats.Distance(fitted.RawVector().Data, y, 2), 2)
}

func solveDense(t *testing.T, m admm.Model, s admm.Settings) *admm.Result {
	t.Helper()
	p, err := admm.RoundOff(m)
	if err != nil {
		t.Fatal(err)
	}
	r, err := admm.Solve(t.Context(), p, &s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestDenseDataThatAreNotFiniteAreNamed(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		x, y := denseData(40, 30, 3)
		x.Set(17, 21, bad)
		for want, g := range map[string]*admm.Map{
			"row 17: the coefficient of z[21]": admm.Affine(nil, x, nil),
			"row 17: the coefficient of x[21]": admm.Affine(x, nil, nil),
			"row 21: the coefficient of z[17]": admm.Affine(nil, x.Slice(0, 30, 0, 30).T(), nil),
			"row 17: the offset":               admm.Affine(nil, x.Slice(0, 40, 0, 20), mat.Col(nil, 21, x)),
		} {
			m := bestSubset(x, y, 3)
			m.G = g
			if _, err := admm.Direct(m); !errors.Is(err, admm.ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("the error is %v, want one with %q", err, want)
			}
		}
	}
}

func TestDenseDataMustFitZ(t *testing.T) {
	x, y := denseData(40, 30, 3)
	for _, columns := range []int{29, 31} {
		m := bestSubset(x, y, 3)
		m.Z = []admm.Set{admm.Sparse(3, columns, 1)}
		if _, err := admm.RoundOff(m); !errors.Is(err, admm.ErrInvalid) {
			t.Errorf("%d coordinates for 30 columns give the error %v", columns, err)
		}
	}
}

func TestDuplicateConstantAndZeroColumns(t *testing.T) {
	const rows, columns, planted = 300, 400, 4
	x, y := denseData(rows, columns, planted)
	want := leastSquares(t, x, y, planted)
	for j := planted; j < columns; j++ {
		switch j % 4 {
		case 0:
			x.SetCol(j, mat.Col(nil, j/4%planted, x))
		case 1:
			x.SetCol(j, make([]float64, rows))
		case 2:
			x.SetCol(j, slices.Repeat([]float64{float64(j)}, rows))
		}
	}
	if r := solveDense(t, bestSubset(x, y, planted), admm.Settings{Restarts: 4}); math.Abs(r.Objective-want) > 1e-9*want {
		t.Errorf("the objective is %v, want %v", r.Objective, want)
	}
	// With room for more than the rank, dependent columns have to be refused or shared.
	few := x.Slice(0, rows, 0, 12)
	if r := solveDense(t, bestSubset(few, y, 12), admm.Settings{Restarts: 4}); r.Objective > want || floats.Norm(r.Z, math.Inf(1)) > 10 {
		t.Errorf("the objective is %v at %v, want under %v at moderate weights", r.Objective, r.Z, want)
	}
}

func TestDenseDataInRawUnits(t *testing.T) {
	const rows, columns, planted = 200, 600, 5
	x, y := denseData(rows, columns, planted)
	want := leastSquares(t, x, y, planted)
	x.Apply(func(_, j int, v float64) float64 { return v * math.Pow(10, float64(j%21-10)) }, x)
	for _, unit := range []float64{1e-8, 1e8} {
		r := solveDense(t, bestSubset(x, floats.ScaleTo(make([]float64, rows), unit, y), planted), admm.Settings{Restarts: 4})
		if got := r.Objective / unit / unit; math.Abs(got-want) > 1e-9*want {
			t.Errorf("in units of %v, the objective is %v, want %v", unit, got, want)
		}
	}
}

// Many supports fit exactly, and their costs differ only by rounding.
func TestDenseDataThatAreFittedExactly(t *testing.T) {
	x, y := denseData(20, 300, 3)
	if r := solveDense(t, bestSubset(x, y, 25), admm.Settings{Restarts: 8}); r.Objective > 1e-20 {
		t.Errorf("the objective is %v", r.Objective)
	}
}

func TestAnInterceptTakesALargeMean(t *testing.T) {
	const rows, columns, planted = 100, 300, 4
	x, y := denseData(rows, columns, planted)
	ones := mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows))
	var centred mat.Dense
	centred.Augment(ones, x)
	want := leastSquares(t, &centred, y, 1+planted)
	floats.AddConst(1e6, y)
	x.Apply(func(_, _ int, v float64) float64 { return v + 1e4 }, x)
	m := bestSubset(x, y, planted)
	m.G = admm.Affine(ones, x, nil)
	if r := solveDense(t, m, admm.Settings{Restarts: 8}); math.Abs(r.Objective-want) > 1e-6*want {
		t.Errorf("the objective is %v, want %v", r.Objective, want)
	}
}

func TestADenseProblemIsACopy(t *testing.T) {
	x, y := denseData(40, 30, 3)
	want, m := leastSquares(t, x, y, 3), bestSubset(x, y, 3)
	x.Zero()
	p, err := admm.RoundOff(m)
	if err != nil {
		t.Fatal(err)
	}
	m.G.Add(admm.Row{Z: admm.Ones(0, 30)})
	m.Z[0] = admm.Binary()
	r, err := admm.Solve(t.Context(), p, &admm.Settings{Restarts: 4})
	if err != nil || math.Abs(r.Objective-want) > 1e-9*want {
		t.Fatalf("the result is %+v and %v, want an objective of %v", r, err, want)
	}
	if got, violation := p.Evaluate(r.Point); math.Abs(got-want) > 1e-9*want || violation > 0 {
		t.Errorf("the method's own rows give %v and a violation of %v, want %v", got, violation, want)
	}
}

type countedSteps struct {
	admm.Problem
	calls int
}

func (c *countedSteps) Prox() error {
	c.calls++
	return c.Problem.Prox()
}

func TestADenseProblemStillHasItsMethod(t *testing.T) {
	x, y := denseData(20, 10, 2)
	want := leastSquares(t, x, y, 2)
	for _, method := range []func(admm.Model) (admm.Problem, error){admm.RoundOff, admm.Direct} {
		p, err := method(bestSubset(x, y, 2))
		if err != nil {
			t.Fatal(err)
		}
		if r, err := admm.Solve(t.Context(), p, &admm.Settings{Plain: true, Iterations: 7}); err != nil || r.Iterations != 7 {
			t.Errorf("a plain run gives %+v and %v", r, err)
		}
		own := &countedSteps{Problem: p}
		if r, err := admm.Solve(t.Context(), own, &admm.Settings{Restarts: 4}); err != nil || own.calls == 0 || math.Abs(r.Objective-want) > 1e-6*want {
			t.Errorf("an override that was called %d times gives %+v and %v, want %v", own.calls, r, err, want)
		}
		resolver, err := admm.NewResolver(p, nil)
		if err != nil {
			t.Fatal(err)
		}
		if err := resolver.SetCoefZ(3, 9, 0.5); err != nil {
			t.Fatal(err)
		}
		if r, err := resolver.Solve(t.Context()); err != nil || math.Abs(r.Objective-want) > 1e-6*want {
			t.Errorf("a resolver gives %+v and %v, want %v", r, err, want)
		}
	}
}

func TestDenseDataGiveOneResultAtAnyThreadCount(t *testing.T) {
	x, y := denseData(60, 500, 25)
	var results []*admm.Result
	for _, threads := range []int{1, 3} {
		results = append(results, solveDense(t, bestSubset(x, y, 15), admm.Settings{Iterations: 300, Threads: threads}))
	}
	if a, b := results[0], results[1]; !slices.Equal(a.Z, b.Z) || a.Iterations != b.Iterations || a.Iterations == 0 || a.Iterations > 300 {
		t.Errorf("the objectives are %v and %v, after %d and %d of 300 iterations", a.Objective, b.Objective, a.Iterations, b.Iterations)
	}
}

func TestADenseStartIsNeverLost(t *testing.T) {
	x, y := denseData(60, 500, 25)
	m := bestSubset(x, y, 25)
	start := admm.Point{Z: make([]float64, 500)}
	floats.AddConst(1, start.Z[:25])
	if r, want := solveDense(t, m, admm.Settings{Start: start, Restarts: 1}), leastSquares(t, x, y, 25); r.Objective > want*(1+1e-9) {
		t.Errorf("the objective is %v, and the choices of the start give %v", r.Objective, want)
	}
}

// The view alone proves nothing, so a search that it leaves with no solution goes on to the program.
func TestInfeasibleDenseDataAreProvedSo(t *testing.T) {
	x, y := denseData(60, 200, 3)
	m := bestSubset(x, y, 3)
	m.Z[0] = admm.Sparse(3, 200, 1)
	m.G.Add(admm.Row{Z: admm.Ones(0, 200)})
	m.F = convex.Blocks(convex.Square().Shift(y...).On(60), convex.Equal(500).On(1))
	if r := solveDense(t, m, admm.Settings{Restarts: 2}); r.Status != admm.Infeasible || len(r.Worst) == 0 || r.Worst[0].Row != 60 {
		t.Errorf("the status is %v, and the worst rows are %v", r.Status, r.Worst)
	}
}

func TestDenseDataWithFewChoicesAreProved(t *testing.T) {
	x, y := denseData(400, 10, 3)
	for name, z := range map[string]admm.Set{"binary": admm.Binary().Times(10), "every column": admm.Sparse(10, 10, 5), "one value": admm.Values(3).Times(10)} {
		m := bestSubset(x, y, 3)
		m.Z[0] = z
		if r := solveDense(t, m, admm.Settings{Restarts: 8}); r.Status != admm.Optimal {
			t.Errorf("%s: the status is %v", name, r.Status)
		}
	}
}

func TestDenseDataWhoseRowsLeaveNoChoice(t *testing.T) {
	const rows, columns = 80, 60
	x, y := denseData(rows, columns, columns)
	m := admm.Model{
		F: convex.Blocks(convex.Square().Shift(y...).On(rows), convex.Interval(0.1, 3).On(columns)),
		G: admm.Affine(nil, x, nil).AddAffine(nil, mat.NewDiagDense(columns, slices.Repeat([]float64{1}, columns)), nil),
		Z: []admm.Set{admm.SemiContinuous(0.1, 3).Times(columns)},
	}
	if r, want := solveDense(t, m, admm.Settings{Restarts: 2}), leastSquares(t, x, y, columns); math.Abs(r.Objective-want) > 1e-6*want {
		t.Errorf("the objective is %v, want %v", r.Objective, want)
	}
}

// Zero is optimal, so the view finds nothing and the search goes on to the program. That must not announce zero again.
func TestProgressOnDenseDataOnlyImproves(t *testing.T) {
	x, _ := denseData(60, 200, 3)
	calls := 0
	r := solveDense(t, bestSubset(x, make([]float64, 60), 3), admm.Settings{Restarts: 2, Progress: func(admm.Progress) { calls++ }})
	if calls != 1 || r.Objective != 0 {
		t.Errorf("%d solutions were announced, and the objective is %v", calls, r.Objective)
	}
}

func TestAFaultyLossOfDenseDataIsBlamed(t *testing.T) {
	x, y := denseData(200, 300, 3)
	slope := func(v float64) float64 { return 2 * v }
	for name, value := range map[string]func(float64) float64{
		"NaN":   func(v float64) float64 { return v * v * math.Sqrt(math.Abs(v)-1e-3) / math.Sqrt(math.Abs(v)) },
		"panic": func(v float64) float64 { return []float64{v * v}[int(min(1, 1e-3/math.Abs(v)))] },
	} {
		m := bestSubset(x, y, 3)
		m.F = convex.Scalar(value, slope, math.Inf(-1), math.Inf(1)).Shift(y...)
		p, err := admm.RoundOff(m)
		if err == nil {
			_, err = admm.Solve(t.Context(), p, &admm.Settings{Restarts: 8})
		}
		if !errors.Is(err, admm.ErrFunction) {
			t.Errorf("%s gives the error %v", name, err)
		}
	}
}

// BenchmarkBestSubset gives the time to the best point, and by how much a solve of five seconds overruns. The
// memory is all that the model and the solve allocate, in sizes of the data, and so is more than their peak.
func BenchmarkBestSubset(b *testing.B) {
	const limit, planted = 5 * time.Second, 20
	for name, size := range map[string][2]int{"wide": {1000, 20_000}, "tall": {20_000, 1000}} {
		b.Run(name, func(b *testing.B) {
			x, y := denseData(size[0], size[1], planted)
			for b.Loop() {
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				p, err := admm.RoundOff(bestSubset(x, y, planted))
				if err != nil {
					b.Fatal(err)
				}
				r, err := admm.Solve(context.Background(), p, &admm.Settings{TimeLimit: limit})
				if err != nil || slices.Contains(r.Z[:planted], 0) {
					b.Fatal("a planted column is missing", err)
				}
				runtime.ReadMemStats(&after)
				b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(8*size[0]*size[1]), "data")
				b.ReportMetric(r.TimeToBest.Seconds(), "s-to-best")
				b.ReportMetric((r.Elapsed - limit).Seconds(), "s-over")
			}
		})
	}
}
