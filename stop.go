package admm

import (
	"strconv"
	"time"

	"github.com/miadmm/admm/internal/check"
)

// StopCriteria end a solve as soon as a solution is good enough by any one of them. The zero value
// has none. They change no claim: a solve that stops at a gap is Feasible, and not Optimal.
type StopCriteria struct {
	// RelativeGap is the Gap of a result that is enough, such as 0.01 for 1%. Zero means none.
	RelativeGap float64
	// AbsoluteGap is the distance from the objective to the bound that is enough. Zero means none.
	AbsoluteGap float64
	// Target is an objective that is enough, as is any better one. Nil means none.
	Target *float64
	// Stall is how long to go on after the last better solution. Zero means no such limit. With no time
	// limit, it takes the place of the search's own judgement of when it has stopped improving.
	Stall time.Duration
}

// A StopReason says why a solve ended. Where several hold, it is the first of them.
type StopReason int

const (
	// StopProved means that the status is Optimal, Infeasible or Unbounded.
	StopProved = StopReason(check.Proved)
	// StopTarget means that the objective reached [StopCriteria.Target].
	StopTarget = StopReason(check.TargetReached)
	// StopGap means that the relative or the absolute gap of the [StopCriteria] was reached.
	StopGap = StopReason(check.GapReached)
	// StopStalled means that the search had stopped improving, by [StopCriteria.Stall] or by its own judgement.
	StopStalled = StopReason(check.Stalled)
	// StopCanceled means that the context was canceled.
	StopCanceled = StopReason(check.Canceled)
	// StopTimeLimit means that the time limit, or the deadline of the context, had passed.
	StopTimeLimit = StopReason(check.TimeLimit)
	// StopIterationLimit means that the iterations or restarts were used up, or the work of a resolver's solve.
	StopIterationLimit = StopReason(check.IterationLimit)
)

// String returns the reason in lower case, such as "time limit".
func (r StopReason) String() string {
	names := [...]string{"none", "proved", "target", "gap", "stalled", "canceled", "time limit", "iteration limit"}
	if r < 0 || int(r) >= len(names) {
		return "StopReason(" + strconv.Itoa(int(r)) + ")"
	}
	return names[r]
}
