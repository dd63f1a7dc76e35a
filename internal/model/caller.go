package model

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// A Caller is a model with terms or logic as package micp has it, which judges each point. Its variables
// are the first of the Program. One goroutine uses it at a time.
type Caller interface {
	Vars() int
	// Evaluate returns the cost to minimize, without indicators, and the largest violation.
	Evaluate(x []float64, standard qp.Standard) (cost, violation float64)
	// Lift sets the further variables of a point of the Program that follow from the caller's.
	Lift(x []float64)
	// Restore sets the caller's variables from a point of the Program.
	Restore(stated, x []float64)
	// Fork returns the same model with work space of its own.
	Fork() Caller
}

// A Request is the argument of micp.Model.InternalForm. No other module can name this type, and so none can call that method.
type Request struct {
	// InCones asks for each smooth loss that has a conic form in that form, as a file needs. The search wants such a loss whole.
	InCones bool
	Meter   *work.Meter
}
