package heuristic

import "slices"

// RandomPoint returns a point of the reduced model within its bounds.
func (w *Workspace) RandomPoint() []float64 { return w.randomPoint() }

// X returns the minimum of the relaxation.
func (r *Relaxation) X() []float64 { return r.x }

// Violation returns how far x is from the rows of the relaxation, cuts included.
func (r *Relaxation) Violation(x []float64) float64 { return r.model.Violation(x) }

// SubmitRandomFit submits the best point of the datafit view with some random choices.
func (w *Workspace) SubmitRandomFit() {
	f := w.fit()
	f.catchUp()
	y := make([]float64, f.Vars())
	for j := range y {
		y[j] = 3 * w.Rand.NormFloat64()
	}
	f.Project(y, slices.Repeat([]float64{1}, len(y)))
	f.Load(slices.Clone(f.X))
	f.submit()
}
