package admm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/fault"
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
	f         *term.Sum // the layout's, with work space of its own
	env       moreau.Env
	step      *moreau.Solver
	rho       float64
	z, mu     []float64
	curvature float64 // of f at the scale of a change in z: the automatic ρ of (7)
	stride    float64 // the typical change in a row when z changes
	scratch   groupScratch
	g         []float64
	updater   updater
	evaluator evaluator
}

func newIterate(g *layout) (it iterate, err error) {
	defer fault.Catch(&err)
	it = iterate{layout: g, f: g.f.Fork(), env: moreau.Env{Ctx: context.Background()}}
	it.measure()
	return it, nil
}

// fork returns an iterate of the same model that has no state yet.
func (it *iterate) fork() iterate {
	return iterate{layout: it.layout, f: it.layout.f.Fork(), env: moreau.Env{Ctx: context.Background()}, curvature: it.curvature, stride: it.stride}
}

func (it *iterate) newStep(f *term.Sum, m *sparse.Matrix) *moreau.Solver {
	step := moreau.New(f, m, &it.env)
	step.Damping = it.curvature
	return step
}

// measure finds the ρ at which the prox moves a point by about half as much as a
// change in z does. Much less and z never changes; much more and it never settles.
func (it *iterate) measure() {
	const rounds, widest, sample = 4, 1e6, 20_000
	it.stride, it.curvature = it.typicalStride(), 1
	rows := len(it.b)
	if it.f.IsSeparable() {
		rows = min(rows, sample)
	}
	rng, x, z := rand.New(rand.NewPCG(0, 0)), make([]float64, it.n), make([]float64, it.m)
	it.sets.draw(z, rng, &it.scratch)
	v, moved := make([]float64, rows), make([]float64, rows)
	for k := range v {
		v[k] = it.row(k*len(it.b)/rows, x, z)
	}
	prox := func(dst []float64, rho float64) {
		if rows == len(it.b) {
			it.f.Prox(dst, v, rho)
			return
		}
		for k := range v {
			i := k * len(it.b) / rows
			dst[k], _ = it.f.Blocks[it.f.Find(i)].Separable.ProxAt(i, v[k], rho)
		}
	}
	prox(v, 1/(it.stride*it.stride)) // into the domain, and off its walls
	for range rounds {
		prox(moved, it.curvature)
		ratio := 2 * floats.Distance(moved, v, 2) / (it.stride * math.Sqrt(float64(rows)))
		if ratio > 1e-12 && exact.Finite(ratio) {
			it.curvature = min(max(it.curvature*ratio, 1/widest), widest*widest)
		}
	}
}

// typicalStride returns the root mean square change in a row between neighbouring values of z.
func (g *layout) typicalStride() float64 {
	sum, count := 0.0, 0.0
	for k := range g.sets {
		s := &g.sets[k]
		gap := (s.hi - s.lo) / max(1, s.size()-1)
		for _, d := range g.dt.Value[g.dt.Start[s.first]:g.dt.Start[s.end]] {
			sum, count = sum+d*d*gap*gap, count+1
		}
	}
	for _, l := range g.lookups {
		for level := 1; level < len(l.b); level++ {
			d := l.b[level] - l.b[level-1]
			sum += d * d / float64(len(l.b)-1)
		}
	}
	if sum == 0 || !exact.Finite(sum) {
		return 1
	}
	return math.Sqrt(sum / count)
}

// isLarge reports whether the threads should share each run, instead of each having
// its own. Groups share work space, so they cannot be updated in parallel.
func (g *layout) isLarge() bool {
	const large = 200_000 // rows; below this a pass is too short to split well
	return len(g.b) >= large && g.n == 1 && g.f.IsSeparable() && !g.sets.grouped()
}

// isTiny reports whether trying every choice costs no more than a few restarts.
func (g *layout) isTiny() bool {
	const choices, work = 300, 1e6
	return g.sets.count() <= min(choices, max(1, work/float64(g.size())))
}

// place sets dst to a point whose nil parts are zero, with z projected on its sets.
func (it *iterate) place(dst, from Point) {
	clear(dst.X[copy(dst.X, from.X):])
	clear(dst.Z[copy(dst.Z, from.Z):])
	it.sets.project(dst.Z, dst.Z, nil, 0, it.m, &it.scratch)
}

// begin starts a run at a point, with μ zero.
func (it *iterate) begin(rho float64, from Point) {
	it.rho = rho
	clear(it.step.U)
	it.place(Point{it.step.U[:it.n], it.z}, from)
	clear(it.mu)
	it.step.Forget()
}

var errNaN = fmt.Errorf("%w: f or its prox returned NaN", ErrFunction)

// stepError gives an error of the convex step its public form.
func stepError(err error) error {
	if errors.Is(err, moreau.ErrNaN) {
		return errNaN
	}
	return err
}
