package cdcl

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

// drawLogic has binaries and small integers in rows of every form that the solver tells apart, in mixed units.
func drawLogic(rng *rand.Rand) *qp.Model {
	const binaries, integers = 8, 2
	var b qptest.Sketch
	for range binaries {
		b.Variable(qp.Integer, 0, 1, float64(rng.IntN(11)-5))
	}
	for range integers {
		b.Variable(qp.Integer, -1, 3, float64(rng.IntN(5)-2))
	}
	row := func(lo, hi float64, among, count int, coef func() float64) int32 {
		unit := []float64{1, 1, 1e-4, 1e5}[rng.IntN(4)]
		i := b.Row(lo*unit, hi*unit)
		for _, j := range rng.Perm(among)[:count] {
			b.Term(i, int32(j), unit*coef())
		}
		return i
	}
	one, inf := func() float64 { return 1 }, math.Inf(1)
	for range 2 + rng.IntN(6) {
		switch count := 2 + rng.IntN(4); rng.IntN(6) {
		case 0:
			row(1, 1, binaries, count, one)
		case 1:
			row(-inf, 1, binaries, count, one)
		case 2:
			row(0, inf, binaries, count, func() float64 { return float64(1 - 2*rng.IntN(2)) })
		case 3: // one binary implies the others
			others := slices.Repeat([]float64{1}, count)
			others[0] = float64(1 - count)
			row(0, inf, binaries, count, func() (next float64) {
				next, others = others[0], others[1:]
				return next
			})
		default:
			lo := float64(rng.IntN(9) - 5)
			row(lo, lo+[]float64{0, 2, inf}[rng.IntN(3)], binaries+integers, 2*count, func() float64 { return float64(rng.IntN(11) - 5) })
		}
	}
	return b.Build()
}

func start(m *qp.Model, rng *rand.Rand, meter *work.Meter) *Solver {
	s := New(m, meter)
	s.Follow(Hint{Point: m.Snap(make([]float64, m.Vars())), SolutionGuided: rng.IntN(2) == 0}, rng)
	return s
}

func asIntegers(x []float64) (whole []int) {
	for _, v := range x {
		whole = append(whole, int(v))
	}
	return whole
}

// distinct rejects each point in turn, with pauses, and returns those that differ in their first so many values.
func distinct(s *Solver, values int, meter *work.Meter) map[string][]float64 {
	points := map[string][]float64{}
	for !s.Done() && meter.Spent() < 5*work.Second {
		limit := meter.Allow(3 * work.Microsecond)
		if x := s.Run(meter); x != nil {
			points[fmt.Sprint(asIntegers(x[:values]))] = slices.Clone(x)
			s.Reject()
		}
		meter.Restore(limit)
	}
	return points
}

// A wrong nogood would lose a solution.
func TestItMeetsEverySolutionAndNothingElse(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m := drawLogic(rng)
		points := distinct(start(m, rng, meter), m.Vars(), meter)
		for _, x := range points {
			if m.Violation(x) > qp.Tolerance {
				t.Fatalf("%v is no solution", x)
			}
		}
		if want := len(qptest.Solutions(m)); len(points) != want {
			t.Fatalf("%d solutions, want %d", len(points), want)
		}
	})
}

// The solver learns of one row only from the points that break it. A cut should lose no solution, and spare most such points.
func TestCutsLoseNoSolutionAndRuleOutOtherPoints(t *testing.T) {
	met, breaking := 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m, unit := drawLogic(rng), []float64{1, 1e-4, 1e6}[rng.IntN(3)]
		slope := make([]float64, m.Vars())
		for _, j := range rng.Perm(m.Vars())[:5] {
			slope[j] = unit * float64(rng.IntN(9)-4)
		}
		excess := func(x []float64) float64 { return floats.Dot(slope, x) - unit/2 }
		s, found := start(m, rng, meter), map[string]bool{}
		for x := s.Run(meter); x != nil; x = s.Run(meter) {
			if excess(x) > 0 {
				met++
				s.RejectBy(slope, excess(x))
			} else {
				found[fmt.Sprint(asIntegers(x))] = true
				s.Reject()
			}
		}
		all := qptest.Solutions(m)
		want := len(slices.DeleteFunc(slices.Clone(all), func(x []float64) bool { return excess(x) > 0 }))
		if breaking += len(all) - want; len(found) != want {
			t.Fatalf("%d solutions, want %d", len(found), want)
		}
	})
	if 4*met > breaking {
		t.Errorf("it met %d of the %d points that break the row", met, breaking)
	}
}

// All but the first of a chain of equal variables look whole by their own rows, and the first has to be a half.
func TestVariablesTiedToAFractionAreNotTakenForWhole(t *testing.T) {
	var b qptest.Sketch
	on, half := b.Variable(qp.Integer, 1, 2, 0), b.Variable(qp.Continuous, 0, 0.75, 0)
	row := b.Row(0, 0)
	b.Term(row, on, 1)
	b.Term(row, half, -2)
	for last := half; last < 5; last++ {
		row = b.Row(0, 0)
		b.Term(row, last, 1)
		b.Term(row, b.Variable(qp.Continuous, 0, 1, 0), -1)
	}
	m, meter := b.Build(), work.NewMeter(t.Context())
	x := start(m, rand.New(rand.NewPCG(1, 1)), meter).Run(meter)
	if want := []float64{1, 0.5, 0.5, 0.5, 0.5, 0.5}; x == nil || !floats.EqualApprox(x, want, 1e-5) {
		t.Errorf("the point is %v, want %v", x, want)
	}
}

