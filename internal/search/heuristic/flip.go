package heuristic

type flip struct {
	w    *Workspace
	next int // where among the discrete variables the last turn ended
}

// NewFlip returns the heuristic that moves one discrete variable of the best solution after
// another to its neighbouring values, until a whole round of them gains nothing.
func NewFlip(w *Workspace) Heuristic { return &flip{w: w} }

func (f *flip) Ready() bool { return f.w.HasSolution() }

func (f *flip) Run() {
	w, m, box := f.w, f.w.Model, f.w.Finisher.Box
	for idle := 0; idle < len(w.Discrete) && !w.Exhausted(); idle++ {
		f.next = (f.next + 1) % len(w.Discrete)
		j, before := w.Discrete[f.next], w.Record.Best.Score
		d := &m.Domain[j]
		lo, hi := d.Piece(w.Record.Pool[0].Reduced[j], m.Lo[j], m.Hi[j])
		if lo > box.Lo[j] {
			f.move(j, d.Next(lo, false))
		}
		if hi < box.Hi[j] {
			f.move(j, d.Next(hi, true))
		}
		if w.Record.Best.Cost < before.Cost-before.Margin {
			idle = 0
		}
	}
}

// move gives variable j a new value, and lets the others follow as they must.
func (f *flip) move(j int, v float64) {
	w, box := f.w, f.w.Finisher.Box
	defer box.Undo(box.Mark())
	box.Choose(j, v)
	if box.Propagate(false, w.Meter) {
		w.Finisher.Finish(w.Record.Pool[0].Reduced)
	}
}
