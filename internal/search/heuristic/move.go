package heuristic

import "github.com/miadmm/admm/internal/finish/alternation"

// These are the moves of a memetic search. Each leaves a point from which alternation descends.

// Seeding starts afresh.
var Seeding = Declaration{
	Name:   "seeding",
	Source: "Arthur and Vassilvitskii, k-means++",
	Stage:  "seed",
	Needs:  Items,
	Prior:  Prior{Find: 64, Improve: 2},
	New:    func(w *Workspace) []Heuristic { return one(move{w.population(), 0, (*alternator).seed}) },
}

// Relocation moves a part of x that serves little to where the items cost much.
var Relocation = Declaration{
	Name:   "relocation",
	Source: "Hansen and Mladenović, J-means",
	Stage:  "reseat",
	Needs:  Items | SeveralParts,
	Prior:  Prior{Find: 8, Improve: 8},
	New:    func(w *Workspace) []Heuristic { return one(w.mutation((*alternation.Descent).Relocate)) },
}

// Transfer switches a few items. That moves x as far as the items have leverage.
var Transfer = Declaration{
	Name:   "transfer",
	Source: "Hartigan's transfers, as a random perturbation",
	Stage:  "kick",
	Needs:  Items,
	Prior:  Prior{Find: 8, Improve: 8},
	Scope:  func(s *Shared) float64 { return min(1, 5*s.Items.Leverage()) },
	New:    func(w *Workspace) []Heuristic { return one(w.mutation((*alternation.Descent).Transfer)) },
}

// Crossover takes each part of x from one of two members.
var Crossover = Declaration{
	Name:   "matching crossover",
	Source: "Gribel and Vidal, HG-means",
	Stage:  "cross",
	Needs:  Items | SeveralParts,
	Prior:  Prior{Find: 4, Improve: 4},
	New:    func(w *Workspace) []Heuristic { return one(move{w.population(), 2, (*alternator).cross}) },
}

// A move descends from the points that its step leaves. The step returns the member to beat, or nil for the worst.
type move struct {
	*alternator
	parents int // the members that it needs
	step    func(*alternator) (rival *member)
}

func (m move) Ready() bool { return len(m.members) >= m.parents }

// Run is short, so that the moves follow each other closely.
func (m move) Run() {
	w := m.w
	m.catchUp()
	for end := w.Spent() + w.Slice()/2; w.Spent() < end && m.Ready() && !w.Stopped(); {
		m.descend(m.step(m.alternator))
	}
}

func (a *alternator) seed() *member {
	a.descent.Seed()
	return nil
}

func (w *Workspace) mutation(change func(*alternation.Descent)) Heuristic {
	return move{w.population(), 1, func(a *alternator) *member {
		parent := a.pick()
		a.descent.Load(&parent.State)
		change(a.descent)
		return parent
	}}
}

// cross makes a child that has to beat the worse of its parents, and not just the worst of all, which keeps the population varied.
func (a *alternator) cross() *member {
	mother := a.pick()
	father := mother
	for father == mother {
		father = a.members[a.w.Rand.IntN(len(a.members))]
	}
	a.descent.Load(&mother.State)
	a.descent.Crossover(&father.State)
	if father.Cost < mother.Cost {
		return mother
	}
	return father
}