func TestFallingLimitsEndAtTheOptimum(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m, best := drawLogic(rng), math.Inf(1)
		s := start(m, rng, meter)
		for x := s.Run(meter); x != nil; x = s.Run(meter) {
			if m.Cost(x) >= best {
				t.Fatalf("the cost went from %v to %v", best, m.Cost(x))
			}
			best = m.Cost(x)
			s.Follow(Hint{Point: x, SolutionGuided: true}, rng)
			s.Below(best - 0.5)
		}
		if want := qptest.Optimum(m); best != want {
			t.Fatalf("it ended at %v, want %v", best, want)
		}
	})
}

// A binary for each pair of jobs says which is first. Any choice but an order is a cycle, and the times have no limit to stop its pushes.
func TestJobsOnOneMachineHaveEachOrderOnce(t *testing.T) {
	const jobs, pairs, orders, bigM = 5, 10, 120, 1e6
	for _, length := range []float64{3, 0.37} { // whole times are decided, and others are not
		var b qptest.Sketch
		for range pairs {
			b.Variable(qp.Integer, 0, 1, 0)
		}
		pair := int32(0)
		for j := range int32(jobs) {
			b.Variable(qp.Continuous, 0, math.Inf(1), 1)
			for k := range j {
				for _, i := range [...]int32{b.Row(length, math.Inf(1)), b.Row(math.Inf(-1), bigM-length)} {
					b.Term(i, pairs+j, 1)
					b.Term(i, pairs+k, -1)
					b.Term(i, pair, bigM)
				}
				pair++
			}
		}
		m, meter := b.Build(), work.NewMeter(t.Context())
		s, found := start(m, rand.New(rand.NewPCG(1, 1)), meter), map[string]bool{}
		s.Below(10*length + 0.01) // each order then has one schedule
		for key, x := range distinct(s, pairs, meter) {
			found[key] = true
			if m.Violation(x) > 1e-8 {
				t.Errorf("%v is off by %v", x, m.Violation(x))
			}
		}
		free := start(m, rand.New(rand.NewPCG(1, 1)), meter)
		if length != 3 && len(distinct(free, pairs, meter)) != orders || len(found) != orders || meter.Spent() > work.Second {
			t.Errorf("length %v: %d orders after %d units of work, want %d", length, len(found), meter.Spent(), orders)
		}
	}
}

// This takes enough conflicts for restarts, and for nogoods to be dropped.
func TestTenQueensHaveTheirKnownNumberOfSolutions(t *testing.T) {
	const n, want = 10, 724
	var b qptest.Sketch
	for line := range 6 * n {
		if line < 2*n {
			b.Row(1, 1)
		} else {
			b.Row(math.Inf(-1), 1)
		}
	}
	for square := range int32(n * n) {
		rank, file := square/n, square%n
		b.Variable(qp.Integer, 0, 1, 0)
		for _, i := range [...]int32{rank, n + file, 2*n + rank + file, 5*n + rank - file} {
			b.Term(i, square, 1)
		}
	}
	meter := work.NewMeter(t.Context())
	s := start(b.Build(), rand.New(rand.NewPCG(1, 1)), meter)
	if got := len(distinct(s, n*n, meter)); got != want || !s.Done() || s.conflicts < 2000 {
		t.Errorf("%d solutions after %d conflicts, want %d", got, s.conflicts, want)
	}
}

// Dives of assumptions, some of them taken back, teach nogoods too. A wrong one would lose a solution.
func TestAssumptionsLoseNoSolution(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m := drawLogic(rng)
		s, lo, hi := New(m, meter), make([]float64, m.Vars()), make([]float64, m.Vars())
		for range 3 {
			s.RetractAll()
			for k, j := range rng.Perm(m.Vars()) {
				s.Assume(Assumption{Var: j, Value: float64(rng.IntN(2)), AtMost: rng.IntN(2) == 0})
				if !s.Settle(1000, meter) {
					break
				}
				s.Bounds(lo, hi)
				if behind := s.Behind(j, rng.IntN(2) == 0); behind > k || lo[j] < m.Lo[j] || hi[j] > m.Hi[j] {
					t.Fatalf("variable %d is from %v to %v, by assumption %d of %d", j, lo[j], hi[j], behind, k+1)
				} else if behind >= 0 && rng.IntN(4) == 0 {
					s.Retract(behind)
				}
			}
		}
		s.Follow(Hint{Point: m.Lo}, rng)
		if got, want := len(distinct(s, m.Vars(), meter)), len(qptest.Solutions(m)); got != want {
			t.Fatalf("%d solutions, want %d", got, want)
		}
	})
}

func TestRetractingAnAssumptionKeepsTheLaterOnes(t *testing.T) {
	m, meter := qptest.Assignment(rand.New(rand.NewPCG(1, 1)), 4), work.NewMeter(t.Context())
	s, lo, hi := New(m, meter), make([]float64, m.Vars()), make([]float64, m.Vars())
	s.Assume(Assumption{Var: 0, Value: 1})
	s.Assume(Assumption{Var: 5, Value: 1})
	s.Settle(0, meter)
	if first, second := s.Behind(3, true), s.Behind(7, true); first != 0 || second != 1 {
		t.Fatalf("the rivals of the two are off by the assumptions %d and %d", first, second)
	}
	s.Retract(0)
	s.Settle(0, meter)
	if s.Bounds(lo, hi); lo[0] != 0 || hi[3] != 1 || lo[5] != 1 || hi[7] != 0 {
		t.Errorf("the bounds are %v and %v", lo, hi)
	}
}
