package moreau

import (
	"cmp"
	"errors"

	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// An Env is what a solver may use during a call.
type Env struct {
	Meter      *work.Meter
	ThreadPool *parallel.Pool // or nil
	// Passes counts evaluations of f or its prox.
	Passes int
	// Frozen forbids new factorizations once there is one.
	Frozen bool
	// Rough accepts a step in closed form whose system is near singular.
	Rough bool
}

// PassWork is the work of a pass for each row and coefficient: between that of a
// vector kernel and that of an exponential.
const PassWork = 5

// Pass records one over a model of the given size.
func (e *Env) Pass(size int) {
	e.Passes++
	const calls = 200 // the work of a pass over next to nothing
	e.Meter.Spend(calls + PassWork*size)
}

var errSpent = errors.New("the work allowed ran out")

// Err returns nil while the work may go on. It asks the context each time, since a
// caller's function can take far longer than the meter is told.
func (e *Env) Err() error {
	if e.Meter.Left() == 0 {
		return cmp.Or(e.Meter.Context().Err(), errSpent)
	}
	return e.Meter.Context().Err()
}
