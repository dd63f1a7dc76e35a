package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// Criteria say when a solution is good enough. The zero value has none. Package admm documents the fields.
type Criteria struct {
	RelativeGap, AbsoluteGap float64
	Target                   *float64
	Stall                    time.Duration
}

// Validate returns an error that names a criterion which makes no sense, or nil.
func (c Criteria) Validate() error {
	switch {
	case !exact.Finite(c.RelativeGap) || c.RelativeGap < 0:
		return fmt.Errorf("the relative gap is %v; it must be a share such as 0.01, or zero for none", c.RelativeGap)
	case !exact.Finite(c.AbsoluteGap) || c.AbsoluteGap < 0:
		return fmt.Errorf("the absolute gap is %v; it must be positive, or zero for none", c.AbsoluteGap)
	case c.Target != nil && !exact.Finite(*c.Target):
		return fmt.Errorf("the target is %v", *c.Target)
	case c.Stall < 0:
		return fmt.Errorf("the stall time %v is negative", c.Stall)
	}
	return nil
}

// Times returns the criteria for a cost that is multiplied by a sign. They share no storage with c.
func (c Criteria) Times(sign float64) Criteria {
	if c.Target != nil {
		target := sign * *c.Target
		c.Target = &target
	}
	return c
}

// A Reason says why a solve ended. Package admm documents the values.
type Reason int

// The reasons, whose numbers are public.
const (
	NotStopped Reason = iota
	Proved
	TargetReached
	GapReached
	Stalled
	Canceled
	TimeLimit
	IterationLimit
)

// AreMet reports whether any of them is, by the best point and the proof.
func (c Criteria) AreMet(best *Point, proof Proof) bool { return c.firstMet(best, proof) != NotStopped }

func (c Criteria) firstMet(best *Point, proof Proof) Reason {
	const rounding = 1e-12 // of a sum of costs that should equal the target
	if c == (Criteria{}) || !best.Feasible {
		return NotStopped
	}
	switch claim := proof.Claim(best.Score); {
	case c.Target != nil && best.Cost <= *c.Target+rounding*math.Abs(*c.Target):
		return TargetReached
	case c.RelativeGap > 0 && claim.Gap <= c.RelativeGap, c.AbsoluteGap > 0 && best.Cost-claim.Bound <= c.AbsoluteGap:
		return GapReached
	case c.Stall > 0 && time.Since(best.Found) >= c.Stall:
		return Stalled
	}
	return NotStopped
}

// Reason returns why a solve under ctx has just ended. If neither they, a proof nor ctx explain that, it is the given one.
func (c Criteria) Reason(ctx context.Context, best *Point, proof Proof, otherwise Reason) Reason {
	deadline, isTimed := ctx.Deadline()
	switch status, met := proof.Claim(best.Score).Status, c.firstMet(best, proof); {
	case status != model.Unknown && status != model.Feasible:
		return Proved
	case met != NotStopped:
		return met
	case errors.Is(ctx.Err(), context.Canceled):
		return Canceled
	case ctx.Err() != nil, isTimed && !time.Now().Before(deadline): // a meter sees the deadline before ctx does
		return TimeLimit
	}
	return otherwise
}
