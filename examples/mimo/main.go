// Mimo detects 16-QAM symbols sent over a noisy channel of eight antennas each way,
// and compares the error rate with that of relax-and-round.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"path/filepath"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/plotter"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/chart"
)

const antennas = 8

// levels are the values of the real and of the imaginary part of a symbol.
var levels = []float64{-3, -1, 1, 3}

// transmit returns random symbols, real parts first, and the model whose optimum is
// their maximum-likelihood estimate: minimize ‖Hz − y‖².
func transmit(rng *rand.Rand, decibels float64) ([]float64, admm.Model) {
	h, sent := mat.NewDense(2*antennas, 2*antennas, nil), make([]float64, 2*antennas)
	for i := range antennas {
		for j := range antennas {
			re, im := rng.NormFloat64(), rng.NormFloat64()
			h.Set(i, j, re)
			h.Set(i+antennas, j+antennas, re)
			h.Set(i+antennas, j, im)
			h.Set(i, j+antennas, -im)
		}
	}
	for j := range sent {
		sent[j] = levels[rng.IntN(len(levels))]
	}
	const power = 2 * antennas * 5 // received in each real coordinate
	received := make([]float64, len(sent))
	for i := range received {
		noise := math.Sqrt(power/math.Pow(10, decibels/10)) * rng.NormFloat64()
		received[i] = mat.Dot(h.RowView(i), mat.NewVecDense(len(sent), sent)) + noise
	}
	return sent, admm.Model{F: convex.Square().Shift(received...), G: admm.Affine(nil, h, nil), Z: []admm.Set{admm.Values(levels...).Times(len(sent))}}
}

func symbolErrors(sent, z []float64) (count float64) {
	for j := range antennas {
		if sent[j] != z[j] || sent[j+antennas] != z[j+antennas] {
			count++
		}
	}
	return count
}

// errorRates returns the share of symbols that ADMM, and relax-and-round, get wrong.
func errorRates(ctx context.Context, decibels float64, frames int) (ours, rounded float64, err error) {
	rng, symbols := rand.New(rand.NewPCG(1, 1)), float64(frames*antennas)
	for range frames {
		sent, model := transmit(rng, decibels)
		baseline, err := admm.RelaxAndRound(ctx, model)
		if err != nil {
			return 0, 0, err
		}
		problem, err := admm.RoundOff(model)
		if err != nil {
			return 0, 0, err
		}
		r, err := admm.Solve(ctx, problem, &admm.Settings{Start: baseline.Point, Restarts: 16})
		if err != nil {
			return 0, 0, err
		}
		ours, rounded = ours+symbolErrors(sent, r.Z)/symbols, rounded+symbolErrors(sent, baseline.Z)/symbols
	}
	return ours, rounded, nil
}

func main() {
	out := flag.String("out", "", "a `folder` for mimo.png")
	frames := flag.Int("frames", 60, "frames to send at each noise level")
	flag.Parse()
	var ours, rounded plotter.XYs
	fmt.Println("SNR    symbol errors: ADMM  relax-and-round")
	for decibels := 14.0; decibels <= 26; decibels += 3 {
		a, b, err := errorRates(context.Background(), decibels, *frames)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%2.0f dB %19.1f%% %15.1f%%\n", decibels, 100*a, 100*b)
		ours, rounded = append(ours, plotter.XY{X: decibels, Y: 100 * a}), append(rounded, plotter.XY{X: decibels, Y: 100 * b})
	}
	if *out != "" {
		panel := chart.New("16-QAM over 8×8 antennas", "signal to noise, dB", "symbol errors, %").Line("ADMM", ours).Line("relax-and-round", rounded)
		if err := chart.Save(filepath.Join(*out, "mimo.png"), 1, panel); err != nil {
			log.Fatal(err)
		}
	}
}
