package heuristic

// Trivial switches everything on, and repairs that briefly. Such a point costs most and is the likeliest to serve,
// so a caller with little time has a solution before any heuristic with a costly set-up has begun.
var Trivial = Declaration{
	Name:    "trivial",
	Source:  "the heuristic of that name in SCIP",
	Stage:   StageRepair,
	Needs:   Rows,
	Prior:   Prior{Find: AtOnce},
	Workers: One,
	New:     func(w *Workspace) []Heuristic { return one(&trivial{w: w}) },
}

type trivial struct {
	w    *Workspace
	done bool
}

func (t *trivial) Ready() bool { return !t.done }

func (t *trivial) Run() {
	w := t.w
	x := make([]float64, w.Model.Vars())
	for _, j := range w.Discrete {
		x[j] = 1
	}
	w.Finisher.Round(x, x)
	w.repairFrom(x, 2*w.Slice())
	t.done = true
}
