package heuristic

import "github.com/miadmm/admm/internal/support/work"

// Repair moves one variable at a time against the weighted violations of the rows. Its starts lead it
// to other places than the rounded iterates do, which the finisher repairs briefly.
var Repair = Declaration{
	Name:   "weighted local search",
	Source: "Luteberget and Sartor, Feasibility Jump; Lin, Zou and Cai, Local-MIP",
	Stage:  StageRepair,
	Needs:  Rows,
	Prior:  Prior{Find: 10},
	New:    func(w *Workspace) []Heuristic { return one(&repair{w: w, turns: w.ID}) },
}

type repair struct {
	w     *Workspace
	turns int
}

func (r *repair) Ready() bool { return r.w.NeedsSolution() }

// Run starts at the origin on the first worker, and from then on at random points.
func (r *repair) Run() {
	w := r.w
	x := make([]float64, w.Model.Vars())
	if r.turns > 0 {
		x = w.randomPoint()
	}
	r.turns++
	w.repairFrom(x, 4*w.Slice())
}

// repairFrom overwrites x by what repair makes of it within a budget. The polish, which gets as much
// again, may yet mend the rows that are left.
func (w *Workspace) repairFrom(x []float64, budget work.Units) {
	w.Finisher.Repair(w.Model.Snap(x), budget)
	copy(x, w.Finisher.Walker.X())
	w.Finisher.FitIndices(x)
	w.Finisher.Submit(x)
	defer w.Restore(w.Allow(budget))
	w.Finisher.Polish(x)
}
