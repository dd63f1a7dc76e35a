// Package outer proves lower bounds on a convex problem,
//
//	minimize f(Mu + c),
//
// given a guess at its minimum. Most separable problems have a dual point that does. Any
// other becomes a program, which package cutting approximates from outside.
// The values, slopes and prox of φ are taken at their word.
package outer

import (
	"math"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// A Problem is a convex problem, with a guess at its solution. A poor guess gives
// a poor bound, never a false one.
type Problem struct {
	F      *term.Sum
	M      *sparse.Matrix
	Offset func(i int) exact.Sum // c_i

	U, V       []float64           // u and the rows at the minimum
	Multiplier func(i int) float64 // a subgradient of f there
}

// A Proof is what has been established about a Problem.
type Proof struct {
	// Bound is a value that no u beats: -Inf for none, and +Inf if no u is feasible.
	Bound float64
	// Ray means that f falls without limit from any feasible u.
	Ray bool
	// U minimizes the approximation, or is nil. If f has no φ, it minimizes f.
	U []float64
}

// spread is the distance of the side tangents from the guess, relative to its size. Where the
// minimum lies near the guess they get little weight, so that even a wide spread loses little.
const spread = 1e-3

const (
	// A proof may take this much work, and as many passes over the problem as a
	// simplex method tends to need, up to a limit.
	leastWork, passes, mostWork = 20 * work.Millisecond, 5000, work.Second
	// setUpPasses build and factor a program.
	setUpPasses = 500
)

// Prove tries for a bound of at least target.
func (p *Problem) Prove(target float64, meter *work.Meter) Proof {
	size := work.Units(p.M.Rows() + p.M.Cols + p.M.Entries())
	defer meter.Restore(meter.Allow(min(leastWork+passes*size, mostWork)))
	proof := Proof{Bound: p.DualBound(1)}
	if proof.Bound < target && meter.Affordable() >= setUpPasses*size {
		restate(p, meter).solve(target, &proof)
	}
	return proof
}

// solve adds to proof what the program shows.
func (a *restatement) solve(target float64, proof *Proof) {
	m := a.program.Model(a.meter)
	if m == nil {
		return
	}
	scaled := scale.InNaturalUnits(m)
	m = &scaled.Model
	guess := make([]float64, m.Vars())
	copy(guess, a.guess)
	scaled.Scale(guess)
	var err error
	if m.Concavity, err = convexity.Concavity(m, a.meter); err != nil {
		return
	}
	solver, box := cutting.New(m, cutting.Options{Exact: true}, a.meter), propagate.NewBox(m)
	addTangentsAround(solver, guess[:len(a.guess)], a.meter)
	if !box.Propagate(false, a.meter) {
		box.Reset(m.Lo, m.Hi) // the solver will find the conflict, and certify it
	}
	// settles reports whether nothing is left for a sharper solve to show.
	settles := func(status activeset.Status) bool {
		switch status {
		case activeset.Optimal:
			proof.Bound = max(proof.Bound, solver.Bound(box.Lo, box.Hi))
			solver.Refine()
			proof.U = scaled.Unscale(proof.U, solver.X())[:a.M.Cols]
		case activeset.Infeasible:
			if solver.ProvesInfeasible(box.Lo, box.Hi) {
				proof.Bound = math.Inf(1)
			}
		case activeset.Unbounded:
			proof.Ray = solver.ProvesRay()
		case activeset.Stopped:
			return true
		case activeset.Cutoff, activeset.Failed:
		}
		return proof.Ray || proof.Bound >= target
	}
	if !settles(solver.Solve(m.Lo, m.Hi, math.Inf(1), a.meter)) {
		settles(solver.Sharpen())
	}
}
