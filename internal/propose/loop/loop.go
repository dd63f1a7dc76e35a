// Package loop is the one ADMM loop. Round-off (3), direct search (7) and the vector
// form of (3) in package splitting differ only in their steps.
package loop

import (
	"context"

	"github.com/miadmm/admm/internal/support/parallel"
)

// Steps are the three steps of an iteration, as package admm documents them.
type Steps interface {
	Len() int
	Prox() error
	UpdateZ(lo, hi int)
	UpdateDual(lo, hi int)
}

// A Loop repeats some steps.
type Loop struct {
	Steps
	// ThreadPool, if not nil, takes the last two steps by chunks, which stay in cache.
	ThreadPool *parallel.Pool
}

// Run iterates for as long as next, which is given the number of iterations completed
// so far, returns true. It stops early with the error of Prox or of ctx.
func (l *Loop) Run(ctx context.Context, next func(k int) bool) error {
	for k := 0; next(k); k++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := l.Prox(); err != nil {
			return err
		}
		if l.ThreadPool == nil {
			l.Do(0, l.Len())
		} else {
			l.ThreadPool.Run(l, l.Len())
		}
	}
	return nil
}

// Do takes the last two steps on coordinates lo to hi-1. It implements parallel.Job.
func (l *Loop) Do(lo, hi int) {
	l.UpdateZ(lo, hi)
	l.UpdateDual(lo, hi)
}
