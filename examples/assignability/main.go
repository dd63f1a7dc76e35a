// Assignability estimates the decentralized assignability measure of Vaz and Davison,
// the problem that motivated the paper: the least n-th singular value of
// [A − λI, B_I; C_(not I), 0] over complex λ and subsets I of the stations.
//
// That value is not convex. Its surrogate is the nuclear norm less the tangent of the
// n−1 largest singular values, which bounds the sum of the others from above. Each
// round takes a new tangent. Any point gives an upper bound on the measure.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

// model returns the convex surrogate that is tight at p.
func (s system) model(p admm.Point) admm.Model {
	zero := make([]float64, 2+s.stations)
	constant, parts := s.matrix(zero[:2], zero[2:]), make([]mat.Matrix, len(zero))
	for k := range parts { // the matrix is affine in (x, z), so differences give its parts
		unit := slices.Clone(zero)
		unit[k] = 1
		part := s.matrix(unit[:2], unit[2:])
		part.Sub(part, constant)
		parts[k] = part
	}

	var svd mat.SVD
	var u, v, tangent mat.Dense
	size, _ := constant.Dims()
	svd.Factorize(s.matrix(p.X, p.Z), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	tangent.Mul(u.Slice(0, size, 0, 2*s.n-2), v.Slice(0, size, 0, 2*s.n-2).T())
	tangent.Scale(-1, &tangent)
	return admm.Model{
		F: convex.NuclearNorm(size, size).AddLinear(tangent.RawMatrix().Data...),
		G: admm.NewMap(2).AddMatrix(constant, parts[:2], parts[2:]),
		Z: []admm.Set{admm.Binary().Times(s.stations)},
	}
}

// descend runs direct search on the surrogate at p, and returns the iterate with the least true value.
func (s system) descend(ctx context.Context, p admm.Point) (admm.Point, error) {
	const rho, iterations = 1, 5
	problem, err := admm.Direct(s.model(p))
	if err != nil {
		return p, err
	}
	problem.Reset(rho, p)
	err = admm.Iterate(ctx, problem, func(k int) bool {
		if at := problem.Point(); s.sigma(at.X, at.Z) < s.sigma(p.X, p.Z) {
			p = admm.Point{X: slices.Clone(at.X), Z: slices.Clone(at.Z)}
		}
		return k < iterations
	})
	return p, err
}

// flip moves each station across if that lowers the true value. The tangent favours
// the subset that it was taken at, so direct search alone seldom leaves it.
func (s system) flip(p admm.Point) {
	for j := range p.Z {
		before := s.sigma(p.X, p.Z)
		p.Z[j] = 1 - p.Z[j]
		if s.sigma(p.X, p.Z) >= before {
			p.Z[j] = 1 - p.Z[j]
		}
	}
}

// measure searches from each mode with some random subsets, and returns the least true value.
func (s system) measure(ctx context.Context, starts int) (least float64, best admm.Point, err error) {
	const rounds = 4
	rng, modes, least := rand.New(rand.NewPCG(1, 1)), s.modes(), math.Inf(1)
	for k := range starts * len(modes) {
		p := admm.Point{X: modes[k%len(modes)], Z: make([]float64, s.stations)}
		for j := range p.Z {
			p.Z[j] = float64(rng.IntN(2))
		}
		for range rounds {
			s.flip(p)
			if p, err = s.descend(ctx, p); err != nil {
				return 0, best, err
			}
		}
		if sigma := s.sigma(p.X, p.Z); sigma < least {
			least, best = sigma, p
		}
	}
	return least, best, nil
}

func report(name string, s system, starts int) {
	sigma, at, err := s.measure(context.Background(), starts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: σ = %.4f at λ = %.3f, I = %v\n", name, sigma, complex(at.X[0], at.X[1]), at.Z)
	if s.stations > 8 {
		return
	}
	if sigma, err = s.enumerate(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("  by enumeration of subsets: %.4f\n", sigma)
}

func main() {
	report("4 stations", newSystem(1, 3, 4), 3)
	report("5 stations", newSystem(2, 4, 5), 3)
	report("5 stations, with a fixed mode", newSystem(3, 4, 5).withFixedMode(), 3)
	report("30 stations", newSystem(4, 4, 30), 2)
	report("30 stations, with a fixed mode", newSystem(5, 4, 30).withFixedMode(), 2)
}
