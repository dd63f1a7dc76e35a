package check

import (
	"slices"
	"sync"
)

// A Lender lends the points of a solve to the caller's Progress, one at a time. A record may reuse the
// storage of a point, and a caller who keeps every Progress should not thereby keep every point.
type Lender struct {
	mutex  sync.Mutex
	stated []float64
	serial int
}

// A Loan is one point of a Lender. The zero value has ended.
type Loan struct {
	lender *Lender
	serial int
}

// Lend returns the loan of a point, which lasts until Recall.
func (l *Lender) Lend(stated []float64) Loan {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.stated = stated
	return Loan{l, l.serial}
}

// Recall ends the loan.
func (l *Lender) Recall() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.stated = nil
	l.serial++
}

// Copy returns one of the point, or nil if the loan has ended.
func (l Loan) Copy() []float64 {
	if l.lender == nil {
		return nil
	}
	l.lender.mutex.Lock()
	defer l.lender.mutex.Unlock()
	if l.serial != l.lender.serial {
		return nil
	}
	return slices.Clone(l.lender.stated)
}
