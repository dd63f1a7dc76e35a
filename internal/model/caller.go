package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// A Caller is a model as the caller stated it. It judges every point, and carries points to and from
// the Program that was derived from it. A goroutine may share one only to call Vars, Lift and Fork.
type Caller interface {
	Vars() int
	// Evaluate returns the cost to minimize, without indicators, and the largest violation.
	Evaluate(stated []float64, standard qp.Standard) (cost, violation float64)
	// Work returns about that of Evaluate.
	Work() int
	// Correct is Evaluate, after it has removed what noise it can from a point without the help of the Program.
	Correct(stated []float64, standard qp.Standard) (cost, violation float64)
	// Snap moves each variable into its domain. If loosely, it leaves those that are within the tolerance of a bound.
	Snap(stated []float64, loosely bool)
	// Lift sets those variables of a point of the Program, which is zero, that follow from the caller's.
	Lift(x, stated []float64)
	// Restore sets the caller's variables from a point of the Program.
	Restore(stated, x []float64)
	// Fork returns the same model with work space of its own.
	Fork() Caller
}

// A Proximal is a Caller that has f∘g. The heuristics on f∘g share its work space, which may be large.
type Proximal interface {
	Caller
	Evaluator() *composite.Evaluator
}

// plain is the Caller of a model that was stated as its Program.
type plain struct{ *qp.Model }

func (p plain) Evaluate(x []float64, standard qp.Standard) (cost, violation float64) {
	if cost = p.Cost(x); !exact.Finite(cost) {
		return cost, math.Inf(1)
	}
	return cost, p.ViolationBy(standard, x)
}

func (p plain) Correct(x []float64, standard qp.Standard) (cost, violation float64) {
	return p.Evaluate(x, standard)
}

func (p plain) Work() int                      { return 2*p.A.Entries() + p.P.Entries()/4 }
func (p plain) Snap(x []float64, loosely bool) { p.SnapStart(x, loosely) }
func (p plain) Lift(x, stated []float64)       { copy(x, stated) }
func (p plain) Restore(stated, x []float64)    { copy(stated, x) }
func (p plain) Fork() Caller                   { return p }

var errImproper = fmt.Errorf("%w: f returned -Inf, which a proper convex function never does", fault.ErrFunction)

// RefuseImproper raises a fault if a function is NaN at a point, or -Inf at one that is too small for an overflow.
func RefuseImproper(value float64, at []float64) {
	switch {
	case math.IsNaN(value):
		fault.Raise(fault.ErrNaN)
	case math.IsInf(value, -1) && floats.Norm(at, math.Inf(1)) < qp.Horizon:
		fault.Raise(errImproper)
	}
}

// A Request is the argument of micp.Model.InternalForm. No other module can name this type, and so none can call that method.
type Request struct {
	// InCones asks for each smooth loss that has a conic form in that form, as a file needs. The search wants such a loss whole.
	InCones bool
	Meter   *work.Meter
}
