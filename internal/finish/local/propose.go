package local

import "github.com/miadmm/admm/internal/support/work"

// Propose makes a random move among the given discrete variables that keeps every
// row satisfied, for the caller to judge. It returns the changes, none if it found
// no move. Either way the caller must Accept or Reject before anything else.
func (w *Walker) Propose(variables []int, meter *work.Meter) []Change {
	defer w.charge(meter)
	pick := func() int32 { return int32(variables[w.random.below(len(variables))]) }
	if !w.tryChain(pick(), chainLength(w.random.next()), false) {
		return nil
	}
	// A change that no row answers is often paired with an opposite one: a swap.
	const tries = 16
	if first := w.chain.links[0]; len(w.chain.links) == 1 && w.random.below(4) > 0 {
		for range tries {
			j := pick()
			if atLower := w.x[j] == w.model.Lo[j]; !w.chain.moved[j] && atLower == (first.To < first.From) {
				if !w.extendChain(j, 1+chainLength(w.random.next()), false) {
					return nil
				}
				break
			}
		}
	}
	return w.chain.links
}
