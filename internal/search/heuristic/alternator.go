package heuristic

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/numeric/exact"
)

const (
	// populationSize local minima are kept. Half as many get stuck on real data, and twice as many are slow to improve.
	populationSize = 8
	// Two costs within this share of each other are taken for the same minimum.
	alike = 1e-5
	// A population is dropped once it has gone without a better member for so many descents more than it took to get there.
	staleAfter = 500
)

// An alternator keeps a population of the local minima of alternation. Its heuristics, in
// move.go, walk.go and sharpen.go, are the ways to reach new ones.
type alternator struct {
	w       *Workspace
	model   *alternation.Model
	descent *alternation.Descent

	members            []*member // the best first
	descents, improved int       // since the population began: in all, and until its best was found

	trial finish.Candidate
	known check.Score // the best of the record that it has found or taken in
}

type member struct {
	alternation.State
	polished bool
}

// population returns that of the worker, which sets itself up in its first turn.
func (w *Workspace) population() *alternator {
	if w.alternator == nil {
		w.alternator = &alternator{w: w, model: w.Items, known: check.None}
	}
	return w.alternator
}

// catchUp begins a turn. It takes in a best point that has come from elsewhere.
func (a *alternator) catchUp() {
	w, best := a.w, a.w.Record.Best
	if a.descent == nil {
		a.descent, a.trial = a.model.NewDescent(w.Record.Evaluator.F, w.Meter, w.Rand), finish.NewCandidate(w.Form.Composite)
		if w.Start == nil && a.model.Parts() > 1 { // the point zero has every part in one place
			a.known = best.Score
		}
	}
	if best.Beats(a.known) {
		a.known = best.Score
		a.descent.Place(w.Form.Composite.Split(best.Stated))
		a.descend(nil)
	}
}

// pick returns a member: the best half of the time.
func (a *alternator) pick() *member {
	u := a.w.Rand.Float64()
	return a.members[int(u*u*u*float64(len(a.members)))]
}

// descend goes to a local minimum, which takes the place of a rival if it is better. With
// no rival, it takes a free place or that of the worst member.
func (a *alternator) descend(rival *member) {
	d, bar := a.descent, math.Inf(1)
	if rival == nil && len(a.members) == populationSize {
		rival = a.members[populationSize-1]
	}
	if rival != nil {
		bar = rival.Cost - alike/100*math.Abs(rival.Cost)
	}
	a.descents++
	reached := d.Descend(bar)
	if len(a.members) == 0 || reached && d.Cost < a.members[0].Cost {
		a.submit()
		if len(a.members) == 0 || !isAlike(d.Cost, a.members[0].Cost) {
			a.improved = a.descents
		}
	}
	if a.descents > 2*a.improved+staleAfter {
		a.members, a.descents, a.improved = nil, 0, 0
	} else if reached {
		a.admit(rival)
	}
}

func isAlike(cost, other float64) bool { return math.Abs(cost-other) <= alike*math.Abs(cost) }

// admit makes the descent's point a member, in the place of its twin if it has one, or else of a rival.
func (a *alternator) admit(rival *member) {
	d := a.descent
	if twin := slices.IndexFunc(a.members, func(m *member) bool { return isAlike(m.Cost, d.Cost) }); twin >= 0 {
		rival = a.members[twin]
	}
	switch {
	case rival == nil:
		rival = new(member)
		a.members = append(a.members, rival)
	case rival.Cost <= d.Cost+alike/1000*math.Abs(d.Cost):
		return
	}
	rival.polished = false
	a.update(rival)
}

// update moves a member to the descent's point.
func (a *alternator) update(m *member) {
	m.Set(&a.descent.State)
	slices.SortStableFunc(a.members, func(a, b *member) int { return cmp.Compare(a.Cost, b.Cost) })
}

// submit makes the descent's point the trial, judged on the caller's model, unless it is not finite.
func (a *alternator) submit() (finite bool) {
	a.descent.Write(a.trial.Point)
	if !exact.AllFinite(a.trial.X) {
		return false
	}
	a.w.Improver.Judge(&a.trial)
	if !a.leansOnTolerance() {
		a.submitTrial()
	}
	return true
}

// leansOnTolerance reports whether the trial is a solution, but further outside a constraint than a polish
// would leave it. It may then cost less than any that is inside, and none would replace it.
func (a *alternator) leansOnTolerance() bool {
	const polished = 1e-9
	return a.trial.Feasible && a.trial.Violation > polished
}

func (a *alternator) submitTrial() {
	if a.w.Record.SubmitScored(a.trial.Point, a.trial.Score) {
		a.known = a.trial.Score
	}
}
