package heuristic_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// budget is the most work of a heuristic on one model, and of the control.
const budget = 40 * work.Millisecond

// shared prepares a sample as a search does, but with no presolve, and with neither the finisher's repair nor its descent.
func (s sample) shared(t *testing.T) *heuristic.Shared {
	setup := heuristic.Setup{Form: s.form, Horizon: budget, Method: s.method, Without: []string{heuristic.StageRepair, heuristic.StageAnneal}}
	setup.Nested = search.Nested(nil)
	shared := heuristic.NewShared(setup, nil)
	if m := s.form.Program; m != nil {
		shared = heuristic.NewShared(setup, presolve.Identity(m))
		shared.Landscape, shared.Prover = local.NewLandscape(m, work.Unlimited), heuristic.NewProver(m)
	}
	if g := s.form.Composite; g != nil && g.Switched {
		shared.Items = alternation.Recognize(g, work.NewMeter(t.Context()))
	}
	return shared
}

// tolerance is how far the cost of a solution may be from the optimum, since its rows hold only nearly.
func (s sample) tolerance() float64 { return 1e-6 * max(1, math.Abs(s.optimum)) }

// A trial is one heuristic at work on one sample.
type trial struct {
	sample
	w        *heuristic.Workspace
	variants []heuristic.Heuristic
	next     int        // the variant whose turn it is
	spent    work.Units // by the variants
}

// newTrial returns one that has only the point zero. It fails the test if any point costs less than the optimum.
func newTrial(t *testing.T, d *heuristic.Declaration, s sample, seed uint64) *trial {
	w := heuristic.NewWorkspace(s.shared(t), 0, work.NewMeter(t.Context()), rand.New(rand.NewPCG(seed, 0)), func(p *check.Point) {
		if p.Feasible && !(p.Cost >= s.optimum-s.tolerance()) {
			t.Errorf("%s: a solution costs %v, and the optimum is %v", s.name, p.Cost, s.optimum)
		}
	})
	quota := heuristic.Unlimited
	w.Quota = &quota
	w.Record.SubmitStart(nil, qp.Own)
	return &trial{sample: s, w: w, variants: d.New(w)}
}

// beside returns a trial of another heuristic on the same workspace.
func (r *trial) beside(d *heuristic.Declaration) *trial {
	other := &trial{sample: r.sample, w: r.w}
	if r.w.Features().Has(d.Needs) {
		other.variants = d.New(r.w)
	}
	return other
}

// cost returns that of the best solution, or +Inf.
func (r *trial) cost() float64 { return r.w.Record.Best.Cutoff() }

func (r *trial) isSolved() bool { return r.cost() <= r.optimum+r.tolerance() }

// isReady reports whether there is some budget left, and a variant that can use it.
func (r *trial) isReady() bool {
	return r.spent < budget && slices.ContainsFunc(r.variants, heuristic.Heuristic.Ready)
}

// step gives a turn to the next variant that is ready. The slices grow with the work, as in a search.
func (r *trial) step() {
	const slicesInWork, leastTurn = 20, 10 * work.Microsecond
	for !r.variants[r.next].Ready() {
		r.next = (r.next + 1) % len(r.variants)
	}
	w, began := r.w, r.w.Spent()
	defer w.Restore(w.Allow(budget - r.spent))
	w.Grown = r.spent / slicesInWork
	r.variants[r.next].Run()
	r.spent += w.Spent() - began + leastTurn
	r.next = (r.next + 1) % len(r.variants)
}

// run gives turns until the sample is solved, or the trial can go no further.
func (r *trial) run() { r.runAtMost(math.MaxInt) }

func (r *trial) runAtMost(turns int) {
	for ; turns > 0 && r.isReady() && !r.isSolved(); turns-- {
		r.step()
	}
}

// A support gives a trial what other heuristics would have left in its workspace.
type support func(*trial)

// supports are in the order in which they are offered. One is for a heuristic that needs several.
var supports = []support{func(*trial) {}, withPoorSolution, withPopulation, withRelaxation, withGuide, func(r *trial) {
	withPoorSolution(r)
	withPopulation(r)
	withGuide(r)
}, withEstimate, withFirstDive}

func withPoorSolution(r *trial) {
	const tries = 4
	if r.beside(&control).runAtMost(tries); !r.w.HasSolution() {
		withRoundedRelaxation(r)
	}
}

// withRoundedRelaxation leaves only the point, and not the relaxation.
func withRoundedRelaxation(r *trial) {
	if withRelaxation(r); r.w.Relaxed != nil {
		r.w.Finisher.Finish(r.w.Relaxed.X())
		r.w.Relaxed = nil
	}
}

// withPopulation polishes the best member too, so that the last digits are to the credit of no heuristic.
func withPopulation(r *trial) {
	const seeds = 8
	r.beside(&heuristic.Seeding).runAtMost(seeds)
	r.beside(&heuristic.Sharpening).run()
}

func withRelaxation(r *trial) { r.beside(&heuristic.RootRelaxation).run() }

// withCuts lets the prover go as far as its cuts, which the relaxation then takes. It leaves no solution of the prover's.
func withCuts(r *trial) {
	withRelaxation(r)
	best := r.w.Record.Best
	r.w.Prover.Cuts = true
	for root := r.beside(&heuristic.RootBound); root.isReady(); {
		root.step()
	}
	r.w.Record.Best, r.w.Record.Pool = best, nil
	r.beside(&heuristic.Cuts).run()
}

func withEstimate(r *trial) {
	for first := r.beside(&heuristic.FirstOrderDive); first.isReady() && r.w.Estimate == nil; {
		first.step()
	}
}

func withFirstDive(r *trial) { r.beside(&heuristic.FirstOrderDive).run() }

func withGuide(r *trial) {
	if withRelaxation(r); r.w.Relaxed != nil {
		r.w.Guide = slices.Clone(r.w.Relaxed.X())
	}
}

// supportedTrial returns a trial with the first support that makes its heuristic ready. It returns
// nil if there is no such support, or if that support has solved the sample by itself.
func supportedTrial(t *testing.T, d *heuristic.Declaration, s sample, seed uint64) *trial {
	for _, give := range supports {
		r := newTrial(t, d, s, seed)
		if give(r); r.isReady() {
			if r.isSolved() {
				return nil
			}
			return r
		}
	}
	return nil
}

// control only finishes random points. What it can solve says nothing for a heuristic.
var control = heuristic.Declaration{
	Name: "random points",
	New:  func(w *heuristic.Workspace) []heuristic.Heuristic { return []heuristic.Heuristic{randomPoints{w}} },
}

type randomPoints struct{ w *heuristic.Workspace }

func (randomPoints) Ready() bool { return true }

func (p randomPoints) Run() {
	w := p.w
	if w.Form.HasWholeProgram() {
		w.Finisher.Finish(w.RandomPoint())
		return
	}
	if !w.Form.HasProx() {
		w.SubmitRandomFit()
		return
	}
	c := finish.NewCandidate(w.Form.Composite)
	w.Form.Composite.Sets.Draw(c.Z, w.Rand, &w.Record.Evaluator.Scratch)
	w.Improver.Polish(&c)
	w.Record.SubmitScored(c.Point, c.Score)
}
