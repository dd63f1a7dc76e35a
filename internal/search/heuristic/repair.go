package heuristic

// Repair moves one variable at a time against the weighted violations of the rows. Its starts lead it
// to other places than the rounded iterates do, which the finisher repairs briefly.
var Repair = Declaration{
	Name:   "weighted local search",
	Source: "Luteberget and Sartor, Feasibility Jump; Lin, Zou and Cai, Local-MIP",
	Stage:  StageRepair,
	Needs:  Rows,
	Prior:  Prior{Find: 10},
	Scope:  func(s *Shared) float64 { return 1 - 0.8*largeLinear(s) }, // a turn is too short there, and LocalMIP takes over
	New:    func(w *Workspace) []Heuristic { return one(&repair{w: w, turns: w.ID}) },
}

// Trivial is one short repair, with everything switched on. Such a point costs most and is the likeliest to serve,
// so a caller with little time has a solution before any heuristic with a costly set-up has begun.
var Trivial = Declaration{
	Name:    "trivial",
	Source:  "the heuristic of that name in SCIP",
	Stage:   StageRepair,
	Needs:   Rows,
	Prior:   Prior{Find: AtOnce},
	Scope:   quicklyTried,
	Workers: One,
	New:     func(w *Workspace) []Heuristic { return one(&repair{w: w, trivial: true}) },
}

// quicklyTried is the Scope of Trivial. On a large linear model its turn takes a third of a second and seldom succeeds, and LocalMIP is the quicker.
func quicklyTried(s *Shared) float64 {
	const most = 0.85
	if largeLinear(s) > most {
		return 0
	}
	return 1
}

type repair struct {
	w       *Workspace
	trivial bool
	turns   int
}

func (r *repair) Ready() bool { return !r.trivial || r.turns == 0 }

// Run starts at the origin on the first worker, and from then on at random points. The polish,
// which gets as much work again, may yet mend the rows that are left.
func (r *repair) Run() {
	w := r.w
	x, budget := make([]float64, w.Model.Vars()), 4*w.Slice()
	if r.trivial {
		w.Finisher.Round(x, w.allOn())
		budget /= 2
	} else if r.turns > 0 {
		x = w.randomPoint()
	}
	r.turns++
	w.Finisher.Repair(w.Model.Snap(x), budget)
	copy(x, w.Finisher.Walker.X())
	w.Finisher.FitIndices(x)
	w.Finisher.Submit(x)
	defer w.Restore(w.Allow(budget))
	w.Finisher.Polish(x)
}
