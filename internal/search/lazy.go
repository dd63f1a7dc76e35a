package search

import (
	"sync/atomic"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/support/work"
)

// The prover takes each lazy row as it comes. The other heuristics work on presolved programs, and begin
// again with the rows that are known by then: that is row generation. Presolve is thereby always that of a relaxation
// which is about to be replaced if its optimum is turned down, so its dual reductions lose nothing for good.
const (
	// A round lasts at least so many passes over the program, which is some times its set-up.
	roundPasses = 300
	// It also lasts at least the work of all earlier rounds divided by this, so that there are few of them.
	roundsInAge = 3
)

// A lazyRound is a search with some of the lazy rows. The workers share it.
type lazyRound struct {
	lazy   model.Lazy
	known  int          // the rows that it has
	length work.Units   // the least work of a worker
	ended  atomic.Int64 // the work at which one ended it for new rows, or zero
}

// generateRows calls run with the lazy rows that are known added to the search's form, as often as need be.
func (s *search) generateRows(run func()) {
	original := s.Form
	if original.Lazy == nil {
		run()
		return
	}
	for age := work.Units(0); ; {
		form, round := *original, &lazyRound{lazy: original.Lazy, known: original.Lazy.Count()}
		form.Program = original.WithLazyRows(original.Program, 0, round.known)
		round.length = max(work.Units(roundPasses*form.Size()), age/roundsInAge)
		s.Form, s.lazyRound = &form, round
		run()
		if round.ended.Load() == 0 {
			return
		}
		age += work.Units(round.ended.Load())
	}
}

// isOver reports whether the workers should stop for new rows, given the work of one. Once it has, it does so to all. r may be nil.
func (r *lazyRound) isOver(spent work.Units) bool {
	if r == nil {
		return false
	}
	if spent > r.length && r.lazy.Count() > r.known {
		r.ended.CompareAndSwap(0, int64(spent))
	}
	return r.ended.Load() != 0
}
