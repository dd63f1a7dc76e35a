package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"

	"github.com/miadmm/admm/internal/support/chart"
)

// shapes returns Figures 1 and 2: when the nearer of 0 and 1 is the better, and when not.
func shapes() []*chart.Panel {
	draw := func(title string, f func(float64) float64) *chart.Panel {
		var curve plotter.XYs
		least := plotter.XY{Y: f(0)}
		for _, v := range floats.Span(make([]float64, 115), -0.04, 1.1) {
			curve = append(curve, plotter.XY{X: v, Y: f(v)})
			if f(v) < least.Y {
				least = curve[len(curve)-1]
			}
		}
		return chart.New(title, "v", "f(v)").Line("", curve).Dots("0 and 1", plotter.XYs{{X: 0, Y: f(0)}, {X: 1, Y: f(1)}}).Dots("minimum", plotter.XYs{least})
	}
	quadratic := draw("Figure 1: the nearer value is better", func(v float64) float64 { return (v - 0.4) * (v - 0.4) })
	quadratic.Legend.Left = true
	return []*chart.Panel{quadratic, draw("Figure 2: the farther value is better", barriers[1].value)}
}

func points(trials []trial, x, y measure) (xys plotter.XYs) {
	for _, t := range trials {
		xys = append(xys, plotter.XY{X: x(t), Y: y(t)})
	}
	return xys
}

// versus plots direct search against round-off. Below the line, direct search is less.
func versus(title string, trials []trial, field func(outcome) float64) *chart.Panel {
	round, direct := both(field)
	all := slices.Concat(round.values(trials), direct.values(trials))
	lo, hi := floats.Min(all), floats.Max(all)
	p := chart.New(fmt.Sprintf("%s, m = %d", title, trials[0].m), "round-off (3)", "direct search (7)")
	p.Legend.Left, p.Y.Max = true, hi+(hi-lo)/6
	for _, faster := range []string{"direct", "round-off"} {
		p.Dots(faster+" faster", points(slices.DeleteFunc(slices.Clone(trials), func(t trial) bool {
			return (t.direct.microseconds < t.round.microseconds) != (faster == "direct")
		}), round, direct))
	}
	return p.Line("", plotter.XYs{{X: lo, Y: lo}, {X: hi, Y: hi}})
}

// example8 returns Figures 3 to 6.
func (s study) example8(largest int) (panels []*chart.Panel) {
	for k, field := range []func(outcome) float64{objective, microseconds, iteration} {
		for _, m := range []int{10, largest} {
			title := []string{"Figure 3: objective", "Figure 4: µs to best", "Figure 5: iterations to best"}[k]
			panels = append(panels, versus(title, sizes(s.paper, m, m), field))
		}
	}
	round, direct := both(distance)
	trials, sample := sizes(s.paper, 10, 10), func(t trial) float64 { return float64(t.sample + 1) }
	p := chart.New("Figure 6: distance from the exact z, m = 10", "sample", "1-norm").
		Dots("direct", points(trials, sample, direct)).Dots("round-off", points(trials, sample, round))
	p.Y.Max += 2
	return append(panels, p)
}

// bySize returns a statistic of a measure against m.
func bySize(trials []trial, of measure, statistic func(sorted []float64) float64) (curve plotter.XYs) {
	for _, m := range distinctSizes(trials) {
		curve = append(curve, plotter.XY{X: float64(m), Y: statistic(slices.Sorted(slices.Values(of.values(sizes(trials, m, m)))))})
	}
	return curve
}

// example9 returns Figures 7 to 9, and Figure 9 carried on to larger m.
func (s study) example9() []*chart.Panel {
	mean := func(v []float64) float64 { return stat.Mean(v, nil) }
	quantile := func(p float64) func([]float64) float64 {
		return func(v []float64) float64 { return stat.Quantile(p, stat.LinInterp, v, nil) }
	}
	lead := func(t trial) float64 { return t.round.objective - t.direct.objective }
	difference := chart.New("Figure 7: round-off less direct search", "m", "objective").
		Line("mean", bySize(s.paper, lead, mean)).Line("median", bySize(s.paper, lead, quantile(0.5))).
		Line("95%", bySize(s.paper, lead, quantile(0.95))).Line("minimum, and 5%", bySize(s.paper, lead, floats.Min))
	difference.Legend.Left = true
	means := func(title, unit string, trials []trial, round, direct measure) *chart.Panel {
		p := chart.New(title, "m", unit).Line("direct", bySize(trials, direct, mean)).Line("round-off", bySize(trials, round, mean))
		p.Legend.Left, p.Y.Min, p.Y.Max = true, 0, 1.2*p.Y.Max
		return p
	}
	roundTime, directTime := both(microseconds)
	roundCount, directCount := both(iteration)
	round, direct := both(objective)
	return []*chart.Panel{
		difference,
		means("Figure 8a: time to best", "mean µs", s.paper, roundTime, directTime),
		means("Figure 8b: iterations to best", "mean iterations", s.paper, roundCount, directCount),
		means("Figure 9: above the exact optimum", "mean excess", sizes(s.paper, 5, 14), excess(round), excess(direct)),
		means("Figure 9 for larger m", "mean excess", s.beyond, excess(round), excess(direct)).
			Line("default solver", bySize(s.beyond, excess(func(t trial) float64 { return t.solver }), mean)),
	}
}
