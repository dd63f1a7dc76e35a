package convex_test

import (
	"flag"
	"log"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/term"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // the command line is parsed later, and wins
		log.Fatal(err)
	}
	m.Run()
}

var (
	inf = math.Inf(1)
	// probe is in the domain of every function of the catalogue below, and is a symmetric matrix.
	probe = []float64{0.6, 0.1, 0.1, 0.2}
)

// An entry is a function of four rows, and its value at probe, worked out from its formula.
type entry struct {
	f     convex.Func
	value float64
}

func sum(loss func(v float64) float64) (total float64) {
	for _, v := range probe {
		total += loss(v)
	}
	return total
}

var catalogue = map[string]entry{
	"zero":         {convex.Zero(), 0},
	"square":       {convex.Square(), 0.42},
	"abs":          {convex.Norm1().Shift(0.3), 0.8},
	"huber":        {convex.Huber(0.2), 0.1 + 0.01 + 0.02},
	"hinge":        {convex.Hinge().Shift(0.15), 0.5},
	"pinball":      {convex.Pinball([]float64{0.1, 0.2, 0.3, 1}).Shift(0.3), 0.03 + 0.16 + 0.14},
	"piecewise":    {convex.PiecewiseLinear([]float64{-1, 0.15, 0.5}, []float64{-2, 1, 2, 4}), 1.25 + 0.2 + 0.25},
	"logistic":     {convex.Logistic(), sum(func(v float64) float64 { return math.Log(1 + math.Exp(v)) })},
	"exp":          {convex.Exp(), sum(math.Exp)},
	"sumexp":       {convex.SumExp(3, 0.7), sum(func(v float64) float64 { return math.Exp(3*v) + math.Exp(-0.7*v) })},
	"poisson":      {convex.Poisson([]float64{0, 1, 2, 3}), sum(math.Exp) - 0.9},
	"neglog":       {convex.NegLog(), -sum(math.Log)},
	"negentropy":   {convex.NegEntropy(), sum(func(v float64) float64 { return v * math.Log(v) })},
	"reciprocal":   {convex.Reciprocal(), 1/0.6 + 25},
	"barrier":      {convex.LogBarrier(2, 1, 5.8, 0.05, 3), sum(func(v float64) float64 { return -math.Log(2*v+0.05) - 5.8*math.Log(3-2*v) })},
	"scalar":       {convex.Scalar(func(v float64) float64 { return -math.Sqrt(v) }, func(v float64) float64 { return -0.5 / math.Sqrt(v) }, 0, inf), -sum(math.Sqrt)},
	"interval":     {convex.Interval(-1, 0.7), 0},
	"nonnegative":  {convex.Nonnegative().AddLinear(2), 2},
	"blocks":       {convex.Blocks(convex.Equal(0.6).On(1), convex.Norm2().On(2), convex.Nonpositive().Shift(1).On(1)), math.Sqrt(0.02)},
	"quadratic":    {convex.Quadratic(mat.NewDense(4, 4, []float64{2, 2, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}), []float64{1, 0, 0, -1}), 0.45 + 0.4},
	"form":         {convex.QuadraticForm(mat.NewDense(4, 4, []float64{2, 2, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1})), 0.9},
	"squares":      {convex.LeastSquares(mat.NewDense(3, 4, []float64{1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 1, 2}), []float64{1, 0, 2}), (0.09 + 0.49 + 2.25) / 2},
	"norm2":        {convex.Norm2().Scale(3), 3 * math.Sqrt(0.42)},
	"normmax":      {convex.NormMax().Shift(0, 1, 0, 0), 0.9},
	"simplex":      {convex.Simplex(1), 0},
	"ball":         {convex.Ball(1).AddQuadratic(2), 0.42},
	"cone":         {convex.SecondOrderCone().AddLinear(1, 0, 0, 0), 0.6},
	"rotated":      {convex.RotatedCone().AddLinear(1, 1, 0, 0), 0.7},
	"exponential":  {convex.Blocks(convex.ExponentialCone().On(3), convex.Zero().On(1)), 0},
	"power":        {convex.PowerCone(1, 2).Shift(0, -0.1, 0, 0), 0},
	"semidefinite": {convex.SemidefiniteCone(2).AddLinear(1, 0, 0, 1), 0.8},
	"logsumexp":    {convex.LogSumExp(), math.Log(sum(math.Exp))},
	"geomean":      {convex.NegGeoMean(), -math.Pow(0.6*0.1*0.1*0.2, 0.25)},
	"two means":    {convex.Blocks(convex.NegGeoMean().On(2), convex.NegGeoMean().Shift(-1).On(2)), -math.Sqrt(0.06) - math.Sqrt(1.32)},
	"quadoverlin":  {convex.QuadOverLin(), 0.1},
	"nuclear":      {convex.NuclearNorm(2, 2), 0.8},
	"logdet":       {convex.NegLogDet(2), -math.Log(0.11)},
	"composed":     {convex.Huber(1).Scale(1, 2, 0, 4).AddLinear(1).Shift(0.1).Plus(convex.Interval(-2, 2)), 0.125 + 0.02 + 0.6},
	"two losses":   {convex.Abs().Plus(convex.Exp()), 1 + sum(math.Exp)},
	"two kinks":    {convex.PiecewiseLinear([]float64{0.15}, []float64{-1, 2}).Plus(convex.Huber(0.2)), 0.75 - 0.2 - 0.05 + 0.13},
	"two walls":    {convex.LogBarrier(1, 1, 2, 0.5, 2.5).Plus(convex.NegLog()), sum(func(v float64) float64 { return -math.Log((v + 0.5) * (2.5 - v) * (2.5 - v) * v) })},
	"custom": {convex.Custom(func(v []float64) float64 { return floats.Dot(v, v) },
		func(dst, v []float64, rho float64) { floats.ScaleTo(dst, rho/(2+rho), v) }), 0.42},
}

