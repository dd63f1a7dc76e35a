package admm

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/prove/outer"
	"github.com/miadmm/admm/internal/support/work"
)

// maxExhaustive is the most choices that Exhaustive will try.
const maxExhaustive = 1 << 24

// Exhaustive tries every choice of z, and solves for the rest of each. It refuses
// more than 2²⁴ choices with [ErrInvalid].
//
// The status is Optimal or Infeasible only if that was proved for the convex problem
// of every choice, by tangents of f whose bound is safe under rounding. It is
// Unbounded only if f consists of intervals and quadratics. What is not proved is
// Feasible or Unknown.
func Exhaustive(ctx context.Context, m Model) (*Result, error) {
	return baseline(ctx, m, Point{}, func(s *search) (Status, error) {
		if count := s.runners[0].it.sets.count(); count > maxExhaustive {
			return Unknown, fmt.Errorf("%w: z has %.4g choices, and Exhaustive tries at most %d", ErrInvalid, count, maxExhaustive)
		}
		return s.enumerate(work.Unlimited)
	})
}

// proofBudget is the work that Solve spends on proofs once it has tried every choice.
const proofBudget = work.Second

// enumerate tries every choice, and returns the status that it can prove, or Unknown.
// Slow proofs come last, so that a time limit costs the proof and not the solution.
func (s *search) enumerate(budget work.Units) (Status, error) {
	r := s.runners[0]
	z, bound := slices.Clone(r.trial.Z), math.Inf(1)
	var open []int // the numbers of the choices that are not settled
	for k := range r.it.sets.all(z) {
		if err := s.tryChoice(z); err != nil {
			return Unknown, err
		}
		if quick := r.quickBound(); quick >= s.target() {
			bound = min(bound, quick)
		} else {
			open = append(open, k)
		}
	}

	meter := work.NewMeter(r.it.env.Ctx)
	meter.Allow(budget)
	for k := range r.it.sets.all(z) {
		if len(open) == 0 {
			break
		}
		if k < open[0] {
			continue
		}
		open = open[1:]
		proof, err := s.proveChoice(z, meter)
		if err != nil {
			return Unknown, err
		}
		if proof.Ray {
			return Unbounded, nil
		}
		if bound = min(bound, proof.Bound); math.IsInf(bound, -1) {
			break
		}
	}
	switch {
	case s.best.feasible() && proves(bound, s.best.objective):
		return Optimal, nil
	case !s.best.feasible() && math.IsInf(bound, 1):
		return Infeasible, nil
	}
	return Unknown, nil
}

// target returns the bound that shows a choice to hold nothing better than the best point.
func (s *search) target() float64 {
	if !s.best.feasible() {
		return math.Inf(1)
	}
	return provingBound(s.best.objective)
}

// tryChoice makes the trial point the best with the choices z, and offers it.
func (s *search) tryChoice(z []float64) error {
	r := s.runners[0]
	r.trial.set(&s.best)
	if !s.best.feasible() {
		clear(r.trial.X) // which may have drifted far
	}
	copy(r.trial.Z, z)
	if err := r.polish(&r.trial); err != nil {
		return err
	}
	s.offer(&r.trial)
	return nil
}

// quickBound returns what costs little to prove of the choices that were tried last.
func (r *runner) quickBound() float64 {
	switch c := &r.trial; {
	case len(r.polisher.solver.U) > 0:
		return r.polisher.problem(c.Z).DualBound()
	case c.violation > tolerance:
		return math.Inf(1)
	default:
		return min(c.objective, math.MaxFloat64) // +Inf may be an overflow, which is not infeasible
	}
}

// proveChoice returns what can be proved of the choices z. A ray in the proof starts
// from a feasible point.
func (s *search) proveChoice(z []float64, meter *work.Meter) (outer.Proof, error) {
	r := s.runners[0]
	if err := s.tryChoice(z); err != nil {
		return outer.Proof{}, err
	}
	if len(r.polisher.solver.U) == 0 {
		return outer.Proof{Bound: r.quickBound()}, nil
	}
	proof := r.polisher.problem(r.trial.Z).Prove(s.target(), meter)
	proof.Ray = proof.Ray && r.trial.feasible()
	if proof.U != nil && proof.Bound < s.target() {
		// The polish may have stopped short, as it does in extreme units.
		if err := r.polisher.adopt(&r.trial, proof.U); err != nil {
			return outer.Proof{}, err
		}
		s.offer(&r.trial)
	}
	return proof, nil
}

// all sets dst to each choice of the product in turn, and yields its number.
func (z product) all(dst []float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		count := 0
		levels := make([]int, len(dst)+1) // the next level to try at each coordinate
		for j := 0; j >= 0; {
			if j == len(dst) {
				if !yield(count) {
					return
				}
				count++
				j--
				continue
			}
			s := z.at(j)
			if levels[j] >= int(s.size()) {
				levels[j] = 0
				j--
				continue
			}
			dst[j] = s.value(levels[j])
			if levels[j]++; s.mayExtend(dst[j-(j-s.first)%s.width : j+1]) {
				j++
			}
		}
	}
}
