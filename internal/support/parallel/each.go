package parallel

import (
	"sync"
	"sync/atomic"
)

// Each calls job for 0 to n-1 on at most so many goroutines, the caller's included, and
// waits for them. A job catches its own panics.
func Each(threads, n int, job func(k int)) {
	var next atomic.Int64
	drain := func() {
		for k := int(next.Add(1)) - 1; k < n; k = int(next.Add(1)) - 1 {
			job(k)
		}
	}
	var group sync.WaitGroup
	for range min(n, threads) - 1 {
		group.Add(1)
		go func() {
			defer group.Done()
			drain()
		}()
	}
	drain()
	group.Wait()
}
