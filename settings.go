package admm

import (
	"fmt"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/fault"
)

// Settings control [Solve]. The zero value, and nil, give defaults that work.
type Settings struct {
	// Plain turns every extra off and runs the paper's iteration exactly, once, from
	// Start or from zero: no restarts, polish, local search or enumeration. The
	// result is the best iterate.
	Plain bool
	// Rho is the penalty ρ, in the units of the model as it is written. Zero means that
	// it is chosen from the model, row by row, and varied from one restart to the next.
	Rho float64
	// TimeLimit bounds the call. Unless another limit is reached or the result is proved,
	// the search uses all of it. With no limit of any kind the search ends by itself
	// when it stops improving, or after 100 iterations if Plain.
	TimeLimit time.Duration
	// Stop ends the call sooner, once a solution is good enough.
	Stop StopCriteria
	// Iterations bounds the iterations of all restarts together. Zero means no limit.
	// Once they are used, or the Restarts, the search soon ends.
	Iterations int
	// Restarts bounds the number of runs. Zero means no limit.
	Restarts int
	// Seed selects the random choices. With no time limit, a seed gives the same
	// result at any number of threads.
	Seed uint64
	// Threads is the most goroutines that work at once. Zero means GOMAXPROCS,
	// which also caps any number above four.
	Threads int
	// Start is a point to begin from, such as an earlier Result.Point. If it is
	// feasible, the result is at least as good. A nil X or Z means zero.
	Start Point
	// Progress, if not nil, is called with better solutions as they are found, on
	// the goroutine that called Solve.
	Progress func(Progress)
}

// Progress describes a solution that is better than all before it.
type Progress struct {
	Objective  float64
	Elapsed    time.Duration
	Iterations int
	Stage      string // what found it; for people to read, and may change
	// Bound and Gap are as in a [Result], at this moment. JSON leaves them out, since they may be infinite.
	Bound, Gap float64 `json:"-"`

	loan check.Loan
	n, m int // the sizes of x and z
}

// Point returns a copy of the solution. That is there only until the call of [Settings.Progress] returns,
// and X and Z are then nil.
func (p Progress) Point() Point {
	stated := p.loan.Copy()
	if stated == nil {
		return Point{}
	}
	return Point{stated[:p.n:p.n], stated[len(stated)-p.m:]} // any copies of x lie between
}

func (s *Settings) validate(n, m int) error {
	switch {
	case s.Rho < 0 || !exact.Finite(s.Rho):
		return fmt.Errorf("%w: ρ is %v; it must be positive, or zero for automatic", ErrInvalid, s.Rho)
	case s.TimeLimit < 0:
		return fmt.Errorf("%w: the time limit %v is negative", ErrInvalid, s.TimeLimit)
	case min(s.Iterations, s.Restarts, s.Threads) < 0:
		return fmt.Errorf("%w: Iterations %d, Restarts %d and Threads %d may not be negative", ErrInvalid, s.Iterations, s.Restarts, s.Threads)
	}
	if err := s.criteria().Validate(); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return checkPoint(s.Start, n, m)
}

func (s *Settings) criteria() check.Criteria { return check.Criteria(s.Stop).Times(1) }

// announcer returns what calls Progress, in a solve that begins at *began; or nil. n and m are the sizes of x and z.
func (s *Settings) announcer(began *time.Time, n, m int) search.Progress {
	if s.Progress == nil {
		return nil
	}
	lender := new(check.Lender)
	return func(p *check.Point, proof check.Proof) {
		defer fault.Blame("Progress")
		defer lender.Recall()
		claim := proof.Claim(p.Score)
		s.Progress(Progress{
			Objective: p.Cost, Elapsed: p.Found.Sub(*began), Iterations: p.Iteration, Stage: p.Stage,
			Bound: claim.Bound, Gap: claim.Gap, loan: lender.Lend(p.Stated), n: n, m: m,
		})
	}
}
