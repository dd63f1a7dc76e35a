// Quantize rounds the weights of one neuron to three bits each, so that its outputs on some sample
// inputs change as little as can be. The baseline rounds each weight to the nearest level.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

const samples, weights = 512, 256

// levels are evenly spaced here, but may be any numbers.
var levels = floats.Span(make([]float64, 8), -2.5, 2.5)

// draw returns inputs in which neighbours are alike, as pixels are, and the neuron's weights.
func draw(rng *rand.Rand) (inputs *mat.Dense, w []float64) {
	inputs, w = mat.NewDense(samples, weights, nil), make([]float64, weights)
	for i := range samples {
		last := rng.NormFloat64()
		for j := range weights {
			last = 0.9*last + math.Sqrt(1-0.9*0.9)*rng.NormFloat64()
			inputs.Set(i, j, last)
		}
	}
	for j := range w {
		w[j] = rng.NormFloat64()
	}
	return inputs, w
}

func outputs(inputs *mat.Dense, w []float64) []float64 {
	var y mat.VecDense
	y.MulVec(inputs, mat.NewVecDense(len(w), w))
	return y.RawVector().Data
}

// quantize minimizes ‖inputs·z − inputs·w‖², with each z_j a level.
func quantize(ctx context.Context, inputs *mat.Dense, w []float64) ([]float64, error) {
	problem, err := admm.RoundOff(admm.Model{
		F: convex.Square().Shift(outputs(inputs, w)...),
		G: admm.Affine(nil, inputs, nil),
		Z: []admm.Set{admm.Values(levels...).Times(len(w))},
	})
	if err != nil {
		return nil, err
	}
	r, err := admm.Solve(ctx, problem, &admm.Settings{Restarts: 8})
	if err != nil {
		return nil, err
	}
	return r.Z, nil
}

func nearest(w []float64) []float64 {
	z := make([]float64, len(w))
	for j, v := range w {
		z[j] = levels[floats.NearestIdx(levels, v)]
	}
	return z
}

// change returns that in the outputs when z takes the place of w, relative to their size.
func change(inputs *mat.Dense, w, z []float64) float64 {
	exact := outputs(inputs, w)
	return floats.Distance(outputs(inputs, z), exact, 2) / floats.Norm(exact, 2)
}

func main() {
	rng := rand.New(rand.NewPCG(1, 1))
	inputs, w := draw(rng)
	z, err := quantize(context.Background(), inputs, w)
	if err != nil {
		log.Fatal(err)
	}
	unseen, _ := draw(rng)
	fmt.Println("change in the outputs  samples  other inputs")
	fmt.Printf("rounded together      %7.1f%% %12.1f%%\n", 100*change(inputs, w, z), 100*change(unseen, w, z))
	fmt.Printf("each to the nearest   %7.1f%% %12.1f%%\n", 100*change(inputs, w, nearest(w)), 100*change(unseen, w, nearest(w)))
}
