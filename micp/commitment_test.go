package micp_test

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/miadmm/admm/micp"
)

// A thermalUnit makes nothing, or from least to most, in MW. Its costs are for an hour on, for each MWh, and for a start.
type thermalUnit struct {
	least, most, ramp float64
	idle, fuel, start float64
	shortestRun       int
}

// A powerSystem is the unit commitment of some generators, with a demand for each hour.
type powerSystem struct {
	generators []thermalUnit
	demand     []float64
}

func newPowerSystem(generators, hours int) (s powerSystem) {
	rng, capacity := rand.New(rand.NewPCG(5, 5)), 0.0
	for range generators {
		most := 20 * math.Pow(20, rng.Float64())
		g := thermalUnit{least: 0.3 * most, most: most, ramp: 0.4 * most, fuel: 15 + 40*rng.Float64(), shortestRun: 1 + rng.IntN(6)}
		g.idle, g.start = most*(1+3*rng.Float64()), 5*most*rng.Float64()
		s.generators, capacity = append(s.generators, g), capacity+most
	}
	for hour := range hours {
		s.demand = append(s.demand, capacity*(0.45-0.2*math.Cos(2*math.Pi*float64(hour)/24)))
	}
	return s
}

func (s powerSystem) model() *micp.Model {
	m, hours := new(micp.Model), len(s.demand)
	supply := make([]micp.Expr, hours)
	for _, g := range s.generators {
		on, starts, output := m.BinaryVars("", hours), m.BinaryVars("", hours), m.ContinuousVars("", hours, 0, g.most)
		for h := range hours {
			m.LessEqual("", output[h], on[h].Times(g.most))
			m.GreaterEqual("", output[h], on[h].Times(g.least))
			m.LessEqual("", micp.Sum(starts[max(0, h+1-g.shortestRun):h+1]...), on[h])
			if h > 0 {
				m.GreaterEqual("", starts[h], on[h].Minus(on[h-1]))
				m.Between("", output[h].Minus(output[h-1]), -g.ramp, g.ramp)
			}
			supply[h].Add(1, output[h])
			m.Cost.Add(g.idle, on[h])
			m.Cost.Add(g.fuel, output[h])
			m.Cost.Add(g.start, starts[h])
		}
	}
	for h, demand := range s.demand {
		m.Equal("", supply[h], demand)
	}
	return m
}

// meritOrder is a lower bound: each hour by itself, from the generators that are cheapest at full load.
func (s powerSystem) meritOrder() (cost float64) {
	price := func(g thermalUnit) float64 { return g.fuel + g.idle/g.most }
	byPrice := slices.SortedFunc(slices.Values(s.generators), func(a, b thermalUnit) int { return cmp.Compare(price(a), price(b)) })
	for _, left := range s.demand {
		for _, g := range byPrice {
			output := min(left, g.most)
			cost, left = cost+output*price(g), left-output
		}
	}
	return cost
}

func TestAPowerSystemIsPlannedByTheFirstOrderStageAlikeOnAnyThreads(t *testing.T) {
	if testing.Short() {
		t.Skip("the model is large")
	}
	s := newPowerSystem(100, 48)
	goal := 1.015 * s.meritOrder()
	var first []micp.Progress
	for _, threads := range []int{1, 3} {
		ctx, stop := context.WithCancel(t.Context())
		var reached []micp.Progress
		solve(ctx, t, s.model(), &micp.Settings{Threads: threads, Progress: func(p micp.Progress) {
			if p.Objective <= goal {
				reached = append(reached, p)
				stop()
			}
		}})
		stop()
		if len(reached) == 0 || reached[0].Stage != "first-order" {
			t.Fatalf("on %d threads, the plans that cost under %v are %+v", threads, goal, reached)
		}
		first = append(first, reached[0])
	}
	if first[0].Objective != first[1].Objective {
		t.Errorf("the threads change the plan: %+v", first)
	}
}

// BenchmarkCommitment times the first plan, and the first within 1.5% of the bound. The largest has 288,000 variables.
func BenchmarkCommitment(b *testing.B) {
	for _, generators := range []int{200, 630, 2000} {
		b.Run(fmt.Sprint("generators=", generators), func(b *testing.B) {
			s := newPowerSystem(generators, 48)
			m, goal := s.model(), 1.015*s.meritOrder()
			var first, good time.Duration
			for b.Loop() {
				ctx, stop := context.WithCancel(b.Context())
				var times []time.Duration
				_, err := micp.Solve(ctx, m, &micp.Settings{TimeLimit: 10 * time.Second, Progress: func(p micp.Progress) {
					if times = append(times, p.Elapsed); p.Objective <= goal {
						stop()
					}
				}})
				if err != nil || ctx.Err() == nil {
					b.Fatal("no plan was good enough: ", err)
				}
				stop()
				first, good = first+times[0], good+times[len(times)-1]
			}
			b.ReportMetric(first.Seconds()/float64(b.N), "s/first")
			b.ReportMetric(good.Seconds()/float64(b.N), "s/good")
		})
	}
}
