package heuristic

// Repair moves one variable at a time against the weighted violations of the rows. Its starts lead it
// to other places than the rounded iterates do, which the finisher repairs briefly.
var Repair = Declaration{
	Name:   "weighted local search",
	Source: "Luteberget and Sartor, Feasibility Jump; Lin, Zou and Cai, Local-MIP",
	Stage:  StageRepair,
	Needs:  Rows,
	Prior:  Prior{Find: 2},
	New:    func(w *Workspace) []Heuristic { return one(&repair{w: w, turns: w.ID}) },
}

type repair struct {
	w     *Workspace
	turns int
}

func (r *repair) Ready() bool { return r.w.NeedsSolution() }

func (r *repair) Run() {
	w, x := r.w, r.start()
	w.Finisher.Repair(w.Model.Snap(x), 4*w.Slice())
	copy(x, w.Finisher.Walker.X())
	w.Finisher.FitIndices(x)
	w.Finisher.Submit(x)
	defer w.Restore(w.Allow(4 * w.Slice()))
	w.Finisher.Polish(x)
}

// start returns the origin, then the point with everything switched on, which costs most and is
// the likeliest to serve, and from then on random points.
func (r *repair) start() []float64 {
	w := r.w
	x := make([]float64, w.Model.Vars())
	r.turns++
	switch r.turns {
	case 1:
	case 2:
		for _, j := range w.Discrete {
			x[j] = 1
		}
		w.Finisher.Round(x, x)
	default:
		x = w.randomPoint()
	}
	return x
}
