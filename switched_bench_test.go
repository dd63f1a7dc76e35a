package admm_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

// lloyd is k-means as one would write it by hand, on flat slices.
type lloyd struct {
	dimensions      int
	points, centres []float64
	sums, counts    []float64
}

func (l *lloyd) iterate() {
	d := l.dimensions
	clear(l.sums)
	clear(l.counts)
	for at := 0; at < len(l.points); at += d {
		point, nearest, least := l.points[at:at+d], 0, math.Inf(1)
		for k := range l.counts {
			distance := 0.0
			for c, centre := range l.centres[k*d:][:d] {
				distance += (centre - point[c]) * (centre - point[c])
			}
			if distance < least {
				nearest, least = k, distance
			}
		}
		l.counts[nearest]++
		for c, v := range point {
			l.sums[nearest*d+c] += v
		}
	}
	for at, sum := range l.sums {
		if count := l.counts[at/d]; count > 0 {
			l.centres[at] = sum / count
		}
	}
}

// BenchmarkClustering compares an iteration of (7) with one of Lloyd's, on one core. Each
// starts again from the same centres after every 20, so that points keep switching.
func BenchmarkClustering(b *testing.B) {
	const points, run = 10_000, 20
	for _, size := range []struct{ d, k int }{{2, 10}, {2, 50}, {16, 10}, {16, 50}} {
		c := newClustering(rand.New(rand.NewPCG(1, 1)), points, size.d, size.k)
		start := admm.Point{X: c.points[:size.k*size.d]}
		start.Z = c.nearest(start.X)
		b.Run(fmt.Sprintf("d=%d,k=%d/lloyd", size.d, size.k), func(b *testing.B) {
			l := lloyd{size.d, c.points, make([]float64, len(start.X)), make([]float64, len(start.X)), make([]float64, size.k)}
			for k := 0; b.Loop(); k++ {
				if k%run == 0 {
					copy(l.centres, start.X)
				}
				l.iterate()
			}
		})
		b.Run(fmt.Sprintf("d=%d,k=%d/direct", size.d, size.k), func(b *testing.B) {
			p := method(admm.Direct).must(b, c.model(convex.Square()))
			b.ReportAllocs()
			err := admm.Iterate(b.Context(), p, func(k int) bool {
				if k%run == 0 {
					b.StopTimer()
					p.Reset(2, start)
					b.StartTimer()
				}
				return b.Loop()
			})
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}

// BenchmarkClusteringScale states a model, sets it up, and solves it in 50 iterations: plain, and with all the extras.
func BenchmarkClusteringScale(b *testing.B) {
	for _, plain := range []bool{true, false} {
		for _, points := range []int{10_000, 100_000} {
			b.Run(fmt.Sprintf("plain=%v/m=%d", plain, points), func(b *testing.B) {
				c := newClustering(rand.New(rand.NewPCG(1, 1)), points, 2, 10)
				settings := admm.Settings{Plain: plain, Iterations: 50, Start: admm.Point{X: c.points[:20], Z: c.nearest(c.points[:20])}}
				b.ReportAllocs()
				var p admm.Problem
				for b.Loop() {
					p = method(admm.Direct).must(b, c.model(convex.Square()))
					solve(b, p, &settings)
				}
				b.ReportMetric(held(&p)/float64(points), "B-held/point")
			})
		}
	}
}

// held returns the bytes that are freed by dropping a problem.
func held(p *admm.Problem) float64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	*p = nil
	runtime.GC()
	runtime.ReadMemStats(&after)
	return float64(before.HeapAlloc) - float64(after.HeapAlloc)
}
