// Outliers fits a line to a sensor's readings, of which two in five are faulty. It chooses the
// readings to keep along with the line: least trimmed squares. The baseline is least squares on them all.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"path/filepath"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/chart"
)

const sound, stuck, wild, keep = 120, 50, 30, 110

type line struct{ offset, gain float64 }

var truth = line{2, 0.8}

// newReadings returns the sound ones first.
func newReadings() (loads, readings []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	for k := range sound + stuck + wild {
		load := 10 * rng.Float64()
		reading := truth.offset + truth.gain*load + 0.25*rng.NormFloat64()
		switch {
		case k >= sound+stuck:
			reading = 12 * rng.Float64()
		case k >= sound: // under a high load, the sensor can drop out
			load, reading = 8+load/5, 1+0.4*rng.NormFloat64()
		}
		loads, readings = append(loads, load), append(readings, reading)
	}
	return loads, readings
}

// trimmed returns the line, and for each reading 1 if it is kept.
func trimmed(ctx context.Context, loads, readings []float64) (fit line, kept []float64, _ error) {
	g := admm.NewMap(2)
	for j, load := range loads { // row j is zero if reading j is left out, and otherwise its residual
		g.AddTable(j, admm.Row{}, admm.Row{X: admm.Dense(1, load), B: -readings[j]})
	}
	problem, err := admm.Direct(admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Exactly(keep, len(loads))}})
	if err != nil {
		return fit, nil, err
	}
	r, err := admm.Solve(ctx, problem, nil)
	if err != nil {
		return fit, nil, err
	}
	return line{r.X[0], r.X[1]}, r.Z, nil
}

func leastSquares(loads, readings, weights []float64) (fit line) {
	fit.offset, fit.gain = stat.LinearRegression(loads, readings, weights, false)
	return fit
}

func draw(path string, loads, readings, kept []float64, fit line) error {
	var in, out plotter.XYs
	for j, load := range loads {
		if at := (plotter.XY{X: load, Y: readings[j]}); kept[j] == 1 {
			in = append(in, at)
		} else {
			out = append(out, at)
		}
	}
	ends := func(l line) plotter.XYs { return plotter.XYs{{X: 0, Y: l.offset}, {X: 10, Y: l.offset + 10*l.gain}} }
	panel := func(title string, l line) *chart.Panel {
		return chart.New(title, "load", "reading").Dots("", in).Dots("", out).Line("", ends(l))
	}
	return chart.Save(path, 2, panel("Least trimmed squares, without the crosses", fit), panel("Least squares on all", leastSquares(loads, readings, nil)))
}

func main() {
	out := flag.String("out", ".", "the `folder` for outliers.png")
	flag.Parse()
	loads, readings := newReadings()
	fit, kept, err := trimmed(context.Background(), loads, readings)
	if err != nil {
		log.Fatal(err)
	}
	all := leastSquares(loads, readings, nil)
	fmt.Printf("true:          %.2f %+.2f·load\n", truth.offset, truth.gain)
	fmt.Printf("trimmed:       %.2f %+.2f·load\n", fit.offset, fit.gain)
	fmt.Printf("least squares: %.2f %+.2f·load\n", all.offset, all.gain)
	if err := draw(filepath.Join(*out, "outliers.png"), loads, readings, kept, fit); err != nil {
		log.Fatal(err)
	}
}