func each(t *testing.T, test func(t *testing.T, e entry)) {
	for _, name := range slices.Sorted(maps.Keys(catalogue)) {
		t.Run(name, func(t *testing.T) { test(t, catalogue[name]) })
	}
}

func prox(f convex.Func, v []float64, rho float64) []float64 {
	u := make([]float64, len(v))
	f.Prox(u, v, rho)
	return u
}

func TestValues(t *testing.T) {
	each(t, func(t *testing.T, e entry) {
		if got := e.f.Value(probe); !(math.Abs(got-e.value) < 1e-12) {
			t.Errorf("got %v, want %v", got, e.value)
		}
	})
}

// u is the prox of v exactly if ρ(v − u) is a subgradient at u: f lies above that
// plane at every w. The points w here are other proxes, near and far, so in the domain.
func TestProxIsOptimalAndNonExpansive(t *testing.T) {
	vector := rapid.SliceOfN(rapid.Float64Range(-5, 5), 4, 4)
	each(t, func(t *testing.T, e entry) {
		rapid.Check(t, func(t *rapid.T) {
			rho, v, other := math.Pow(10, rapid.Float64Range(-3, 3).Draw(t, "log ρ")), vector.Draw(t, "v"), vector.Draw(t, "other")
			u := prox(e.f, v, rho)
			for _, step := range []float64{1, 1e-2, 1e-4} {
				moved := floats.AddScaledTo(make([]float64, 4), v, step, other)
				w := prox(e.f, moved, rho)
				plane := e.f.Value(u)
				for k := range u {
					plane += rho * (v[k] - u[k]) * (w[k] - u[k])
				}
				if !(e.f.Value(w) >= plane-1e-9*(1+math.Abs(plane))) || math.IsInf(plane, 0) {
					t.Fatalf("at %v f is %v, under the plane from %v at %v", w, e.f.Value(w), u, plane)
				}
				if !(floats.Distance(u, w, 2) <= floats.Distance(v, moved, 2)+1e-9) {
					t.Fatalf("the prox expands, to %v and %v", u, w)
				}
			}
		})
	})
}

func TestProxOfExtremes(t *testing.T) {
	each(t, func(t *testing.T, e entry) {
		for _, rho := range []float64{1e-12, 1, 1e12} {
			centre := prox(e.f, probe, rho)
			for _, size := range []float64{0, 1e-300, 700, -700, 1e30, -1e30} {
				v := []float64{size, size / 3, -size / 2, size}
				reach := floats.Distance(v, probe, 2) + 1e-9*floats.Norm(centre, 2)
				if u := prox(e.f, v, rho); !(floats.Distance(u, centre, 2) <= reach*(1+1e-9)) {
					t.Errorf("ρ = %v: the prox of %v is %v", rho, v, u)
				}
			}
		}
	})
}

