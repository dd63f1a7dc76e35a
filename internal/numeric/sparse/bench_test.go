package sparse

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/kernel"
)

type benchMatrix struct {
	name     string
	a        *Matrix
	positive int
}

// facilityPairs is the KKT pattern of a facility-location model.
func facilityPairs(sites, customers int) (pairs [][2]int, vars, rows int) {
	links := sites * customers
	vars = links + sites
	for k := range links {
		pairs = append(pairs, [2]int{vars + k, k}, [2]int{vars + k, links + k%sites}, [2]int{vars + links + k/sites, k})
	}
	return pairs, vars, links + customers
}

func benchMatrices() []benchMatrix {
	rng := rand.New(rand.NewPCG(1, 1))
	pairs, vars, rows := facilityPairs(40, 74)
	return []benchMatrix{
		{"facility", quasiDefinite(rng, vars+rows, vars, pairs), vars},
		{"grid", quasiDefinite(rng, 3600, 3600, gridPairs(60)), 3600},
		{"random", quasiDefinite(rng, 3000, 2000, randomPairs(rng, 3000, 6000)), 2000},
	}
}

// BenchmarkLDL reports each step's estimate of its work beside its time.
func BenchmarkLDL(b *testing.B) {
	for _, m := range benchMatrices() {
		f, meter := mustFactor(b, m.a, m.positive), unlimited()
		scratch, x, lanes := f.NewScratch(), make([]float64, m.a.Rows()), make([]kernel.Lanes, m.a.Rows())
		run := func(name string, step func() error) {
			b.Run(m.name+"/"+name, func(b *testing.B) {
				before := meter.Spent()
				for b.Loop() {
					if err := step(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(meter.Spent()-before)/float64(b.N), "work/op")
			})
		}
		run("analyze", func() error { _, err := Analyze(m.a, m.positive, MaxEntries, meter); return err })
		run("factor", func() error { return f.Factor(m.a, nil, meter) })
		run("solve", func() error { f.Solve(x, scratch); meter.Spend(f.SolveWork()); return nil })
		run("lanes", func() error { f.SolveLanes(lanes, scratch); meter.Spend(f.LanesWork()); return nil })
	}
}

// BenchmarkQDLDL compares solves on the same ordered matrix. It needs
// qdldl-driver on the PATH: a program that reads the size and the number of
// entries, then the column, row and value of each entry of the upper triangle, and
// prints the first element of the solution for a vector of ones and the seconds per solve.
func BenchmarkQDLDL(b *testing.B) {
	driver, err := exec.LookPath("qdldl-driver")
	if err != nil {
		b.Skip(err)
	}
	for _, m := range benchMatrices() {
		b.Run(m.name, func(b *testing.B) {
			f, n := mustFactor(b, m.a, m.positive), m.a.Rows()
			command := exec.CommandContext(b.Context(), driver)
			command.Stdin = orderedText(f.Symbolic, m.a)
			var first, seconds float64
			output, err := command.Output()
			if _, scanErr := fmt.Sscan(string(output), &first, &seconds); err != nil || scanErr != nil {
				b.Fatal(err, scanErr)
			}
			ones, x, scratch := slices.Repeat([]kernel.Lanes{kernel.Broadcast(1)}, n), make([]kernel.Lanes, n), f.NewScratch()
			for b.Loop() {
				copy(x, ones)
				f.SolveLanes(x, scratch)
			}
			if got := x[f.order[0]][0]; math.Abs(got-first) > 1e-9 {
				b.Fatalf("our solution begins %v, and QDLDL's %v", got, first)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*kernel.Width), "ns/op") // for one right-hand side
			b.ReportMetric(1e9*seconds, "qdldl-ns/op")
		})
	}
}

func orderedText(s *Symbolic, a *Matrix) *bytes.Buffer {
	text := bytes.NewBufferString(fmt.Sprintln(a.Rows(), a.Rows()+len(s.source)))
	for k, i := range s.order {
		for e := s.upper.start[k]; e < s.upper.start[k+1]; e++ {
			fmt.Fprintln(text, k, s.upper.index[e], a.Value[s.source[e]])
		}
		fmt.Fprintln(text, k, k, a.At(int(i), int(i)))
	}
	return text
}

func BenchmarkDenseSolve(b *testing.B) {
	const n = 200
	rng := rand.New(rand.NewPCG(1, 1))
	a := quasiDefinite(rng, n, n, randomPairs(rng, n, 10*n*n))
	dense, rhs, rhsLanes := mat.NewSymDense(n, nil), make([]float64, n), make([]kernel.Lanes, n)
	for i := range n {
		rhs[i] = rng.NormFloat64()
		rhsLanes[i] = kernel.Broadcast(rhs[i])
		for j := range i + 1 {
			dense.SetSym(i, j, a.At(i, j))
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(dense) {
		b.Fatal("the matrix is not positive definite")
	}
	f := mustFactor(b, a, n)
	scratch, x, lanes := f.NewScratch(), make([]float64, n), make([]kernel.Lanes, n)
	b.Run("by=gonum", func(b *testing.B) {
		dst, src := mat.NewVecDense(n, x), mat.NewVecDense(n, rhs)
		for b.Loop() {
			if err := cholesky.SolveVecTo(dst, src); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("by=single", func(b *testing.B) {
		for b.Loop() {
			copy(x, rhs)
			f.Solve(x, scratch)
		}
	})
	b.Run("by=lanes", func(b *testing.B) {
		for b.Loop() {
			copy(lanes, rhsLanes)
			f.SolveLanes(lanes, scratch)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*kernel.Width), "ns/op") // for one right-hand side
	})
}
