package heuristic

// KBest rounds the levels of a fit to dense data one at a time, and feeds each error forward.
// Its variants round all of them, or a correlated part of the best point.
var KBest = Declaration{
	Name:   "K-best decoding",
	Source: "Babai; Wong, Tsui, Cheng and Mow",
	Stage:  "kbest",
	Needs:  DenseData | Curvatures,
	Prior:  Prior{Find: 64, Improve: 64},
	Scope:  levelled,
	New: func(w *Workspace) []Heuristic {
		return []Heuristic{&rounding{fitter: w.fit(), whole: true}, &rounding{fitter: w.fit()}}
	},
}

type rounding struct {
	*fitter
	whole bool
	turns int
}

func (r *rounding) Ready() bool { return r.whole || r.descents > 0 }

func (r *rounding) Run() {
	const (
		fewest, most = 8, 4096 // levels at a time
		// The ridge should be the ratio of the noise to the signal, and these are the usual ones.
		leastRidge, firstRidge, mostRidge = 1e-3, 1e-2, 5e-2
	)
	w := r.w
	r.catchUp()
	count, ridge, budget := min(most, len(r.Levels)), firstRidge, w.Fit(w.Slice())
	if r.turns > 0 || w.ID > 0 {
		ridge = w.between(leastRidge, mostRidge)
	}
	if !r.whole {
		count, budget = int(w.between(fewest, float64(max(fewest, count)))), budget/4
	}
	r.turns++
	if r.Round(r.best.x, count, ridge, min(budget, longestWalk*4)) {
		r.descend()
	}
}
