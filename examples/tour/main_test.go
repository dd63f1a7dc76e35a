package main

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/micp"
)

// heldKarp returns the length of the shortest tour, by dynamic programming over the sets of stops.
func heldKarp(stops []complex128) float64 {
	n := len(stops)
	path := slices.Repeat([]float64{math.Inf(1)}, n<<n) // by the set that is visited, and the last stop
	path[1*n] = 0
	for set := range 1 << n {
		for last := range n {
			for next := range n {
				if to := (set|1<<next)*n + next; set>>next&1 == 0 {
					path[to] = min(path[to], path[set*n+last]+cmplx.Abs(stops[last]-stops[next]))
				}
			}
		}
	}
	shortest := math.Inf(1)
	for last := range n {
		shortest = min(shortest, path[(1<<n-1)*n+last]+cmplx.Abs(stops[last]-stops[0]))
	}
	return shortest
}

func TestToursMatchDynamicProgramming(t *testing.T) {
	lazyRows := 0
	for seed := range uint64(8) {
		stops := scatter(13, seed)
		tour, r, err := shortestTour(t.Context(), stops, micp.Settings{})
		if err != nil || r.Status != admm.Optimal || len(tour) != len(stops) {
			t.Fatalf("seed %d: got %v, %+v, %v", seed, tour, r, err)
		}
		length := 0.0
		for k, a := range tour {
			length += cmplx.Abs(stops[a] - stops[tour[(k+1)%len(tour)]])
		}
		if want := heldKarp(stops); math.Abs(length-want) > 1e-6*want {
			t.Errorf("seed %d: the tour is %v long, want %v", seed, length, want)
		}
		lazyRows += len(r.LazyRows)
	}
	if lazyRows == 0 {
		t.Error("no subtour came up")
	}
}

// BenchmarkFiftyStops gives the time to a proof, and that to the first tour.
func BenchmarkFiftyStops(b *testing.B) {
	for seed := uint64(1); seed <= 10; seed++ {
		b.Run(fmt.Sprint("seed=", seed), func(b *testing.B) {
			var total time.Duration
			for b.Loop() {
				var first time.Duration
				settings := micp.Settings{TimeLimit: 10 * time.Second, Progress: func(p micp.Progress) { first = cmp.Or(first, p.Elapsed) }}
				if _, r, err := shortestTour(b.Context(), scatter(50, seed), settings); err != nil || r.Status != admm.Optimal {
					b.Fatal("there is no proof", err)
				}
				total += first
			}
			b.ReportMetric(1000*total.Seconds()/float64(b.N), "ms/first-tour")
		})
	}
}
