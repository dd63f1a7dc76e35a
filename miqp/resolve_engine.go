package miqp

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// The shares of work that ResolverSettings.Iterations documents.
const (
	budgetPerIteration = 5
	stretch            = 10
)

// burst is the length of one ADMM search. Longer ones seldom round differently
// on models of a controller's size.
const burst = 100

// polished is how many of a search's points are finished. The first is nearly always the best.
const polished = 3

// resolveLevels are the levels of ρ that searches take in turn. The outermost
// seldom did best on dense or on hybrid models.
var resolveLevels = [...]int{splitting.Levels / 2, splitting.Levels/2 + 1, splitting.Levels/2 - 1}

// An engine is the part of the search that can follow changing data without
// allocating. It has no presolve, whose reductions would not last.
type engine struct {
	model  *qp.Model
	convex *qp.Shifted

	admm     *splitting.Solver
	box      *propagate.Box
	rounder  *propagate.Rounder
	polisher *activeset.Solver
	tree     *tree.Tree

	iterations int
	nodes      int // the limit of its tree, or zero for the usual one
	meter      work.Meter
	rng        *rand.Rand

	best           incumbent
	rounded        []float64
	tried          [256]uint64 // hashes of the choices polished since the data changed
	discrete       []int
	turn, nextFlip int  // where the levels and the discrete variables were left
	warm           bool // the best point is a start or a result
	guessed        bool // the polisher has been given a start
	failed         bool // the best point is what a solve left that found no solution
	proved         bool // the last solve finished its tree
	lo, hi         []float64
}

// An incumbent is the best solution or, failing that, the least-violating point.
type incumbent struct {
	x               []float64
	cost, violation float64 // the cost is +Inf for a point that is not feasible
	found           time.Time
}

func newEngine(m *qp.Model, s ResolverSettings) (*engine, error) {
	e := &engine{model: m, iterations: s.Iterations, rng: rand.New(rand.NewPCG(s.Seed, 0)), box: propagate.NewBox(m), discrete: m.Discrete()}
	e.meter.Reset(context.Background(), time.Time{})
	shift, err := convexity.Shift(m, &e.meter)
	if err != nil {
		return nil, err
	}
	e.convex = m.Shifted(shift)
	if e.convex.Concavity, err = convexity.Concavity(e.convex.Model, &e.meter); err != nil {
		return nil, err
	}
	if e.admm, err = splitting.New(m, &e.meter); err != nil {
		return nil, err
	}
	for _, level := range e.levels() {
		e.admm.Search(&e.meter, e.rng, splitting.Plan{Level: level}) // only factors
	}
	e.rounder, e.tree = propagate.NewRounder(e.box), tree.New(e.convex.Model, &e.meter)
	e.polisher = e.tree.Solver().Twin()
	for _, v := range [...]*[]float64{&e.best.x, &e.rounded, &e.lo, &e.hi} {
		*v = make([]float64, m.Vars())
	}
	e.warm = copy(e.best.x, s.Start) > 0
	return e, nil
}

// levels returns as many of resolveLevels as keep their factors.
func (e *engine) levels() []int {
	return resolveLevels[:min(len(resolveLevels), e.admm.CachedLevels())]
}

// solve leaves its point in e.best, and returns its status short of Optimal, and a bound.
func (e *engine) solve(ctx context.Context, deadline time.Time) (admm.Status, float64) {
	e.meter.Reset(ctx, deadline)
	e.update()
	if e.model.Crossed() {
		return admm.Infeasible, math.Inf(1)
	}
	budget := budgetPerIteration * work.Units(e.iterations) * e.admm.IterationWork()
	e.tree.Start(tree.Options{Certify: true, Guide: e.best.x, Nodes: e.nodes})
	for round := 0; round == 0 || round < stretch && !e.solved(); round++ {
		limit := e.meter.Allow(budget)
		e.search(budget)
		e.meter.Restore(limit)
		if e.settled() || e.meter.Stopped() {
			break
		}
	}
	e.proved, e.failed = e.settled(), !e.solved()
	bound, solved := e.tree.Bound(), e.solved()
	switch {
	case e.tree.Ray() && solved:
		return admm.Unbounded, math.Inf(-1)
	case math.IsInf(bound, 1) && !solved:
		return admm.Infeasible, bound
	case solved:
		return admm.Feasible, bound
	}
	return admm.Unknown, bound
}

// update passes the changed data on, and judges the last point by them.
func (e *engine) update() {
	e.admm.Update()
	e.convex.Update()
	e.model.Admit(e.rounded, e.best.x)
	e.best.cost, e.best.violation = math.Inf(1), math.Inf(1)
	e.offer(e.rounded)
	clear(e.tried[:])
}
