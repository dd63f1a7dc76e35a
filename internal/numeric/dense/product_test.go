package dense_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/dense"
)

func rowsOf(a *mat.Dense) dense.Rows { return dense.RowsOf(nil, a.RawMatrix()) }

// shapes lie on each side of a tile, a block and a slab.
var shapes = [][2]int{{1, 1}, {5, 7}, {6, 16}, {17, 33}, {257, 130}, {40, 300}, {520, 9}}

func TestProductsWithVectors(t *testing.T) {
	for _, s := range shapes {
		a, x, y := random(s[0], s[1]), random(s[1], 1), random(s[0], 1)
		var want, wantTransposed mat.Dense
		want.Mul(a, x)
		wantTransposed.Mul(a.T(), y)
		got, gotTransposed := make([]float64, s[0]), make([]float64, s[1])
		rowsOf(a).MulVec(got, x.RawMatrix().Data)
		rowsOf(a).AddTransposed(gotTransposed, y.RawMatrix().Data)
		if !floats.EqualApprox(got, want.RawMatrix().Data, 1e-11) || !floats.EqualApprox(gotTransposed, wantTransposed.RawMatrix().Data, 1e-11) {
			t.Errorf("%v: a product is wrong", s)
		}
	}
}

func TestProductsOfMatrices(t *testing.T) {
	for _, s := range shapes {
		a, x := random(s[0], s[1]), random(s[0], 8)
		byRow, byColumn := random(1, s[0]).RawRowView(0), random(1, s[1]).RawRowView(0)
		for _, c := range []struct {
			name    string
			factors []mat.Matrix
			upper   bool
			add     func(m *dense.Multiplier, c dense.Rows)
		}{
			{"Gram", []mat.Matrix{a.T(), mat.NewDiagDense(s[0], byRow), a}, true, func(m *dense.Multiplier, c dense.Rows) { m.AddGram(c, rowsOf(a), byRow) }},
			{"RowGram", []mat.Matrix{a, mat.NewDiagDense(s[1], byColumn), a.T()}, true, func(m *dense.Multiplier, c dense.Rows) { m.AddRowGram(c, rowsOf(a), byColumn) }},
			{"Product", []mat.Matrix{x.T(), mat.NewDiagDense(s[0], byRow), a}, false, func(m *dense.Multiplier, c dense.Rows) { m.AddProduct(c, rowsOf(x), rowsOf(a), byRow) }},
		} {
			var product mat.Dense
			product.Product(c.factors...)
			alone, shared, want := random(product.Dims()), random(product.Dims()), random(product.Dims())
			want.Apply(func(i, j int, v float64) float64 {
				if c.upper && j < i {
					return v
				}
				return v + product.At(i, j)
			}, want)
			c.add(new(dense.Multiplier), rowsOf(alone))
			c.add(&dense.Multiplier{Threads: 3}, rowsOf(shared))
			if !mat.EqualApprox(alone, want, 1e-11) || !mat.Equal(shared, alone) {
				t.Errorf("%s of %v is wrong, or depends on the threads", c.name, s)
			}
		}
	}
}

func TestMirror(t *testing.T) {
	a := random(70, 70)
	want := mat.NewSymDense(70, slices.Clone(a.RawMatrix().Data))
	if rowsOf(a).Mirror(); !mat.Equal(a, want) {
		t.Error("the matrix is not the symmetric one of its upper triangle")
	}
}

func TestSolve(t *testing.T) {
	a, b := definite(130), random(130, 1)
	u, x := mat.DenseCopyOf(a).RawMatrix(), mat.DenseCopyOf(b)
	if !new(dense.Factorizer).Cholesky(u) {
		t.Fatal("no factor")
	}
	dense.Solve(u, x.RawMatrix().Data)
	var back mat.Dense
	if back.Mul(a, x); !mat.EqualApprox(&back, b, 1e-8) {
		t.Error("the solution does not give the right side back")
	}
}

func TestAnEndedContextGivesNoFactor(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if f := (dense.Factorizer{Multiplier: dense.Multiplier{Ctx: ctx}}); f.Cholesky(mat.DenseCopyOf(definite(130)).RawMatrix()) {
		t.Error("a factor that was cut short is reported as whole")
	}
}

