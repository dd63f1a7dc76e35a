package admm_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/longrun"
)

// wantEnumerated solves a model that has too many choices for Solve to try them all.
func wantEnumerated(t *testing.T, m admm.Model, optimum float64) {
	t.Helper()
	p, err := admm.RoundOff(m)
	if err != nil {
		t.Fatal(err)
	}
	r, err := admm.Solve(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	if margin := 1e-6 * max(1, math.Abs(optimum)); !r.Status.HasSolution() || math.Abs(r.Objective-optimum) > margin || r.Bound > optimum+margin/1000 {
		t.Errorf("%v at %v with the bound %v; enumeration gives %v", r.Status, r.Objective, r.Bound, optimum)
	}
}

func seedsOfTerms() uint64 { return uint64(longrun.Cases(1, 3)) }

// fitLogistic returns the least Σ log(1 + exp(a·w)) over the weights of some columns, by Newton's method.
func fitLogistic(t *testing.T, a *mat.Dense, columns []int) (loss float64) {
	rows, _ := a.Dims()
	w, row := mat.NewVecDense(len(columns), nil), mat.NewVecDense(len(columns), nil)
	for range 12 {
		gradient, hessian := mat.NewVecDense(len(columns), nil), mat.NewSymDense(len(columns), nil)
		loss = 0
		for i := range rows {
			for k, j := range columns {
				row.SetVec(k, a.At(i, j))
			}
			e := math.Exp(mat.Dot(row, w))
			loss += math.Log1p(e)
			gradient.AddScaledVec(gradient, e/(1+e), row)
			hessian.SymRankOne(hessian, e/(1+e)/(1+e), row)
		}
		if err := gradient.SolveVec(hessian, gradient); err != nil {
			t.Fatal(err)
		}
		w.SubVec(w, gradient)
	}
	return loss
}

func TestSparseLogisticRegressionAgainstEnumeration(t *testing.T) {
	const features, used = 14, 3
	samples := longrun.Cases(40, 80)
	for seed := range seedsOfTerms() {
		rng, a := rand.New(rand.NewPCG(seed, 5)), mat.NewDense(samples, features, nil)
		for i := range samples {
			row, last := a.RawRowView(i), rng.NormFloat64()
			for j := range row {
				last = 0.8*last + 0.6*rng.NormFloat64()
				row[j] = last
			}
			if score := row[1] - row[4] + row[9] - row[12]; rng.Float64() < 1/(1+math.Exp(-score)) {
				floats.Scale(-1, row)
			}
		}
		optimum := math.Inf(1)
		for _, columns := range combin.Combinations(features, used) {
			optimum = min(optimum, fitLogistic(t, a, columns))
		}
		g := admm.NewMap(0).AddAffine(nil, a, nil)
		wantEnumerated(t, admm.Model{F: convex.Logistic(), G: g, Z: []admm.Set{admm.Sparse(used, features, 10)}}, optimum)
	}
}

func TestDOptimalDesignAgainstEnumeration(t *testing.T) {
	const candidates, parameters, runs = 18, 4, 6
	for seed := range seedsOfTerms() {
		rng := rand.New(rand.NewPCG(seed, 6))
		information, entries := make([]*mat.SymDense, candidates), mat.NewDense(parameters*parameters, candidates, nil)
		for j := range information {
			v := mat.NewVecDense(parameters, nil)
			for k := range parameters {
				v.SetVec(k, rng.NormFloat64())
			}
			information[j] = new(mat.SymDense)
			information[j].SymOuterK(1, v)
			entries.SetCol(j, mat.DenseCopyOf(information[j]).RawMatrix().Data)
		}
		optimum := math.Inf(1)
		for _, chosen := range combin.Combinations(candidates, runs) {
			sum := mat.NewSymDense(parameters, nil)
			for _, j := range chosen {
				sum.AddSym(sum, information[j])
			}
			logDet, _ := mat.LogDet(sum)
			optimum = min(optimum, -logDet)
		}
		g := admm.NewMap(0).AddAffine(nil, entries, nil)
		wantEnumerated(t, admm.Model{F: convex.NegLogDet(parameters), G: g, Z: []admm.Set{admm.Exactly(runs, candidates)}}, optimum)
	}
}
