// Package polish finds the best continuous values for choices that have been made.
// That is a convex problem, and each file here suits one kind of model.
package polish

// A Polisher belongs to one goroutine.
type Polisher interface {
	// Polish returns the best point that it finds with the choices of x, or nil, in storage
	// that the next call may reuse. It may give up once it cannot get under cutoff.
	Polish(x []float64, cutoff float64) []float64
}
