package pages

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The collector lets a heap grow to twice what is live, which is quick but doubles the memory of a large
// solve. So past ampleBytes, a heap may grow only by a share of what is live.
const (
	ampleBytes   = 448 << 20
	garbageShare = 4 // the most garbage is one part in so many
)

// LimitGarbage has a large heap collected before it grows far past what is live.
// It leaves the collector alone if the user has set GOGC or GOMEMLIMIT.
func LimitGarbage() {
	if !isTunedByUser() {
		followLiveHeap()
	}
}

// DeferCollections is for a stage such as reading, which keeps most of what it allocates, so that
// a collection would free little. Until resume is called, only [LimitGarbage] starts one; so call that first.
func DeferCollections() (resume func()) {
	if isTunedByUser() {
		return func() {}
	}
	percent := debug.SetGCPercent(-1)
	return func() { debug.SetGCPercent(percent) }
}

func isTunedByUser() bool { return os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" }

// followLiveHeap sets the runtime's soft limit, now and after each collection.
// A fixed limit would have a model that outgrows it collected without a pause.
func followLiveHeap() {
	live := heapMetric("/gc/heap/live:bytes")
	debug.SetMemoryLimit(max(ampleBytes, live+live/garbageShare))
	garbage := new(*byte) // which holds a pointer, so that the runtime packs it with nothing that lives on
	runtime.AddCleanup(garbage, func(struct{}) { followLiveHeap() }, struct{}{})
}

// heapMetric returns one that package metrics gives as a whole number.
func heapMetric(name string) int64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64())
}
