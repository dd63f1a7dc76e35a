package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// Exchange is local search for models with continuous variables. It moves the discrete ones
// by the annealer's ejection chains, and prices each move by solving for the continuous ones
// again, which takes a few pivots from the current solution.
var Exchange = Declaration{
	Name:        "iterated local search",
	Source:      "Lourenço, Martin and Stützle",
	Stage:       "exchange",
	Needs:       Choices | Continuum,
	Prior:       Prior{Improve: 1.5},
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(&exchange{convexSolver: convexSolver{w: w}}) },
}

type exchange struct {
	convexSolver      // whose x is the current solution, or but for its choices the last
	byNewton     bool // the polisher prices each move
	skeleton     *local.Walker

	from     *check.Point // the best solution when the walk was last started
	cost     float64
	bound    float64
	reduced  []float64 // at the current solution
	failures int       // moves tried since the last one that helped
}

func (e *exchange) Ready() bool { return e.w.HasSolution() && !e.unusable }

func (e *exchange) Run() {
	w := e.w
	if e.skeleton == nil {
		if !e.setUp(cutting.Options{}) {
			return
		}
		e.byNewton = polish.SuitsNewton(e.convex)
		e.skeleton = local.NewLandscape(presolve.Skeleton(w.Model), work.Unlimited).NewWalker(w.Rand.Uint64())
	}
	defer w.Restore(w.Allow(2 * w.Slice()))
	const patience = 5 // moves per discrete variable, before a kick
	for !w.Exhausted() {
		best, margin := w.Record.Pool[0], w.Model.Margin(e.cost)
		switch {
		case e.from == nil || best.Cost < min(e.from.Cost, e.cost)-margin:
			e.walkFrom(best, 0)
		case e.failures > patience*len(w.Discrete):
			e.walkFrom(w.pick(), 2<<w.Rand.IntN(4))
		default:
			e.try(e.cost - margin)
		}
	}
}

// walkFrom starts the walk at a solution, and kicks it by some moves at any price.
func (e *exchange) walkFrom(p *check.Point, kicks int) {
	e.skeleton.Place(p.Reduced)
	copy(e.x, p.Reduced)
	if !e.byNewton {
		e.solver.AddTangents(p.Reduced, e.w.Meter)
	}
	e.from, e.cost, e.bound, e.failures = nil, p.Cost, math.Inf(-1), 0
	if !e.price(math.Inf(1)) && e.w.Exhausted() {
		return
	}
	e.from = e.w.Record.Pool[0]
	for tries := 10 * kicks; kicks > 0 && tries > 0; tries-- {
		if e.try(math.Inf(1)) {
			kicks--
		}
	}
}

// try proposes one move, and keeps it if it costs less than limit.
func (e *exchange) try(limit float64) bool {
	w := e.w
	e.failures++
	changes := e.skeleton.Propose(w.Discrete, w.Meter)
	bound := e.bound
	for _, c := range changes {
		if w.Model.Domain[c.J].Pointwise() && bound > math.Inf(-1) {
			bound += e.reduced[c.J] * (c.To - c.From)
		} else {
			bound = math.Inf(-1)
		}
	}
	if len(changes) == 0 || bound >= limit || !e.price(limit) {
		e.skeleton.Reject()
		return false
	}
	e.skeleton.Accept()
	e.failures = 0
	if pool := w.Record.Pool; e.cost < pool[len(pool)-1].Cost {
		w.Record.Submit(e.x)
	}
	return true
}

// price solves for the skeleton's choices, and makes that the current solution if it
// costs less than limit.
func (e *exchange) price(limit float64) bool {
	w, m := e.w, e.w.Model
	for _, c := range m.Indicators {
		e.lo[c.Of], e.hi[c.Of] = m.Lo[c.Of], m.Hi[c.Of]
	}
	for _, j := range w.Discrete {
		e.lo[j], e.hi[j] = m.Domain[j].Piece(e.skeleton.X()[j], m.Lo[j], m.Hi[j])
	}
	w.Spend(8 * (len(w.Discrete) + len(m.Indicators)))
	if !m.ConfineByIndicators(e.lo, e.hi) {
		return false
	}
	x, solved := e.solve(limit)
	if x == nil {
		return false
	}
	cost := e.convex.Cost(x)
	if !(cost < limit) {
		return false
	}
	e.x, e.cost, e.bound = append(e.x[:0], x...), cost, math.Inf(-1)
	if solved {
		e.bound = e.solver.Estimate()
		e.reduced = append(e.reduced[:0], e.solver.Reduced()...)
	}
	return true
}

// solve returns the best point from lo to hi, or nil if it finds none under limit, and whether
// that is the solver's. The polisher takes over where cuts are slow.
func (e *exchange) solve(limit float64) (x []float64, solved bool) {
	w := e.w
	if !e.byNewton {
		if e.solver.Solve(e.lo, e.hi, limit, w.Meter) != activeset.Optimal {
			return nil, false
		}
		if e.solver.Converged() {
			return e.solver.X(), true
		}
		if e.convex.Cost(e.solver.X()) >= limit {
			return nil, false
		}
	}
	for _, j := range w.Discrete {
		e.x[j] = e.skeleton.X()[j]
	}
	x = w.Finisher.Polisher.Polish(e.x, limit)
	if x == nil || e.convex.Violation(x) > qp.Accepted {
		return nil, false
	}
	return x, false
}
