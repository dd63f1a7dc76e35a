package main

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

// A barrier is equation (10) with a0 = a1 = 1. The paper gives no constants.
type barrier struct {
	name       string
	a2, c1, c2 float64
}

var barriers = []barrier{{"mild", 2, 0.5, 2.5}, {"steep", 5.8, 0.05, 3}}

func (f barrier) value(v float64) float64 {
	if v <= -f.c1 || v >= f.c2 {
		return math.Inf(1)
	}
	return -math.Log(v+f.c1) - f.a2*math.Log(f.c2-v)
}

// An instance is equation (9), with b and the diagonal of D uniform on (0, 1).
type instance struct {
	barrier
	d, b []float64
}

func newInstance(f barrier, m, sample int) instance {
	rng := rand.New(rand.NewPCG(uint64(m), uint64(sample)))
	in := instance{f, make([]float64, m), make([]float64, m)}
	for i := range m {
		in.d[i], in.b[i] = rng.Float64(), rng.Float64()
	}
	return in
}

func (in instance) model() admm.Model {
	m := len(in.d)
	return admm.Model{
		F: convex.LogBarrier(1, 1, in.a2, in.c1, in.c2),
		G: admm.Affine(mat.NewVecDense(m, slices.Repeat([]float64{1}, m)), mat.NewDiagDense(m, in.d), in.b),
		Z: []admm.Set{admm.Binary().Times(m)},
	}
}

// judge returns the objective of z at its best x. It does not use the library, so it
// is also a check on it.
func (in instance) judge(z []float64) (objective float64) {
	g := floats.MulTo(make([]float64, len(z)), in.d, z)
	floats.Add(g, in.b)
	lo, hi := -in.c1-floats.Min(g), in.c2-floats.Max(g)
	x := (lo + hi) / 2
	for step := 1.0; math.Abs(step) > 1e-9; x -= step { // Newton's method, kept within a bracket
		slope, curvature := 0.0, 0.0
		for _, v := range g {
			below, above := 1/(v+x+in.c1), 1/(in.c2-v-x)
			slope, curvature = slope+in.a2*above-below, curvature+in.a2*above*above+below*below
		}
		if slope > 0 {
			hi = x
		} else {
			lo = x
		}
		step = slope / curvature
		if x-step < lo || x-step > hi {
			step = x - (lo+hi)/2
		}
	}
	for _, v := range g {
		objective += in.value(v + x)
	}
	return objective
}

// exact returns the optimum. As x rises, the best z_i falls from 1 to 0 just once, so
// only m + 1 choices of z can be optimal.
func (in instance) exact() (objective float64, z []float64) {
	m := len(in.d)
	switches, order := make([]float64, m), make([]int, m)
	for i, d := range in.d {
		lo, hi := -in.c1, in.c2-d
		for range 60 {
			if mid := (lo + hi) / 2; in.value(mid+d) < in.value(mid) {
				lo = mid
			} else {
				hi = mid
			}
		}
		switches[i], order[i] = lo-in.b[i], i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(switches[b], switches[a]) })
	trial := make([]float64, m)
	objective, z = in.judge(trial), slices.Clone(trial)
	for _, i := range order {
		trial[i] = 1
		if value := in.judge(trial); value < objective {
			objective = value
			copy(z, trial)
		}
	}
	return objective, z
}
