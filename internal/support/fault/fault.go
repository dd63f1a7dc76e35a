// Package fault turns a panic into an error that blames whoever raised it.
package fault

import (
	"errors"
	"fmt"
	"reflect"
	"runtime/debug"
)

var (
	// ErrFunction is wrapped by the error for a caller's function that failed.
	ErrFunction = errors.New("admm: a function failed")
	// ErrNaN is the error for a function that returned something that is not a number.
	ErrNaN = fmt.Errorf("%w: f or its prox returned NaN", ErrFunction)
	// ErrInternal is wrapped by the error for a panic in the library itself.
	ErrInternal = errors.New("admm: internal error")
)

// A blamed is a panic whose source has been settled.
type blamed struct{ error }

// Catch turns a panic into *err, when deferred. The library takes the blame, with
// a stack trace, unless the panic passed through [Blame].
func Catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case blamed:
		*err = cause.error
	default:
		*err = fmt.Errorf("%w: panic: %v\n%s", ErrInternal, cause, debug.Stack())
	}
}

// Blame is deferred around a call of the caller's own code. It lays a panic there
// on that code, which what names. The panic goes on, for [Catch].
func Blame(what string) {
	switch cause := recover().(type) {
	case nil:
	case blamed:
		panic(cause)
	default:
		panic(blamed{fmt.Errorf("%w: %s panicked: %v", ErrFunction, what, cause)})
	}
}

// Raise ends the call with an error whose source is known, which [Catch] returns as it is.
func Raise(err error) { panic(blamed{err}) }

// IsNil reports whether a caller's interface value is nil, or holds a nil pointer of any type.
func IsNil[Interface comparable](value Interface) bool {
	v := reflect.ValueOf(value)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}
