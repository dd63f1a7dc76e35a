package modelfile

import (
	"errors"
	"fmt"

	"github.com/miadmm/admm/modelfile/internal/diag"
)

var (
	// ErrUnsupported is wrapped by the error for a construct that a
	// [micp.Model] cannot hold, such as a nonconvex row or a second objective.
	ErrUnsupported = diag.ErrUnsupported
	// ErrTooLarge is wrapped by the error for a file past one of its [Limits].
	ErrTooLarge = diag.ErrTooLarge
)

// A ParseError is a fault at one line of a file.
type ParseError struct {
	Line int // counted from 1
	Err  error
}

// Error returns the line and the cause.
func (e *ParseError) Error() string { return (*diag.LineError)(e).Error() }

// Unwrap returns the cause.
func (e *ParseError) Unwrap() error { return e.Err }

// A Warning marks a place that another solver might read differently.
// Each kind is reported once, at its first line.
type Warning struct {
	Line    int    // counted from 1
	Message string // for people to read, and may change
}

// String returns the line and the message.
func (w Warning) String() string { return fmt.Sprintf("line %d: %s", w.Line, w.Message) }

// publicError returns the error of a reader, with a fault at a line as a [*ParseError].
func publicError(err error) error {
	if located := new(diag.LineError); errors.As(err, &located) {
		return (*ParseError)(located)
	}
	return err
}

func publicWarnings(found []diag.Warning) (warnings []Warning) {
	for _, w := range found {
		warnings = append(warnings, Warning(w))
	}
	return warnings
}
