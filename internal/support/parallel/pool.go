// Package parallel runs work on several goroutines. Its thread pool splits loops, with no allocation per loop.
package parallel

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

// A Pool is a set of waiting goroutines. A nil Pool works alone.
type Pool struct {
	shares  chan share
	size    int
	pending sync.WaitGroup
	alive   sync.WaitGroup

	mutex   sync.Mutex
	failure error // from a panic in one of its goroutines
}

type share struct {
	job    Job
	lo, hi int
}

// NewPool starts a pool of the given size, the caller included. Stop it when done.
func NewPool(size int) *Pool {
	p := &Pool{shares: make(chan share, size), size: size}
	for range size - 1 {
		p.alive.Add(1)
		go func() {
			defer p.alive.Done()
			for s := range p.shares {
				p.take(s)
			}
		}()
	}
	return p
}

// Stop ends the pool's goroutines and waits for them.
func (p *Pool) Stop() {
	if p != nil {
		close(p.shares)
		p.alive.Wait()
	}
}

// Run does job for 0 to n-1. A panic in any part is raised again in the caller.
func (p *Pool) Run(job Job, n int) {
	if p == nil || min(p.size, Chunks(n)/minChunks) < 2 {
		share{job, 0, n}.do()
		return
	}
	parts := min(p.size, Chunks(n)/minChunks)
	edge := func(k int) int { return min(n, Chunks(n)*k/parts*Chunk) }
	p.pending.Add(parts)
	for k := 1; k < parts; k++ {
		p.shares <- share{job, edge(k), edge(k + 1)}
	}
	p.take(share{job, 0, edge(1)})
	p.pending.Wait()
	if p.failure != nil {
		fault.Raise(p.failure)
	}
}

func (p *Pool) take(s share) {
	defer p.pending.Done()
	if err := Attempt(s.do); err != nil {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.failure = err
	}
}

func (s share) do() {
	for lo := s.lo; lo < s.hi; lo += Chunk {
		s.job.Do(lo, min(lo+Chunk, s.hi))
	}
}
