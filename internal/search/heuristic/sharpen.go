package heuristic

// Sharpening gives the best member of the population all its digits. Only it meets constraints on x.
var Sharpening = Declaration{
	Name:   "polish of the population",
	Source: "alternation to convergence, and then Newton's method",
	Stage:  "sharpen",
	Needs:  Items,
	Prior:  Prior{Find: 32, Improve: 2},
	New:    func(w *Workspace) []Heuristic { return one(&sharpen{alternator: w.population()}) },
}

type sharpen struct {
	*alternator
	cutShort int // polishes that ran out of work
}

// misleads reports whether the costs of the members may be far from the true ones.
func (t *sharpen) misleads() bool { return t.model.Inexact || t.model.Guarded }

// next returns the member to work on, or nil. If their costs mislead, each has its turn.
func (t *sharpen) next() *member {
	for _, m := range t.members {
		if !m.polished {
			return m
		}
		if !t.misleads() {
			break
		}
	}
	return nil
}

func (t *sharpen) Ready() bool { return t.next() != nil }

// Run alternates for as long as that helps, which may take several turns. Newton's method is dearer,
// and comes after that, or as soon as the point is no solution without it.
func (t *sharpen) Run() {
	m := t.next()
	done := t.alternate(m)
	switch {
	case !t.submit() || done && t.descent.IsExact() && !t.leansOnTolerance():
		m.polished = true
	case done || t.misleads():
		m.polished = t.polish()
	case !t.trial.Feasible || t.leansOnTolerance():
		t.polish()
	}
}

func (t *sharpen) alternate(m *member) (done bool) {
	w, d := t.w, t.descent
	defer w.Restore(w.Allow(w.Slice()))
	d.Load(&m.State)
	done = d.Sharpen()
	if !(d.Cost < m.Cost) {
		return true // another turn would do the same
	}
	t.update(m)
	return done
}

// polish takes the trial to the best x for its z, on the true f, and reports whether it had the
// work for that. Each time that it has not, the next gets twice as much.
func (t *sharpen) polish() bool {
	w := t.w
	if w.Record.Solved() {
		const slices = 4
		defer w.Restore(w.Allow(slices * w.Slice() << t.cutShort))
	}
	w.Improver.Forget()
	w.Improver.Polish(&t.trial)
	t.submitTrial()
	if w.Env.Err() != nil {
		t.cutShort++
		return false
	}
	return true
}
