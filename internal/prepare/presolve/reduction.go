package presolve

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Reduction is a smaller model, with the same cost at corresponding points.
type Reduction struct {
	Model *qp.Model

	earlier *Reduction // of which this one reduces the Model, or nil

	kept      []int     // the original index of each variable
	keptRows  []int32   // the same for each row; nil if values is
	values    []float64 // by original index: the fixed values and the offsets of aliases; nil if the variables are the same
	aliases   []alias
	slacks    []slack
	slackRows *sparse.Matrix // a copy of the row of each, so that the original can be collected
	heights   []height
}

// An alias is a variable that an equality ties to one other: j = factor·of + offset.
type alias struct {
	j, of  int
	factor float64
	lo, hi float64
}

// A slack is a variable that was solved for in its only row, an equality. An integer is one if that keeps it whole.
type slack struct {
	j, row      int
	coef, limit float64
	lo, hi      float64
}

// Identity returns the reduction that changes nothing.
func Identity(m *qp.Model) *Reduction { return &Reduction{Model: m} }

// Expand returns the point of the original model that corresponds to x, in the storage of dst if that suffices.
func (r *Reduction) Expand(dst, x []float64) []float64 {
	if r.earlier == nil {
		return r.expandOwn(dst, x)
	}
	return r.earlier.Expand(dst, r.expandOwn(nil, x))
}

func (r *Reduction) expandOwn(dst, x []float64) []float64 {
	if r.values == nil {
		dst = append(dst[:0], x...)
		for _, h := range r.heights {
			h.restore(dst)
		}
		return dst
	}
	full := append(dst[:0], r.values...)
	for k, j := range r.kept {
		full[j] = x[k]
	}
	for _, a := range r.aliases {
		full[a.j] = qp.Clamp(full[a.j]+a.factor*full[a.of], a.lo, a.hi)
	}
	for k, s := range slices.Backward(r.slacks) { // a later one may be in the row of an earlier
		full[s.j] = qp.Clamp((s.limit-r.slackRows.Dot(k, full))/s.coef, s.lo, s.hi)
	}
	return full
}

// Origins returns the original index of each variable of the reduced model.
func (r *Reduction) Origins() []int {
	origins := slices.Clone(r.kept)
	if r.values == nil {
		for j := range r.Model.Vars() {
			origins = append(origins, j)
		}
	}
	if r.earlier != nil {
		before := r.earlier.Origins()
		for k, j := range origins {
			origins[k] = before[j]
		}
	}
	return origins
}

// Project returns the part of an original point that is left in the reduced model.
func (r *Reduction) Project(full []float64) []float64 {
	origins := r.Origins()
	x := make([]float64, len(origins))
	for k, j := range origins {
		x[k] = full[j]
	}
	return x
}
