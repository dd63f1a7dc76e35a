package work

// A Pace cuts the work of a meter into turns.
type Pace struct {
	*Meter
	First Units // the length of the earliest turns
}

// NewPace returns the pace for a model over which one pass takes the given work.
func NewPace(meter *Meter, pass int) Pace {
	const passes, shortest = 100, 200 * Microsecond // less would go mostly on setting a turn up
	return Pace{meter, max(Units(passes*pass), shortest)}
}

// Slice returns the work for one turn. It grows with the work spent, so that short
// runs try many things and long runs try them thoroughly.
func (p Pace) Slice() Units {
	const share = 20
	return max(p.Spent()/share, p.First)
}

// Fit shortens the budget of a turn that is worthless unless it runs to its end.
func (p Pace) Fit(budget Units) Units {
	return min(budget, p.Affordable()/3*2+Millisecond)
}