func TestPivotedFindsTheRankAndGivesTheMatrixBack(t *testing.T) {
	const n, rank = 150, 110
	var a mat.SymDense
	a.SymOuterK(1, random(n, rank))
	u, order := mat.DenseCopyOf(&a), make([]int32, n)
	for k := range order {
		order[k] = int32(k)
	}
	found := new(dense.Factorizer).Pivoted(u.RawMatrix(), order, func(pivots []float64) int {
		if floats.Max(pivots) < 1e-8 {
			return -1
		}
		return floats.MaxIdx(pivots)
	})
	if found != rank {
		t.Fatalf("the rank is %d, want %d", found, rank)
	}
	for i := range n {
		for j := i; j < n; j++ {
			sum := 0.0
			for k := range min(i+1, rank) {
				sum += u.At(k, i) * u.At(k, j)
			}
			if want := a.At(int(order[i]), int(order[j])); math.Abs(sum-want) > 1e-8 {
				t.Fatalf("entry %d, %d is %v, want %v", i, j, sum, want)
			}
		}
	}
}

// BenchmarkKernels gives the speed in 10⁹ multiply-adds a second. Set GOMAXPROCS for it, since gonum takes every thread that it may.
func BenchmarkKernels(b *testing.B) {
	run := func(name string, size int, ours func(*dense.Factorizer), gonum func()) {
		f := &dense.Factorizer{Multiplier: dense.Multiplier{Threads: runtime.GOMAXPROCS(0)}}
		b.Run(name+"/ours", func(b *testing.B) { timeProducts(b, size, func() { ours(f) }) })
		b.Run(name+"/gonum", func(b *testing.B) { timeProducts(b, size, gonum) })
	}
	for _, s := range [][2]int{{200, 1000}, {1000, 2000}, {20000, 1000}} {
		n, p := s[0], s[1]
		data, side := random(n, p), min(n, p)
		a, rows, ones := data.RawMatrix(), rowsOf(data), slices.Repeat([]float64{1}, max(n, p))
		x, y := blas64.Vector{N: p, Inc: 1, Data: slices.Clone(ones)}, blas64.Vector{N: n, Inc: 1, Data: slices.Clone(ones)}
		gram := mat.NewDense(side, side, nil)
		gramRows, symmetric := rowsOf(gram), blas64.Symmetric{Uplo: blas.Upper, N: side, Stride: side, Data: gram.RawMatrix().Data}
		size := fmt.Sprintf("/%dx%d", n, p)
		run("Product"+size, n*p, func(*dense.Factorizer) { rows.MulVec(y.Data, ones) }, func() { blas64.Gemv(blas.NoTrans, 1, a, x, 0, y) })
		run("Transposed"+size, n*p, func(*dense.Factorizer) { rows.AddTransposed(x.Data, ones) }, func() { blas64.Gemv(blas.Trans, 1, a, y, 1, x) })
		if n < p {
			run("Gram"+size, n*p*side/2, func(f *dense.Factorizer) { f.AddRowGram(gramRows, rows, ones) }, func() { blas64.Syrk(blas.NoTrans, 1, a, 1, symmetric) })
		} else {
			run("Gram"+size, n*p*side/2, func(f *dense.Factorizer) { f.AddGram(gramRows, rows, ones) }, func() { blas64.Syrk(blas.Trans, 1, a, 1, symmetric) })
		}
	}
	for _, n := range []int{200, 1000, 2000} {
		a, u := mat.DenseCopyOf(definite(n)), mat.NewDense(n, n, nil)
		run(fmt.Sprint("Cholesky/", n), n*n*n/6,
			func(f *dense.Factorizer) { u.Copy(a); f.Cholesky(u.RawMatrix()) },
			func() {
				u.Copy(a)
				lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: u.RawMatrix().Data})
			})
	}
}

func timeProducts(b *testing.B, size int, run func()) {
	for b.Loop() {
		run()
	}
	b.ReportMetric(float64(size)*float64(b.N)/float64(b.Elapsed()), "Gfma/s")
}
