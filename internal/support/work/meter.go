// Package work meters computation, so that a search can be given a budget that
// is the same on every machine and still stop promptly when its context ends.
package work

import (
	"context"
	"math"
	"time"
)

// Units count work. One unit is meant to take about a nanosecond on a current
// core: about one multiply-add on an indexed operand.
type Units int64

// Rough amounts of work, named by the time they take.
const (
	Microsecond Units = 1000
	Millisecond       = 1000 * Microsecond
	Second            = 1000 * Millisecond
	Unlimited   Units = math.MaxInt64 / 4
)

// These make reading the clock cost under a thousandth of the work.
const pollEvery, pollEveryCalls = 100 * Microsecond, 1024

// A Meter adds up the work of one goroutine. It is exhausted when its limit is
// reached, and also when its context ends or its deadline passes.
type Meter struct {
	ctx      context.Context //nolint:containedctx // a meter lives for one call
	deadline time.Time
	spent    Units
	limit    Units
	nextPoll Units
	calls    int // of Stopped since the last poll
	stopped  bool
}

// NewMeter returns a meter with no limit but that of ctx.
func NewMeter(ctx context.Context) *Meter {
	m := new(Meter)
	m.Reset(ctx, time.Time{})
	return m
}

// Reset starts the meter again. A zero deadline means that of ctx, if any.
func (m *Meter) Reset(ctx context.Context, deadline time.Time) {
	if d, ok := ctx.Deadline(); ok && (deadline.IsZero() || d.Before(deadline)) {
		deadline = d
	}
	*m = Meter{ctx: ctx, deadline: deadline, limit: Unlimited}
}

// Context returns the context that the meter watches.
func (m *Meter) Context() context.Context { return m.ctx }

// Spend records n units of work.
func (m *Meter) Spend(n int) { m.spent += Units(n) }

// Spent returns all the work recorded so far.
func (m *Meter) Spent() Units { return m.spent }

// Left returns the work that remains under the current limit.
func (m *Meter) Left() Units { return max(0, m.limit-m.spent) }

// Affordable returns Left, or less if the deadline comes first. It decides whether to
// begin what is worthless unless it runs to its end.
func (m *Meter) Affordable() Units {
	if m.deadline.IsZero() {
		return m.Left()
	}
	return min(m.Left(), max(0, Units(time.Until(m.deadline))))
}

// Exhausted reports whether work should stop.
func (m *Meter) Exhausted() bool { return m.spent >= m.limit || m.Stopped() }

// Stopped reports whether the context has ended or the deadline has passed.
func (m *Meter) Stopped() bool {
	// The count of calls covers a loop that records little or nothing.
	m.calls++
	if m.spent >= m.nextPoll || m.calls >= pollEveryCalls {
		m.poll()
	}
	return m.stopped
}

// StopsPass reports whether to leave out a pass over so many entries, which cannot be interrupted
// once it has begun. A short one is always taken, and so is any under a nil meter. It records no work.
func (m *Meter) StopsPass(entries int) bool {
	const short = 100_000 // about a millisecond
	if m == nil || entries <= short {
		return false
	}
	m.poll()
	return m.stopped
}

func (m *Meter) poll() {
	m.nextPoll, m.calls = m.spent+pollEvery, 0
	m.stopped = m.ctx.Err() != nil || !m.deadline.IsZero() && !time.Now().Before(m.deadline)
}

// A Limit is an earlier limit of a meter, to be restored.
type Limit Units

// Allow limits the meter to at most budget more work, within any limit already
// in force, which it returns:
//
//	defer meter.Restore(meter.Allow(budget))
func (m *Meter) Allow(budget Units) Limit {
	previous := m.limit
	m.limit = min(m.limit, m.spent+min(max(budget, 0), Unlimited))
	return Limit(previous)
}

// Lift takes the limit away, for work that a budget pays for and may not cut short. It returns that limit:
//
//	defer meter.Restore(meter.Lift())
func (m *Meter) Lift() Limit {
	previous := m.limit
	m.limit = Unlimited
	return Limit(previous)
}

// Restore puts back the limit that Allow or Lift replaced.
func (m *Meter) Restore(previous Limit) { m.limit = Units(previous) }

// Suspend lifts the limit, for work that a budget should not pay for. It returns what was left:
//
//	defer meter.Resume(meter.Suspend())
func (m *Meter) Suspend() (left Units) {
	left, m.limit = m.Left(), Unlimited
	return left
}

// Resume limits the meter to what Suspend found left.
func (m *Meter) Resume(left Units) { m.limit = min(m.spent+left, Unlimited) }

// SwapDeadline puts another deadline in place, and returns the one before. Zero means none, but for the end of the context.
func (m *Meter) SwapDeadline(deadline time.Time) time.Time {
	deadline, m.deadline = m.deadline, deadline
	m.poll()
	return deadline
}
