package pages

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestTheLimitFollowsALargeHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	t.Setenv("GOMEMLIMIT", "")
	LimitGarbage()
	if limit := debug.SetMemoryLimit(-1); limit != ampleBytes {
		t.Fatalf("a small heap has the limit %d", limit)
	}
	large := make([]byte, ampleBytes)
	for tries := 0; debug.SetMemoryLimit(-1) == ampleBytes; tries++ {
		if tries == 1000 {
			t.Fatal("the limit has not risen with the heap")
		}
		runtime.GC()
	}
	runtime.KeepAlive(large)
}

func TestCollectionsResume(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "")
	for gogc, wantOff := range map[string]bool{"": true, "50": false} {
		t.Setenv("GOGC", gogc)
		percent := func() int64 { return heapMetric("/gc/gogc:percent") }
		before := percent()
		resume := DeferCollections()
		isOff := percent() < 0
		resume()
		if isOff != wantOff || percent() != before {
			t.Errorf("with GOGC=%q, collections are off: %v, and resume at %d%%", gogc, isOff, percent())
		}
	}
}
