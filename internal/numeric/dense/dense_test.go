package dense_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/support/leaktest"
)

func random(rows, columns int) *mat.Dense {
	rng, data := rand.New(rand.NewPCG(uint64(rows), uint64(columns))), make([]float64, rows*columns)
	for k := range data {
		data[k] = rng.NormFloat64()
	}
	return mat.NewDense(rows, columns, data)
}

func definite(n int) *mat.SymDense {
	var a mat.SymDense
	a.SymOuterK(1, random(n, n+5))
	return &a
}

func view(a blas64.General) *mat.Dense { return mat.NewDense(a.Rows, a.Cols, a.Data) }

func TestGemmAgainstGonum(t *testing.T) {
	const rows, inner, columns = 130, 70, 200
	operand := func(t blas.Transpose, rows, columns int) blas64.General {
		if t == blas.Trans {
			rows, columns = columns, rows
		}
		return random(rows, columns).RawMatrix()
	}
	for _, tA := range []blas.Transpose{blas.NoTrans, blas.Trans} {
		for _, tB := range []blas.Transpose{blas.NoTrans, blas.Trans} {
			a, b, got, want := operand(tA, rows, inner), operand(tB, inner, columns), random(rows, columns), random(rows, columns)
			if leaktest.SharedProducts(func() { blas64.Gemm(tA, tB, 2, a, b, 3, want.RawMatrix()) }) != 1 {
				t.Fatal("the product is too small to be a test")
			}
			shared := leaktest.SharedProducts(func() { dense.Gemm(tA, tB, 2, a, b, 3, got.RawMatrix()) })
			if shared > 0 || !mat.EqualApprox(got, want, 1e-12) {
				t.Errorf("%c%c: %d shared products, or a wrong result", tA, tB, shared)
			}
		}
	}
}

func TestCholeskyAgainstGonum(t *testing.T) {
	for _, n := range []int{1, 64, 65, 128, 330} {
		got, want := definite(n).RawSymmetric(), definite(n).RawSymmetric()
		lapack64.Potrf(want)
		var ok bool
		if shared := leaktest.SharedProducts(func() { ok = dense.Cholesky(got) }); shared > 0 || !ok || !floats.EqualApprox(got.Data, want.Data, 1e-9) {
			t.Errorf("n = %d: %d shared products, or a wrong factor", n, shared)
		}
		indefinite := definite(n)
		indefinite.SetSym(n-1, n-1, 0)
		if dense.Cholesky(indefinite.RawSymmetric()) {
			t.Errorf("n = %d: an indefinite matrix has a factor", n)
		}
	}
}

func TestEigenvectorsGiveTheMatrixBack(t *testing.T) {
	for _, n := range []int{1, 3, 270} {
		a := definite(n)
		q, values := mat.DenseCopyOf(a), make([]float64, n)
		var ok bool
		shared := leaktest.SharedProducts(func() {
			ok = dense.Eigen(lapack.EVCompute, q.RawMatrix(), values, make([]float64, dense.EigenWork(n)))
		})
		var back mat.Dense
		back.Product(q, mat.NewDiagDense(n, values), q.T())
		if shared > 0 || !ok || !slices.IsSorted(values) || !mat.EqualApprox(&back, a, 1e-9) {
			t.Errorf("n = %d: %d shared products, or a wrong decomposition", n, shared)
		}
	}
}

func TestSVDAgainstGonum(t *testing.T) {
	for _, c := range []struct {
		rows, columns int
		scale         float64
	}{{1, 1, 1}, {1, 4, 1}, {5, 1, 1}, {3, 3, 0}, {4, 3, 1e300}, {3, 4, 1e-300}, {400, 140, 1}, {140, 400, 1}, {200, 200, 1}} {
		a := random(c.rows, c.columns)
		var want mat.SVD
		want.Factorize(a, mat.SVDNone)
		scaled := slices.Clone(a.RawMatrix().Data)
		floats.Scale(c.scale, scaled)
		svd := dense.NewSVD(c.rows, c.columns)
		for name, decompose := range map[string]func([]float64) bool{"values": svd.FindValues, "factors": svd.Factor} {
			var ok bool
			shared := leaktest.SharedProducts(func() { ok = decompose(scaled) })
			for k, sigma := range want.Values(nil) {
				ok = ok && math.Abs(svd.Values[k]-c.scale*sigma) <= 1e-10*c.scale
			}
			if name == "factors" && c.scale > 0 {
				var back mat.Dense
				back.Product(view(svd.U), mat.NewDiagDense(len(svd.Values), want.Values(nil)), view(svd.Vt))
				ok = ok && mat.EqualApprox(&back, a, 1e-10)
			}
			if shared > 0 || !ok {
				t.Errorf("%+v: %d shared products, or wrong %s", c, shared, name)
			}
		}
	}
}

// BenchmarkAgainstGonum is for -cpu 1, where it shows what keeping to one goroutine costs.
func BenchmarkAgainstGonum(b *testing.B) {
	for _, n := range []int{10, 100, 400} {
		a, symmetric, work := random(2*n, n), definite(n), make([]float64, 66*n)
		svd, square, values := dense.NewSVD(2*n, n), mat.NewDense(n, n, nil), make([]float64, n)
		fresh := func() blas64.Symmetric {
			square.Copy(symmetric)
			return blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: square.RawMatrix().Data}
		}
		for _, c := range []struct {
			name string
			run  func()
		}{
			{"Eigen/ours", func() { fresh(); dense.Eigen(lapack.EVCompute, square.RawMatrix(), values, work) }},
			{"Eigen/gonum", func() { lapack64.Syev(lapack.EVCompute, fresh(), values, work, len(work)) }},
			{"SVD/ours", func() { svd.Factor(a.RawMatrix().Data) }},
			{"SVD/gonum", func() { new(mat.SVD).Factorize(a, mat.SVDThin) }},
		} {
			b.Run(fmt.Sprint(n, "/", c.name), func(b *testing.B) {
				for b.Loop() {
					c.run()
				}
			})
		}
	}
}
