package heuristic

import "github.com/miadmm/admm/internal/finish/alternation"

// A move is a heuristic that descends from the points that make leaves. That returns the member to beat, or nil for the worst.
type move struct {
	*Alternator
	parents int // the members that it needs
	make    func() (rival *member)
}

func (m move) Ready() bool { return len(m.members) >= m.parents }

// Run is short, so that the moves follow each other closely.
func (m move) Run() {
	w := m.w
	m.catchUp()
	for end := w.Spent() + w.Slice()/4; w.Spent() < end && m.Ready() && !w.Stopped(); {
		m.descend(m.make())
	}
}

// Seed returns the heuristic that starts afresh.
func (a *Alternator) Seed() Heuristic {
	return move{a, 0, func() *member {
		a.descent.Seed()
		return nil
	}}
}

// Relocate returns the heuristic that moves a part of x that serves little.
func (a *Alternator) Relocate() Heuristic { return a.mutation((*alternation.Descent).Relocate) }

// Transfer returns the heuristic that switches a few items.
func (a *Alternator) Transfer() Heuristic { return a.mutation((*alternation.Descent).Transfer) }

func (a *Alternator) mutation(change func(*alternation.Descent)) Heuristic {
	return move{a, 1, func() *member {
		parent := a.pick()
		a.descent.Load(&parent.State)
		change(a.descent)
		return parent
	}}
}

// Cross returns the heuristic that takes each part of x from one of two members. The child has to
// beat the worse of them, and not just the worst of all, which keeps the population varied.
func (a *Alternator) Cross() Heuristic {
	return move{a, 2, func() *member {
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
	}}
}
