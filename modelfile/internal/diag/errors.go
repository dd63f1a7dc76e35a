// Package diag holds the diagnostics of the readers and writers: errors, warnings, and how they quote a file.
package diag

import (
	"errors"
	"fmt"
	"strconv"
)

// The kinds of error that package modelfile gives to its callers under the same names.
var (
	ErrUnsupported = errors.New("unsupported")
	ErrTooLarge    = errors.New("too large")
)

// A LineError is a fault at one line of a file. Callers get it as a modelfile.ParseError.
type LineError struct {
	Line int // counted from 1
	Err  error
}

// Error returns the line and the cause.
func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

// Unwrap returns the cause.
func (e *LineError) Unwrap() error { return e.Err }

// At returns a [*LineError]. A reader needs one only for a line other than the current one.
func At(line int, err error) error { return &LineError{line, err} }

// Unsupported returns the error for a construct that a model or a format cannot hold.
func Unsupported(construct string) error { return fmt.Errorf("%w: %s", ErrUnsupported, construct) }

// Quote shows a piece of a file in a message, cut to fit on a line.
func Quote[T string | []byte](text T) string {
	const most = 60
	if len(text) > most {
		return strconv.Quote(string(text[:most])) + "..."
	}
	return strconv.Quote(string(text))
}
