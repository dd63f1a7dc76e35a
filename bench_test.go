package admm_test

import (
	"context"
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/support/parallel"
)

func BenchmarkIteration(b *testing.B) {
	b.Run("example8", func(b *testing.B) {
		p := method(admm.Direct).must(b, newExample8(10_000, 1).model())
		p.Reset(0.5, admm.Point{})
		b.ReportAllocs()
		if err := admm.Iterate(b.Context(), p, func(int) bool { return b.Loop() }); err != nil {
			b.Fatal(err)
		}
	})
}

// BenchmarkRestarts is a fixed number of restarts, to be run with -cpu 1,2.
func BenchmarkRestarts(b *testing.B) {
	p := method(admm.Direct).must(b, newExample8(2000, 1).model())
	b.ResetTimer()
	for range b.N { // b.Loop would do its whole first run before -cpu takes effect
		solve(b, p, &admm.Settings{Restarts: 64})
	}
}

// BenchmarkSingleRun is 50 plain iterations, each iterate evaluated, to be run with -cpu 1,2.
func BenchmarkSingleRun(b *testing.B) {
	for _, m := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("m=", m), func(b *testing.B) {
			p := method(admm.Direct).must(b, newExample8(m, 1).model())
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				solve(b, p, &admm.Settings{Plain: true, Rho: 0.5, Iterations: 50})
			}
		})
	}
}

// BenchmarkUpdate compares the z and dual updates with a copy of as many bytes. They
// read five vectors and write two, and a copy of one byte moves two.
func BenchmarkUpdate(b *testing.B) {
	const m, bytes = 10_000_000, 7 * 8 * 10_000_000
	b.Run("binary", func(b *testing.B) {
		p := method(admm.Direct).must(b, newExample8(m, 1).model())
		if err := p.Prox(); err != nil {
			b.Fatal(err)
		}
		b.SetBytes(bytes)
		for b.Loop() {
			for lo := 0; lo < m; lo += parallel.Chunk {
				p.UpdateZ(lo, min(lo+parallel.Chunk, m))
				p.UpdateDual(lo, min(lo+parallel.Chunk, m))
			}
		}
	})
	b.Run("copy", func(b *testing.B) {
		dst, src := make([]byte, bytes/2), make([]byte, bytes/2)
		for k := range src {
			src[k], dst[k] = byte(k), 1
		}
		b.SetBytes(bytes)
		for b.Loop() {
			copy(dst, src)
		}
	})
}

// BenchmarkMillion gives the default settings and plain (7) one second each, and
// reports the objective and the memory that the problem and its solve hold.
func BenchmarkMillion(b *testing.B) {
	const m = 1_000_000
	for _, plain := range []bool{false, true} {
		b.Run(fmt.Sprint("plain=", plain), func(b *testing.B) {
			model := newExample8(m, 1).model()
			for b.Loop() {
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				settings := admm.Settings{Plain: plain, TimeLimit: time.Second}
				if plain {
					settings.Rho = 0.5
				}
				r := solve(b, method(admm.Direct).must(b, model), &settings)
				runtime.ReadMemStats(&after)
				b.ReportMetric(r.Objective, "objective")
				b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/m, "B/variable")
			}
		})
	}
}

// BenchmarkTimeLimit reports how long a solve runs past its limit, on large models.
func BenchmarkTimeLimit(b *testing.B) {
	for name, model := range map[string]admm.Model{"million": newExample8(1_000_000, 1).model(), "sparse": chain(100_000)} {
		for _, limit := range []time.Duration{time.Millisecond, 100 * time.Millisecond, time.Second} {
			b.Run(fmt.Sprint(name, "/", limit), func(b *testing.B) {
				p, late := method(admm.Direct).must(b, model), time.Duration(0)
				for b.Loop() {
					ctx, cancel := context.WithTimeout(b.Context(), limit)
					r, err := admm.Solve(ctx, p, nil)
					if cancel(); err != nil {
						b.Fatal(err)
					}
					late = max(late, r.Elapsed-limit)
				}
				b.ReportMetric(late.Seconds()*1000, "ms-late")
			})
		}
	}
}
