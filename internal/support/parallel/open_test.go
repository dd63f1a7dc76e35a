package parallel

import (
	"sync/atomic"
	"testing"
	"time"
)

type counts []int

func (c counts) DoPiece(k int) { c[k]++ }

func TestAnOpenLoopDoesEachPieceOnceWhoeverHelps(t *testing.T) {
	const helpers, loops = 2, 2000
	var loop OpenLoop
	var isOver atomic.Bool
	done := make(counts, 17)
	loop.SetOpen(true)
	Each(1+helpers, 1+helpers, func(id int) {
		for id > 0 && !isOver.Load() {
			loop.Help(time.Millisecond)
		}
		for round := 0; id == 0 && round < loops; round++ {
			loop.Run(done, len(done))
			if done[0] != round+1 || done[len(done)-1] != round+1 {
				t.Errorf("after %d loops the counts are %v", round+1, done)
				break
			}
		}
		isOver.Store(true)
	})
	(*OpenLoop)(nil).Run(done, len(done))
	for k, count := range done {
		if count != loops+1 {
			t.Errorf("piece %d was done %d times in %d loops", k, count, loops+1)
		}
	}
}
