package admm_test

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
)

// A clustering is points around k centres.
type clustering struct {
	d, k            int
	points, planted []float64
}

func newClustering(rng *rand.Rand, points, d, k int) clustering {
	c := clustering{d: d, k: k, planted: normalDense(rng, k, d).RawMatrix().Data}
	floats.Scale(3, c.planted)
	for range points {
		for _, centre := range c.planted[rng.IntN(k)*d:][:d] {
			c.points = append(c.points, centre+rng.NormFloat64())
		}
	}
	return c
}

func (c clustering) len() int { return len(c.points) / c.d }

// on returns the terms of some coefficients, from a coordinate on.
func on(first int, coefs ...float64) []admm.Term {
	terms := admm.Dense(coefs...)
	for k := range terms {
		terms[k].Index += first
	}
	return terms
}

// rows returns a map of n coordinates, whose rows are each point's centre less the point.
func (c clustering) rows(n int) *admm.Map {
	g := admm.NewMap(n)
	for at, v := range c.points {
		g.AddFunc(at/c.d, func(z float64) admm.Row { return admm.Row{X: on(int(z)*c.d+at%c.d, 1), B: -v} })
	}
	return g
}

func (c clustering) model(f admm.Function) admm.Model {
	return admm.Model{F: f, G: c.rows(c.k * c.d), Z: []admm.Set{admm.Integers(0, c.k-1).Times(c.len())}}
}

// nearest returns the number of each point's nearest centre.
func (c clustering) nearest(centres []float64) (z []float64) {
	distances := make([]float64, c.k)
	for j := range c.len() {
		for k := range distances {
			distances[k] = floats.Distance(c.points[j*c.d:][:c.d], centres[k*c.d:][:c.d], 2)
		}
		z = append(z, float64(floats.MinIdx(distances)))
	}
	return z
}
