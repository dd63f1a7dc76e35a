package search

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/solver/activeset"
)

// An exchanger is local search for models with continuous variables. It moves the
// discrete ones by the annealer's chains, and prices each move by solving for the
// continuous ones again, which takes a few pivots from the current solution.
type exchanger struct {
	model    *qp.Model // convex
	solver   *activeset.Solver
	skeleton *local.Walker
	lo, hi   []float64
	unusable bool

	from     *point // the solution that the walk was last started from
	cost     float64
	bound    float64
	reduced  []float64 // at the current solution
	failures int       // moves tried since the last one that helped
}

func (w *worker) canExchange() bool { return w.hasNeighbours() && !w.exchanger.unusable }

func (w *worker) exchange() {
	e := &w.exchanger
	if e.solver == nil {
		if e.model = convexify(w.model, w.meter); e.model == nil {
			e.unusable = true
			return
		}
		e.solver = activeset.New(e.model)
		e.skeleton = local.NewLandscape(presolve.Skeleton(w.model)).NewWalker(w.rng.Uint64())
		e.lo, e.hi = slices.Clone(w.model.Lo), slices.Clone(w.model.Hi)
	}
	defer w.meter.Restore(w.meter.Allow(2 * w.slice()))
	const patience = 5 // moves per discrete variable, before a kick
	for !w.meter.Exhausted() {
		switch stuck := e.failures > patience*len(w.discrete); {
		case e.from == nil || w.pool[0].cost < min(e.from.cost, e.cost)-w.model.Margin(e.cost):
			w.walkFrom(w.pool[0], 0)
		case stuck:
			w.walkFrom(w.pool.pick(w.rng), 2<<w.rng.IntN(4))
		default:
			w.tryExchange(e.cost - w.model.Margin(e.cost))
		}
	}
}

// walkFrom starts the walk at a solution, and kicks it by some moves at any price.
func (w *worker) walkFrom(p *point, kicks int) {
	e := &w.exchanger
	e.skeleton.Place(p.x)
	e.from, e.cost, e.bound, e.failures = nil, p.cost, math.Inf(-1), 0
	if !w.priceExchange(math.Inf(1)) && w.meter.Exhausted() {
		return
	}
	e.from = w.pool[0]
	for tries := 10 * kicks; kicks > 0 && tries > 0; tries-- {
		if w.tryExchange(math.Inf(1)) {
			kicks--
		}
	}
}

// tryExchange proposes one move, and keeps it if it costs less than limit.
func (w *worker) tryExchange(limit float64) bool {
	e := &w.exchanger
	e.failures++
	changes := e.skeleton.Propose(w.discrete, w.meter)
	bound := e.bound
	for _, c := range changes {
		if w.model.Domain[c.J].Pointwise() && bound > math.Inf(-1) {
			bound += e.reduced[c.J] * (c.To - c.From)
		} else {
			bound = math.Inf(-1)
		}
	}
	if len(changes) == 0 || bound >= limit || !w.priceExchange(limit) {
		e.skeleton.Reject()
		return false
	}
	e.skeleton.Accept()
	e.failures = 0
	if e.cost < w.pool[len(w.pool)-1].cost {
		w.submit(e.solver.X())
	}
	return true
}

// priceExchange solves for the skeleton's choices, and makes that the current
// solution if it costs less than limit.
func (w *worker) priceExchange(limit float64) bool {
	e := &w.exchanger
	for _, j := range w.discrete {
		e.lo[j], e.hi[j] = w.model.Domain[j].Piece(e.skeleton.X()[j], w.model.Lo[j], w.model.Hi[j])
	}
	w.meter.Spend(8 * len(w.discrete))
	if e.solver.Solve(e.lo, e.hi, limit, w.meter) != activeset.Optimal {
		return false
	}
	cost := e.model.Cost(e.solver.X())
	if cost >= limit {
		return false
	}
	e.cost, e.bound = cost, e.solver.Estimate()
	e.reduced = append(e.reduced[:0], e.solver.Reduced()...)
	return true
}
