package search

import (
	"context"
	"errors"
	"testing"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/search/heuristic"

	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/leaktest"
)

func TestPanicInAWorkerEndsTheSearchWithOurError(t *testing.T) {
	leaktest.Check(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	s := &search{options: Options{Threads: 3}, Setup: heuristic.Setup{Team: 3}, board: newBoard(nil, check.Criteria{}, stop)}
	s.parallel(func(id int) {
		if id == 2 {
			panic("oops")
		}
		<-ctx.Done()
	})
	if err := s.board.err; !errors.Is(err, fault.ErrInternal) {
		t.Errorf("got %v", err)
	}
}
