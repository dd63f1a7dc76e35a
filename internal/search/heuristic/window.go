package heuristic

import "slices"

// InWindow returns the heuristics for one window of a large model, in the sweep of the given number. That search has
// only a few turns. A run of ADMM is the surest gain that fits in one, so it leads, at another ρ in each sweep.
func InWindow(sweep int) []*Declaration {
	const iterations, weight = 200, 8
	run, start := ADMM, Start
	run.Prior, run.Scope = Prior{Find: 3 * weight, Improve: weight}, nil
	run.New = func(w *Workspace) []Heuristic {
		return one(admmAt{&admm{w: w, length: iterations}, likeliestLevels[sweep%len(likeliestLevels)]})
	}
	start.Prior = Prior{Find: weight, Improve: weight} // its polish could take all the turns
	others := slices.DeleteFunc(slices.Clone(All), func(d *Declaration) bool { return d == &ADMM || d == &Start || d == &Trivial })
	return append(others, &start, &run)
}
