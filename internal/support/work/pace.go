package work

// A Pace cuts the work of a meter into turns.
type Pace struct {
	*Meter
	First Units // the length of the earliest slices
	Grown Units // that of this turn's, if it is more
}

// NewPace returns the pace for a model over which one pass takes the given work.
func NewPace(meter *Meter, pass int) *Pace {
	const passes, shortest = 64, 200 * Microsecond // less would go mostly on setting a turn up
	return &Pace{Meter: meter, First: max(Units(passes*pass), shortest)}
}

// Slice returns the work by which a turn measures itself.
func (p *Pace) Slice() Units { return max(p.First, p.Grown) }

// Fit shortens the budget of a turn that is worthless unless it runs to its end.
func (p *Pace) Fit(budget Units) Units {
	return min(budget, p.Affordable()/3*2+Millisecond)
}
