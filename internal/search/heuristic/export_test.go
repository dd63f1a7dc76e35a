package heuristic

// RandomPoint returns a point of the reduced model within its bounds.
func (w *Workspace) RandomPoint() []float64 { return w.randomPoint() }

// X returns the minimum of the relaxation.
func (r *Relaxation) X() []float64 { return r.x }

// Violation returns how far x is from the rows of the relaxation, cuts included.
func (r *Relaxation) Violation(x []float64) float64 { return r.model.Violation(x) }
