package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/propose/denseadmm"
	"github.com/miadmm/admm/internal/propose/loop"
	"github.com/miadmm/admm/internal/support/work"
)

// DenseADMM is round-off ADMM on a fit to dense data, with one Gram matrix. A run hardens its projection
// gradually, and local search finishes its last point. The variants are values of ρ.
var DenseADMM = Declaration{
	Name:    "ADMM on a Gram matrix",
	Source:  "Alavian and Rotkowitz, (3); the factor of Boyd, Parikh, Chu, Peleato and Eckstein",
	Stage:   StageADMM,
	Needs:   DenseData | Curvatures,
	Prior:   Prior{Find: 64, Improve: 32},
	Scope:   suitsDenseADMM,
	Workers: Half,
	New: func(w *Workspace) []Heuristic {
		runs := &denseRuns{fitter: w.fit()}
		if w.Method.Rho > 0 {
			return one(denseRun{runs, w.Method.Rho})
		}
		return []Heuristic{denseRun{runs, 0.2}, denseRun{runs, 0.06}, denseRun{runs, 0.5}}
	},
}

// suitsDenseADMM is less for a subset than for a lattice, since swaps do more there. A quota of runs is to be used up soon.
func suitsDenseADMM(s *Shared) float64 {
	if s.HasQuota {
		return 2
	}
	return max(besideProgram(s)/4, levelled(s))
}

// denseRuns is what the variants share.
type denseRuns struct {
	*fitter
	iterate *denseadmm.Iterate
	metric  []float64
	version int        // of the Hessian that the iterate has
	made    work.Units // when it was
	runs    int
}

type denseRun struct {
	*denseRuns
	rho float64 // as a share of the curvature in each coordinate, unless it is the caller's
}

// Ready lets a factor wait until the worker has spent a part of its cost, and leaves out one that the time would not repay.
func (r denseRun) Ready() bool {
	const waits, repays = 4, 4
	w := r.w
	if r.iterate != nil || !w.Quota.Open() {
		return w.Quota.Open()
	}
	cost := denseadmm.SetUpWork(r.view.A, w.Gram != nil)
	return cost <= max(w.First, waits*w.Spent()) && repays*cost <= w.Affordable()
}

func (r denseRun) Run() {
	w := r.w
	r.catchUp()
	gradient := r.GradientAt(r.best.x)
	r.keepUp()
	taken := 0
	if r.iterate != nil && r.iterate.Begin(r.rho, r.X, gradient, r.origin()) {
		taken = r.run()
	}
	r.runs++
	w.countRun(taken)
	if taken > 0 && exact.AllFinite(r.iterate.Z.X) {
		r.Load(r.iterate.Z.X)
		r.descend()
	}
}

// keepUp makes the iterate, and makes it again for a later Hessian once the last has paid for itself.
func (r *denseRuns) keepUp() {
	const lifetimes = 20
	w, hessian := r.w, r.Hessian()
	isOld := hessian.Version != r.version && w.Spent()-r.made > lifetimes*denseadmm.SetUpWork(r.view.A, false)
	if r.iterate != nil && !isOld {
		return
	}
	r.metric = r.Curvatures()
	if w.Method.Rho > 0 {
		r.metric = slices.Repeat([]float64{1}, len(r.metric))
	}
	r.iterate, r.version, r.made = denseadmm.New(r.view.Model, hessian, r.metric, w.Meter), hessian.Version, w.Spent()
}

// origin returns the z that a run begins at: the best point, with noise of the size of its terms on all but the first run.
func (r *denseRuns) origin() []float64 {
	const leastNoise, mostNoise = 0.1, 2
	z, size := slices.Clone(r.X), 0.0
	for j, d := range r.metric {
		if r.GroupOf[j] != datafit.None || !r.IsReal(int32(j)) {
			size += d * z[j] * z[j]
		}
	}
	noise, kept := r.w.between(leastNoise, mostNoise)*math.Sqrt(size/float64(len(r.metric))), float64(r.w.Rand.IntN(2))
	for j := 0; j < len(r.metric) && r.runs > 0; j++ {
		z[j] = kept*z[j] + noise/math.Sqrt(r.metric[j])*r.w.Rand.NormFloat64()
	}
	return z
}

// run returns the iterations that it took. Without its stage, it takes none and only projects the origin.
func (r denseRun) run() (taken int) {
	const shortest, longest, hardFrom = 15, 2000, 0.8 // iterations, and the share of those
	w, it := r.w, r.iterate
	if !w.Uses(StageADMM) {
		it.Z.Project(r.origin(), r.metric)
		return 1
	}
	affordable := float64(w.Fit(6*w.Slice())) / float64(it.Work())
	length := int(qp.Clamp(affordable*w.between(0.1, 1), shortest, longest))
	if w.HasQuota {
		length = min(length, cycleIterations/2, w.Quota.Iterations)
	}
	steps := loop.Loop{Steps: it}
	if !w.Uses(StageDual) {
		steps.Steps = stepsWithoutDual{it}
	}
	_ = steps.Run(w.Context(), func(k int) bool { // its only error is the end of the search
		taken, it.Softness = k, max(0, 1-float64(k+1)/float64(length)/hardFrom)
		return k < length && !w.Stopped()
	})
	return taken
}

type stepsWithoutDual struct{ loop.Steps }

func (stepsWithoutDual) UpdateDual(int, int) {}
