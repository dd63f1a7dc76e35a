// Tour finds the shortest round trip through 50 stops. The model asks only for two legs at each stop.
// The rows against subtours, of Dantzig, Fulkerson and Johnson, are too many to list, so they are lazy.
package main

import (
	"context"
	"fmt"
	"log"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/miadmm/admm/micp"
)

// A network has the binary of the leg between any two stops.
type network map[[2]int]micp.Var

// shortestTour returns the stops in the order of their visits.
func shortestTour(ctx context.Context, stops []complex128, settings micp.Settings) ([]int, *micp.Result, error) {
	var m micp.Model
	legs, degree := network{}, make([]micp.Expr, len(stops))
	for a := range stops {
		for b := range a {
			leg := m.Binary(fmt.Sprintf("leg%d_%d", a, b))
			legs[[2]int{a, b}], legs[[2]int{b, a}] = leg, leg
			m.Cost.Add(cmplx.Abs(stops[a]-stops[b]), leg)
			degree[a].Add(1, leg)
			degree[b].Add(1, leg)
		}
	}
	for a := range stops {
		m.Equal(fmt.Sprint("degree", a), degree[a], 2)
	}
	settings.Lazy = func(x []float64) []micp.Constraint {
		var cuts micp.Model
		for _, loop := range legs.loops(x, len(stops)) {
			if len(loop) < len(stops) {
				cuts.AtMost("subtour", legs.within(loop), float64(len(loop)-1))
			}
		}
		return cuts.Constraints
	}
	r, err := micp.Solve(ctx, &m, &settings)
	if err != nil || !r.Status.HasSolution() {
		return nil, r, err
	}
	return legs.loops(r.X, len(stops))[0], r, nil
}

// within returns the number of legs that are taken between some stops.
func (n network) within(stops []int) (count micp.Expr) {
	for k, a := range stops {
		for _, b := range stops[:k] {
			count.Add(1, n[[2]int{a, b}])
		}
	}
	return count
}

// loops follows the legs that x takes, from each stop that no earlier loop has visited.
func (n network) loops(x []float64, stops int) (loops [][]int) {
	left := make([]int, stops)
	for a := range left {
		left[a] = a
	}
	for len(left) > 0 {
		var loop []int
		for k := 0; k >= 0; {
			here := left[k]
			loop, left = append(loop, here), slices.Delete(left, k, k+1)
			k = slices.IndexFunc(left, func(next int) bool { return x[n[[2]int{here, next}]] == 1 })
		}
		loops = append(loops, loop)
	}
	return loops
}

// scatter returns so many points of a square.
func scatter(count int, seed uint64) (stops []complex128) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range count {
		stops = append(stops, complex(100*rng.Float64(), 100*rng.Float64()))
	}
	return stops
}

func main() {
	tour, r, err := shortestTour(context.Background(), scatter(50, 1), micp.Settings{TimeLimit: 10 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tour)
	fmt.Printf("%v: length %.1f, with %d lazy rows, in %v\n", r.Status, r.Objective, len(r.LazyRows), r.Elapsed.Round(time.Millisecond))
}
