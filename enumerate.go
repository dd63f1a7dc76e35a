package admm

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/outer"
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
		return s.enumerate()
	})
}

// enumerate tries every choice, and returns the status that this proves, or Unknown.
func (s *search) enumerate() (Status, error) {
	r := s.runners[0]
	z, bound := slices.Clone(r.trial.Z), math.Inf(1)
	for range r.it.sets.all(z) {
		if err := s.tryChoice(z); err != nil {
			return Unknown, err
		}
		if math.IsInf(bound, -1) {
			continue // no proof of the rest can make up for that
		}
		proof, err := s.proveChoice()
		if err != nil {
			return Unknown, err
		}
		if proof.Ray {
			return Unbounded, nil
		}
		bound = min(bound, proof.Bound)
	}
	switch {
	case s.best.feasible() && proves(bound, s.best.objective):
		return Optimal, nil
	case !s.best.feasible() && math.IsInf(bound, 1):
		return Infeasible, nil
	}
	return Unknown, nil
}

// tryChoice makes the trial point the best with the choices z, and offers it.
func (s *search) tryChoice(z []float64) error {
	r := s.runners[0]
	r.trial.set(&s.best)
	copy(r.trial.Z, z)
	if err := r.polish(&r.trial); err != nil {
		return err
	}
	s.offer(&r.trial)
	return nil
}

// proveChoice returns what can be proved of the choices that were tried last. A ray
// in the proof starts from a feasible point.
func (s *search) proveChoice() (outer.Proof, error) {
	r := s.runners[0]
	c := &r.trial
	if len(r.polisher.solver.U) == 0 {
		return outer.Proof{Bound: c.ownBound()}, nil
	}

	incumbent, feasible := math.Inf(1), c.feasible()
	if s.best.feasible() {
		incumbent = s.best.objective
	}
	proof := r.polisher.prove(c.Z, incumbent)
	if proof.U != nil && proof.Bound < provingBound(incumbent) {
		// The polish may have stopped short, as it does in extreme units.
		if err := r.polisher.adopt(c, proof.U); err != nil {
			return outer.Proof{}, err
		}
		s.offer(c)
	}
	proof.Ray = proof.Ray && feasible
	return proof, nil
}

// ownBound returns the bound of a choice that leaves nothing to solve for. An infinite
// objective within the domain may be an overflow, so it does not count as infeasible.
func (c *candidate) ownBound() float64 {
	if c.violation > tolerance {
		return math.Inf(1)
	}
	return min(c.objective, math.MaxFloat64)
}

// all sets dst to each choice of the product in turn.
func (z product) all(dst []float64) func(yield func() bool) {
	return func(yield func() bool) {
		levels := make([]int, len(dst)+1) // the next level to try at each coordinate
		for j := 0; j >= 0; {
			if j == len(dst) {
				if !yield() {
					return
				}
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
