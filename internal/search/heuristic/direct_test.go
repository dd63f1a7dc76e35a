package heuristic_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/micp"
)

// relaxedOptimum is that of the relaxation. A unit then bears an equal share of a set-up, and is made wherever that is cheapest.
func (l lotSizing) relaxedOptimum() (cost float64) {
	toCome, price := 0.0, inf
	for _, demand := range l.demand {
		toCome += demand
	}
	for k, demand := range l.demand {
		price = min(price+1, l.setUp[k]/toCome)
		cost += price * demand
		toCome -= demand
	}
	return cost
}

func TestRootRelaxationFindsItsMinimum(t *testing.T) {
	l := newLotSizing(24)
	r := newTrial(t, &heuristic.RootRelaxation, l.sample(t), 0)
	r.run()
	if r.w.Relaxed == nil || r.w.Infeasible || r.isReady() {
		t.Fatalf("after %d of work, it has the relaxation %v", r.spent, r.w.Relaxed)
	}
	if got, want := r.w.Model.Cost(r.w.Relaxed.X()), l.relaxedOptimum(); math.Abs(got-want) > r.tolerance() {
		t.Errorf("the relaxation costs %v, want %v", got, want)
	}
}

func TestTheFirstEstimateIsNearTheRelaxationAndIsRoundedOnce(t *testing.T) {
	l := newLotSizing(24)
	r := newTrial(t, &heuristic.FixAndPropagate, l.sample(t), 0)
	withEstimate(r)
	if got, want := r.w.Estimate.Cost, l.relaxedOptimum(); math.Abs(got-want) > 0.05*want {
		t.Errorf("the estimate costs %v, and the relaxation %v", got, want)
	}
	if r.step(); !r.w.HasSolution() || r.isReady() {
		t.Errorf("after a turn, it has the cost %v, and is ready: %v", r.cost(), r.isReady())
	}
}

// Propagation cannot see what the open sites cost the customers, and there are too many choices to try. So only the multipliers can lead to the optimum.
func TestConflictSearchLearnsFromTheLinearSubproblem(t *testing.T) {
	const sites, customers = 26, 7
	rng, m := rand.New(rand.NewPCG(6, 6)), new(micp.Model)
	open, distance := m.BinaryVars("open", sites), make([][]float64, customers)
	m.AtMost("", micp.Sum(open...), 4)
	for c := range distance {
		flow := m.ContinuousVars("", sites, 0, inf)
		m.Equal("", micp.Sum(flow...), 0.7)
		for s := range sites {
			distance[c] = append(distance[c], rng.Float64())
			m.Cost.Add(distance[c][s], flow[s])
			m.LessEqual("", flow[s], open[s].Times(0.7))
		}
	}
	optimum := inf
	for _, chosen := range combin.Combinations(sites, 4) {
		cost := 0.0
		for _, to := range distance {
			cost += 0.7 * min(to[chosen[0]], to[chosen[1]], to[chosen[2]], to[chosen[3]])
		}
		optimum = min(optimum, cost)
	}
	r := newTrial(t, &heuristic.ConflictSearch, fromAlgebra(t, "medians", m, optimum), 0)
	if r.run(); !r.isSolved() {
		t.Errorf("it ends at %v, and the optimum is %v", r.cost(), r.optimum)
	}
}

func TestAssistanceWaitsForAnOpenLoop(t *testing.T) {
	r := newTrial(t, &heuristic.Assist, newLotSizing(24).sample(t), 0)
	r.w.OpenLoop = new(parallel.OpenLoop)
	for _, isOpen := range []bool{false, true} {
		if r.w.OpenLoop.SetOpen(isOpen); r.isReady() != isOpen {
			t.Errorf("with the loop open: %v, it is ready: %v", isOpen, r.isReady())
		}
	}
}

func TestCutsRaiseTheBoundAndLeadToTheOptimum(t *testing.T) {
	l := newLotSizing(30)
	r := newTrial(t, &heuristic.RENSOfCuts, l.sample(t), 0)
	withCuts(r)
	best, optimum := l.best()
	if violation := r.w.Relaxed.Violation(best); violation > qp.Tolerance {
		t.Errorf("a cut excludes the optimum by %v", violation)
	}
	plain, bound := l.relaxedOptimum(), r.w.Model.Cost(r.w.Relaxed.X())
	if closed := (bound - plain) / (optimum - plain); !(closed > 0.95) || bound > optimum+r.tolerance() {
		t.Errorf("the bound rose from %v to %v, and the optimum is %v", plain, bound, optimum)
	}
	if proved := r.w.Record.Proof.Bound; proved < bound-r.tolerance() || proved > optimum {
		t.Errorf("the bound %v is proved, of %v", proved, bound)
	}
	if !r.isReady() || r.isSolved() {
		t.Fatal("RENS has nothing to do")
	}
	if r.step(); !r.isSolved() || r.isReady() {
		t.Errorf("RENS ends at %v, and ready is %v", r.cost(), r.isReady())
	}
}

