package search

import (
	"slices"

	"github.com/miadmm/admm/internal/search/heuristic"
)

// A bandit shares work among its arms. Each deserves a share in proportion to
//
//	prior + reward,
//
// and the turn goes to the arm that would have had the least of its share after it. That is the arm with the highest
// reward for a unit of work, by the mean of a gamma posterior. An arm that earns nothing keeps the share of its
// prior, as in Exp3 of Auer and others, so small steady gains cannot starve a heuristic that would make one leap.
// Work and rewards fade, since what pays changes as a search goes on.
type bandit []*arm

// An arm is a heuristic, or a bandit over several. There are three levels: the programs of a search, the heuristics
// of a program, and the variants of a heuristic.
type arm struct {
	space       *heuristic.Workspace
	prior       heuristic.Prior
	keepsSolver bool

	below   bandit
	variant heuristic.Heuristic // if there is nothing below
	stage   string              // of the variant
	above   *arm                // the variant's heuristic

	finding, improving account // until the workspace has a solution, and from then on
	last, total        float64 // the work of its last turn, and of all
	ready              bool    // at the last choice
}

// An account holds what turns have cost and earned.
type account struct{ work, reward float64 }

// aim returns the prior and the account for what the arm's workspace is now looking for.
func (a *arm) aim() (prior float64, books *account) {
	switch {
	case a.space.NeedsSolution():
		return a.prior.Find, &a.finding
	case a.total == 0 && a.prior.Improve > 0: // a quick and poor first solution should not put off the other ways to one
		return max(a.prior.Find, a.prior.Improve), &a.improving
	}
	return a.prior.Improve, &a.improving
}

func (a *arm) isReady() bool {
	if prior, _ := a.aim(); prior == 0 || a.keepsSolver && a.total == 0 && !a.space.HasRoomForSolvers() {
		return false
	}
	if a.variant != nil {
		return a.variant.Ready()
	}
	return slices.ContainsFunc(a.below, (*arm).isReady)
}

// nextTurn returns the work that the arm's next turn is expected to take.
func (a *arm) nextTurn() float64 {
	if a.total == 0 {
		return firstTurn * float64(a.space.First)
	}
	return a.last
}

// choose returns the arm whose turn it is, or nil if none is ready.
func (b bandit) choose(exploration float64) (best *arm) {
	priors, rewards := 0.0, 0.0
	for _, a := range b {
		if a.ready = a.isReady(); a.ready {
			prior, books := a.aim()
			priors += prior
			rewards += books.reward
		}
	}
	worth := (priorRewards + exploration*rewards) / priors // of a unit of prior, in rewards
	highest := 0.0
	for _, a := range b {
		prior, books := a.aim()
		rate := (worth*prior + books.reward) / (books.work + a.nextTurn())
		if a.ready && rate > highest {
			best, highest = a, rate
		}
	}
	return best
}

// book adds a turn, which was taken for the aim of the given account.
func (a *arm) book(turn account, taken *account) {
	a.last = turn.work
	a.total += turn.work
	taken.work += turn.work
	_, books := a.aim() // what found the first solution may well find a better one
	books.reward += turn.reward
}

// fade keeps the given share of all that has been booked.
func (b bandit) fade(kept float64) {
	for _, a := range b {
		for _, books := range [...]*account{&a.finding, &a.improving} {
			books.work *= kept
			books.reward *= kept
		}
		a.below.fade(kept)
	}
}

// favour forgets all but that an arm has ended a proof. That makes the gains before it moot,
// so a resolver's next solve begins with the same arm, whether or not it has a solution.
func (b bandit) favour(a *arm) {
	b.fade(0)
	a.finding.reward, a.improving.reward, a.last = mostReward, mostReward, float64(leastTurn)
}
