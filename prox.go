package admm

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/work"
)

// A Function is a closed convex function f, which may be +Inf. Package convex has
// a catalogue of them, whose structure the solver exploits. Users may implement it
// too; the methods must be safe for concurrent use, and must not keep or change v.
type Function interface {
	// Value returns f(v).
	Value(v []float64) float64
	// Prox sets dst to the u that minimizes f(u) + rho/2·‖u − v‖².
	Prox(dst, v []float64, rho float64)
}

// An iterate is what a run of either method holds. Its convex step is a
// moreau.Solver: eliminating v from step one of (7) leaves the Moreau envelope of
// f, to be minimized over x, and step one of (3) is a sequence of such problems.
type iterate struct {
	*layout
	setting
	step      *moreau.Solver // nil until the first run
	rho       float64
	z, mu     []float64
	scratch   composite.Scratch
	evaluator *composite.Evaluator
	inUse     sync.Mutex // by a solve of a user's type that embeds this iterate
}

// A setting is where a run takes place. The zero value is on its own, in the caller's units.
type setting struct {
	env   *moreau.Env
	units *composite.Units
	// forkOf is the iterate of which this is a Fork, or nil.
	forkOf *iterate
}

func (it *iterate) origin() *sync.Mutex {
	if it.forkOf == nil {
		return &it.inUse
	}
	return &it.forkOf.inUse
}

// prepare fills in what the setting leaves open.
func (it *iterate) prepare() {
	if it.env == nil {
		it.env = &moreau.Env{Meter: work.NewMeter(context.Background())}
	}
	if it.units == nil {
		it.units = it.Units()
	}
}

// newStep returns the convex step for the matrix m, whose rows are those of g.
func (it *iterate) newStep(m *sparse.Matrix, units *composite.Units) *moreau.Solver {
	step := moreau.New(it.F.Fork(), m, it.env)
	step.Damping, step.RowRho, step.Accuracy = units.Curvature, units.Row, units.Accuracy
	return step
}

// begin starts a run at a point, with z projected on its sets and μ zero.
func (it *iterate) begin(rho float64, from composite.Point) {
	it.rho, it.scratch.Matcher.Ctx = rho, it.env.Meter.Context()
	clear(it.step.U)
	it.At().Set(from)
	it.Sets.Round(it.z, &it.scratch)
	it.SetCopies(it.At())
	clear(it.mu)
	it.step.Forget()
}

// SetRho implements heuristic.Iterate.
func (it *iterate) SetRho(rho float64) {
	floats.Scale(it.rho/rho, it.mu)
	it.rho = rho
}

// At implements heuristic.Iterate.
func (it *iterate) At() composite.Point { return composite.Point{X: it.step.U[:it.N], Z: it.z} }

// Evaluate implements Problem.
func (it *iterate) Evaluate(p Point) (objective, violation float64) {
	if len(p.X) != it.CallerN() || len(p.Z) != it.M || !exact.AllFinite(p.Z) {
		return math.Inf(1), math.Inf(1)
	}
	if it.evaluator == nil {
		it.evaluator = it.NewEvaluator()
	}
	at := it.NewPoint()
	it.fromCaller(at, p)
	it.Sets.Round(at.Z, &it.scratch)
	objective, violation = it.evaluator.Evaluate(at, qp.Given)
	if violation > qp.Tolerance && it.isIterate(p) {
		if _, absolute := it.evaluator.Evaluate(at, qp.Own); absolute <= qp.Accepted && floats.Equal(at.Z, p.Z) { // only the noise of the convex step is at fault
			objective, violation = it.evaluator.Correct(at, qp.Given)
			copy(p.X, at.X)
			copy(p.Z, at.Z)
		}
	}
	return objective, max(violation, floats.Distance(at.Z, p.Z, math.Inf(1)))
}

// isIterate reports whether p is in the storage of the current iterate, which is ours to correct.
func (it *iterate) isIterate(p Point) bool {
	return it.step != nil && len(p.X) > 0 && &p.X[0] == &it.step.U[0] && (it.M == 0 || &p.Z[0] == &it.z[0])
}