func TestTheMultipliersOfAnEstimateGiveABound(t *testing.T) {
	l := newLotSizing(24)
	r := newTrial(t, &heuristic.DualBound, l.sample(t), 0)
	withEstimate(r)
	if r.beside(&heuristic.DualRay).isReady() {
		t.Error("the estimate seems to diverge")
	}
	r.step()
	if bound := r.w.Record.Proof.Bound; bound < 0.9*l.relaxedOptimum() || bound > r.optimum || r.isReady() {
		t.Errorf("got %v; the relaxation costs %v, and ready is %v", bound, l.relaxedOptimum(), r.isReady())
	}
}

// Each of twelve tasks needs one of eleven people, whom no row alone shows to be too few.
func TestTheMultipliersOfAnEstimateProveAConflict(t *testing.T) {
	var m micp.Model
	x := m.BinaryMatrix("x", 12, 11)
	for task := range 12 {
		m.AtLeast("", micp.Sum(x.Row(task)...), 1)
	}
	for person := range 11 {
		m.AtMost("", micp.Sum(x.Col(person)...), 1)
		m.Cost.Add(float64(person), micp.Sum(x.Col(person)...))
	}
	r := newTrial(t, &heuristic.DualRay, fromAlgebra(t, "too few people", &m, inf), 0)
	if withEstimate(r); !r.isReady() {
		t.Fatalf("the estimate does not diverge: %+v", r.w.Estimate.Errors)
	}
	if r.step(); r.w.Record.Proof.Bound != inf {
		t.Errorf("got %+v", r.w.Record.Proof)
	}
}

func TestStartBringsAPointIntoThePool(t *testing.T) {
	l := newLotSizing(24)
	best, _ := l.best()
	setUps := slices.Clone(best)
	clear(setUps[len(l.demand):])
	for name, give := range map[string]func(*heuristic.Workspace){
		"a start with only the right choices": func(w *heuristic.Workspace) { w.Start = setUps },
		"a solution from elsewhere":           func(w *heuristic.Workspace) { w.Record.SubmitUnreduced(best) },
	} {
		idle := newTrial(t, &heuristic.Start, l.sample(t), 0)
		if idle.isReady() {
			t.Fatal("it is ready with no point to bring in")
		}
		give(idle.w)
		r := idle.beside(&heuristic.Start)
		if !r.isReady() || r.w.HasSolution() {
			t.Fatalf("%s: it is not ready, or the pool has the point already", name)
		}
		if r.step(); !r.isSolved() || !r.w.HasSolution() || r.isReady() {
			t.Errorf("%s: the best costs %v for %v, the pool has %d, and ready is %v", name, r.cost(), r.optimum, len(r.w.Record.Pool), r.isReady())
		}
	}
}

func TestTrivialGivesASolutionInOneTurn(t *testing.T) {
	r := newTrial(t, &heuristic.Trivial, newLotSizing(24).sample(t), 0)
	if r.w.Record.Solved() {
		t.Fatal("there is a solution already")
	}
	if r.step(); !r.w.HasSolution() || r.cost() < r.optimum || r.isReady() {
		t.Errorf("got %v, of which the least is %v, and ready is %v", r.cost(), r.optimum, r.isReady())
	}
}

// The best lots are kept, and every set-up is paid for. Those that make nothing are all that parts this from the optimum.
func TestOneOptClosesWhatIsNotInUse(t *testing.T) {
	l := newLotSizing(24)
	r := newTrial(t, &heuristic.OneOpt, l.sample(t), 0)
	x, _ := l.best()
	for k := range l.setUp {
		x[k] = 1
	}
	if !r.w.Record.Submit(x).Feasible || r.isSolved() || !r.isReady() {
		t.Fatalf("it begins at %v, and ready is %v", r.cost(), r.isReady())
	}
	if r.step(); !r.isSolved() {
		t.Errorf("got %v, want %v", r.cost(), r.optimum)
	}
}

// Two copies of a convex quadrilateral lie far apart. With plain distances the best centre
// of each is where its diagonals cross, which alternation nears only slowly.
func TestSharpeningGivesAllTheDigits(t *testing.T) {
	corners := [][2]float64{{0, 0}, {9, 1}, {10, 3}, {-1, 1}}
	g, lengths := admm.NewMap(4), []convex.Block{}
	for j := range 2 * len(corners) {
		for axis, v := range corners[j/2] {
			g.AddFunc(j, func(z float64) admm.Row { return admm.Row{X: admm.At(2*int(z)+axis, 1), B: -v - 1000*float64(j%2)} })
		}
		lengths = append(lengths, convex.Norm2().On(2))
	}
	m := admm.Model{F: convex.Blocks(lengths...), G: g, Z: []admm.Set{admm.Binary().Times(len(lengths))}}
	diagonals := math.Hypot(10, 3) + 10
	r := newTrial(t, &heuristic.Sharpening, fromComposite(t, "two medians", m, 2*diagonals), 0)
	r.beside(&heuristic.Seeding).step()
	rough := r.cost() - r.optimum
	for r.isReady() {
		r.step()
	}
	if sharp := r.cost() - r.optimum; !(rough > 1e-6 && math.Abs(sharp) < 1e-8) || r.spent >= budget {
		t.Errorf("the error went from %v to %v, in %d of work", rough, sharp, r.spent)
	}
}
