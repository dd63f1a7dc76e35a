package pages

import (
	"context"
	"time"
)

// PopulateAhead has a spare core make the first touches of the memory that a growing heap is about to use,
// until stop is called. On a virtual machine those take over a millisecond for each megabyte, even in huge pages,
// and a third of the time to read a large model. It does nothing before [ReadyHeap].
func PopulateAhead() (stop func()) {
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		for k, address := range hugePieces {
			if !awaitNeed(ctx, int64(k+1)*pieceBytes) || !populate(address) {
				return
			}
		}
	}()
	return stop
}

// awaitNeed waits until the heap is likely to reach so many bytes, and reports whether ctx lasted.
// A reader ends by copying its lists into a model, which adds some three quarters to the heap at once.
func awaitNeed(ctx context.Context, bytes int64) bool {
	const pause = 2 * time.Millisecond // in which a reader allocates about a megabyte
	for ctx.Err() == nil {
		used := heapMetric("/memory/classes/heap/objects:bytes") - int64(len(ballast))
		if used+used*3/4 >= bytes {
			return true
		}
		time.Sleep(pause)
	}
	return false
}
