package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// A Quota is the ADMM that may still be run.
type Quota struct{ Iterations, Runs int }

// Unlimited is the quota of a search that only time or patience ends.
var Unlimited = Quota{math.MaxInt, math.MaxInt}

// Open reports whether there is room for a run.
func (q Quota) Open() bool { return q.Iterations > 0 && q.Runs > 0 }

// Share returns the part of q that falls to one worker of a team. It is dealt out in
// whole cycles of restarts, so that a small quota goes to one worker.
func (q Quota) Share(id, team int) Quota {
	deal := func(total, hand int) int {
		rounds, rest := total/(hand*team), total%(hand*team)
		return rounds*hand + min(max(rest-id*hand, 0), hand)
	}
	return Quota{deal(q.Iterations, cycleIterations), deal(q.Runs, cycleRuns)}
}

// Workers returns how many have a share, if there are enough.
func (q Quota) Workers() int { return min((q.Iterations-1)/cycleIterations, (q.Runs-1)/cycleRuns) + 1 }

// Work returns about what q takes on a composite of the given size, and at least what no caller would notice.
func (q Quota) Work(size int) work.Units {
	const passes, least = 20, 50 * work.Millisecond // for each iteration, with its part of the polish
	iterations := min(float64(q.Iterations), float64(q.Runs)*cycleIterations/cycleRuns)
	return max(least, work.Units(min(iterations*passes*float64(size), float64(work.Unlimited))))
}

// countRun records a run of ADMM. It takes at least one iteration from the quota, so that
// runs that are cut short still use it up.
func (w *Workspace) countRun(iterations int) {
	w.Quota.Iterations -= max(1, iterations)
	w.Quota.Runs--
	w.Iterations += iterations
	w.Record.Iteration = w.Iterations
}
