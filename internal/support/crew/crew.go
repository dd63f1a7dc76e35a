// Package crew splits loops over goroutines, with no allocation per loop.
package crew

import (
	"runtime"
	"sync"

	"github.com/miadmm/admm/internal/support/fault"
)

// Threads returns the number of goroutines to work on, given the most that the
// caller allows, or zero for no limit. Many more than can run at once would only cost memory.
func Threads(allowed int) int {
	const alwaysGranted = 4
	if allowed == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return min(allowed, max(alwaysGranted, runtime.GOMAXPROCS(0)))
}

// Chunk is the length of the pieces that a loop is cut into. A dozen vectors of
// this length fit a core's second-level cache, and partial sums taken by chunk
// are the same at any number of threads.
const Chunk = 2048

// Chunks returns the number of pieces of a loop of length n.
func Chunks(n int) int { return (n + Chunk - 1) / Chunk }

// minChunks per goroutine repay the cost of waking it.
const minChunks = 8

// A Job is the body of a loop.
type Job interface {
	// Do does the indices lo to hi-1, which are one chunk.
	Do(lo, hi int)
}

// A Crew is a set of waiting goroutines. A nil Crew works alone.
type Crew struct {
	shares  chan share
	size    int
	pending sync.WaitGroup
	alive   sync.WaitGroup

	mutex   sync.Mutex
	failure error // from a panic of a member
}

type share struct {
	job    Job
	lo, hi int
}

// New starts a crew of the given size, the caller included. Stop it when done.
func New(size int) *Crew {
	c := &Crew{shares: make(chan share, size), size: size}
	for range size - 1 {
		c.alive.Add(1)
		go func() {
			defer c.alive.Done()
			for s := range c.shares {
				c.take(s)
			}
		}()
	}
	return c
}

// Stop ends the crew's goroutines and waits for them.
func (c *Crew) Stop() {
	if c != nil {
		close(c.shares)
		c.alive.Wait()
	}
}

// Run does job for 0 to n-1. A panic in any part is raised again in the caller.
func (c *Crew) Run(job Job, n int) {
	if c == nil || min(c.size, Chunks(n)/minChunks) < 2 {
		share{job, 0, n}.do()
		return
	}
	parts := min(c.size, Chunks(n)/minChunks)
	edge := func(k int) int { return min(n, Chunks(n)*k/parts*Chunk) }
	c.pending.Add(parts)
	for k := 1; k < parts; k++ {
		c.shares <- share{job, edge(k), edge(k + 1)}
	}
	c.take(share{job, 0, edge(1)})
	c.pending.Wait()
	if c.failure != nil {
		fault.Raise(c.failure)
	}
}

func (c *Crew) take(s share) {
	defer c.pending.Done()
	if err := Attempt(s.do); err != nil {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.failure = err
	}
}

func (s share) do() {
	for lo := s.lo; lo < s.hi; lo += Chunk {
		s.job.Do(lo, min(lo+Chunk, s.hi))
	}
}
