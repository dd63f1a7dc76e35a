// Package leaktest finds goroutines that outlive the call that started them.
package leaktest

import (
	"runtime"
	"testing"
	"time"
)

// Check fails t if, when it ends, there are more goroutines than now. No other test
// may run beside it.
func Check(t *testing.T) {
	t.Helper()
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		// A goroutine that has been waited for may still be on its way out.
		const patience, pause = 2000, time.Millisecond
		for range patience {
			if runtime.NumGoroutine() <= before {
				return
			}
			time.Sleep(pause)
		}
		stacks := make([]byte, 1<<20)
		t.Errorf("%d goroutines, from %d:\n%s", runtime.NumGoroutine(), before, stacks[:runtime.Stack(stacks, true)])
	})
}
