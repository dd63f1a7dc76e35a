package heuristic

type repair struct {
	w       *Workspace
	turns   int
	hurries bool
}

// NewRepair returns the heuristic that gives repair long turns until there is a solution. It
// starts from the origin and then from random points, which lead it to other places than
// rounded iterates do. One that hurries does not wait for ADMM, and starts with everything
// switched on: that costs most, and is the likeliest to serve.
func NewRepair(w *Workspace, hurries bool) Heuristic { return &repair{w: w, hurries: hurries} }

// Ready also lets one worker begin on a large model without waiting for ADMM.
func (r *repair) Ready() bool {
	w := r.w
	return w.NeedsSolution() && (w.Guide != nil || r.hurries || w.ID == 0 && IsLarge(w.Model))
}

func (r *repair) Run() {
	w, x := r.w, r.start()
	w.Finisher.Repair(w.Model.Snap(x), 4*w.Slice())
	copy(x, w.Finisher.Walker.X())
	w.Finisher.FitIndices(x)
	w.Finisher.Submit(x)
	defer w.Restore(w.Allow(4 * w.Slice()))
	w.Finisher.Polish(x)
}

func (r *repair) start() []float64 {
	w := r.w
	x := make([]float64, w.Model.Vars())
	switch {
	case r.hurries && !IsLarge(w.Model):
		for _, j := range w.Discrete {
			x[j] = 1
		}
		w.Finisher.Round(x, x)
	case r.turns > 0:
		x = w.randomPoint()
	}
	r.turns, r.hurries = r.turns+1, false
	return x
}