func TestVectorizedBarrierMatchesRowByRow(t *testing.T) {
	v, same := floats.Span(make([]float64, 999), -3, 5), func(c float64) []float64 { return slices.Repeat([]float64{c}, 999) }
	fast, slow := convex.LogBarrier(2, 1, 2, 0.5, 2.5), convex.LogBarrier(same(2), same(1), same(2), same(0.5), same(2.5))
	if u := prox(fast, v, 40); !floats.EqualApprox(u, prox(slow, v, 40), 1e-12) || math.Abs(fast.Value(u)-slow.Value(u)) > 1e-9 || fast.Value(v) != inf {
		t.Errorf("the values are %v and %v", fast.Value(u), slow.Value(u))
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for cause, f := range map[string]convex.Func{
		"τ is 2":                    convex.Pinball(2),
		"δ has 2 values for 4 rows": convex.Huber([]float64{1, 2}),
		"a weight is -1":            convex.Abs().Scale(-1),
		"a shift is NaN":            convex.Abs().Shift(math.NaN()),
		"a count is -1":             convex.Poisson(-1),
		"from 2 to 1 is empty":      convex.Interval(2, 1),
		"misses the domain":         convex.NegLog().Plus(convex.Interval(-2, -1)),
		"cover 3 rows of 4":         convex.Blocks(convex.Abs().On(3)),
		"block 1: the radius":       convex.Blocks(convex.Abs().On(3), convex.Ball(-1).On(1)),
		"not positive semidefinite": convex.Quadratic(mat.NewDiagDense(4, []float64{1, 1, 1, -1}), nil),
		"has the eigenvalue -1":     convex.Quadratic(mat.NewDiagDense(4, []float64{1e10, 1, 1, -1}), nil),
		"2 variables is given 4":    convex.Quadratic(mat.NewDiagDense(2, nil), nil),
		"3×2 matrix is given 4":     convex.NuclearNorm(3, 2),
		"no exact prox":             convex.Norm2().Plus(convex.Abs()),
		"rising breaks":             convex.PiecewiseLinear([]float64{0}, []float64{1, 0}),
		"takes 3 rows":              convex.ExponentialCone(),
		"at least 5 rows":           convex.PowerCone(1, 1, 1, 1, 1),
		"a weight is 0":             convex.PowerCone(1, 0),
		"has no weights":            convex.PowerCone(),
		"3×3 matrix is given 4":     convex.SemidefiniteCone(3),
		"lacks its value":           convex.Custom(nil, nil),
	} {
		if err := f.Check(4); err == nil || !strings.Contains(err.Error(), cause) || !math.IsNaN(f.Value(probe)) {
			t.Errorf("want an error about %q, got %v", cause, err)
		}
	}
}

func TestLeastSquaresReadsAVectorToItsLength(t *testing.T) {
	var column mat.VecDense
	column.SetRawVector(blas64.Vector{N: 2, Inc: 1, Data: []float64{1, 2, 100, 100}})
	if got := convex.LeastSquares(&column, []float64{1, 1}).Value([]float64{2}); math.Abs(got-5) > 1e-12 {
		t.Errorf("as a column: got %v, want 5", got)
	}
	if got := convex.LeastSquares(column.T(), []float64{1}).Value([]float64{1, 2}); math.Abs(got-8) > 1e-12 {
		t.Errorf("as a row: got %v, want 8", got)
	}
}

func TestNegLogDetTellsSmallUnitsFromSingularity(t *testing.T) {
	if got := convex.NegLogDet(2).Value([]float64{2e12, 1, 1, 1e-12}); math.Abs(got) > 1e-12 {
		t.Errorf("a determinant of 1 gives %v", got)
	}
	for _, x := range []float64{0.1, 0.37, 0.7, 1.3, 1.9, 1e7 / 3} {
		if got := convex.NegLogDet(2).Value([]float64{3, 3 * x, 3 * x, 3 * x * x}); got != inf {
			t.Errorf("the singular matrix of %v gives %v", x, got)
		}
	}
}

func TestQuadraticKeepsSmallRowsAndForgivesNoise(t *testing.T) {
	for _, c := range []struct {
		p    []float64
		want float64 // at (0, 1e6)
	}{
		{[]float64{1e12, 0.5, 0.5, 1e-12}, 0.5},
		{[]float64{1, 1e-17, 1e-17, -1e-17}, 0},
		{[]float64{0, 0, 0, 0}, 0},
	} {
		if got := convex.Quadratic(mat.NewDense(2, 2, c.p), nil).Value([]float64{0, 1e6}); !(math.Abs(got-c.want) < 1e-12) {
			t.Errorf("%v gives %v, want %v", c.p, got, c.want)
		}
	}
}

func TestConesAtTheEdgesOfFloat64(t *testing.T) {
	for _, cone := range []convex.Func{convex.SecondOrderCone(), convex.RotatedCone(), convex.ExponentialCone(), convex.PowerCone(1, 2)} {
		if value := cone.Value([]float64{2, math.NaN(), 0.5}); !math.IsNaN(value) {
			t.Errorf("a NaN has the value %v", value)
		}
		huge, unit := make([]float64, 3), make([]float64, 3)
		cone.Prox(huge, []float64{0, 0, 1e300}, 1)
		cone.Prox(unit, []float64{0, 0, 1}, 1)
		if floats.Scale(1e-300, huge); !floats.EqualApprox(huge, unit, 1e-12) {
			t.Errorf("a huge point is projected in the direction %v, and not %v", huge, unit)
		}
	}
}

// Tangents of f bound it, so a concavity that a cost may have would give false bounds here.
func TestQuadraticIsHeldToTheAccuracyOfAFactor(t *testing.T) {
	for excess, isRefused := range map[float64]bool{1e-10: false, 1e-6: true} {
		_, err := term.Compile(convex.Quadratic(mat.NewDense(2, 2, []float64{1, 1 + excess, 1 + excess, 1}), nil), 2)
		if (err != nil) != isRefused {
			t.Errorf("%v: got %v", excess, err)
		}
	}
}
