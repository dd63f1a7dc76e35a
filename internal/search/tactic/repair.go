package tactic

type repair struct {
	w     *Workspace
	turns int
}

// NewRepair returns the tactic that gives repair long turns until there is a solution. It
// starts from the origin and then from random points, which lead it to other places than
// rounded iterates do.
func NewRepair(w *Workspace) Tactic { return &repair{w: w} }

// Ready lets one worker begin on a large model without waiting for ADMM.
func (r *repair) Ready() bool {
	w := r.w
	return w.NeedsSolution() && (w.Guide != nil || w.ID == 0 && IsLarge(w.Model))
}

func (r *repair) Run() {
	w := r.w
	x := make([]float64, w.Model.Vars())
	if r.turns > 0 {
		x = w.randomPoint()
	}
	r.turns++
	w.Finisher.Repair(w.Model.Snap(x), 4*w.Slice())
	copy(x, w.Finisher.Walker.X())
	w.Finisher.Submit(x)
	defer w.Restore(w.Allow(4 * w.Slice()))
	w.Finisher.Polish(x)
}
