// Package bigm turns the indicators of a model's conditions into rows, with big Ms that are estimated from its
// data. That is a restriction: its solutions are the model's, but it may lack the best. So it serves
// the heuristics only, and no proof rests on it. They need it because repair, conflict-driven search and cuts
// know only rows.
package bigm

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/scale"
)

// A Restriction limits the size of each variable that has such an indicator.
type Restriction struct {
	original       *qp.Model
	replaced, kept []qp.Indicator
	hi             []float64 // the upper bounds that some optimum is known to be within
	limit          []float64 // by indicator that is replaced
}

// NewRestriction returns the first to try, or nil if m needs none.
func NewRestriction(m *qp.Model) *Restriction {
	const spare = 2 // so that a solution at its reach does not seem cramped
	r := &Restriction{original: m}
	for _, c := range m.Indicators {
		if isCondition(m, c) {
			r.replaced = append(r.replaced, c)
		} else {
			r.kept = append(r.kept, c)
		}
	}
	if r.replaced == nil {
		return nil
	}
	r.hi = neededBounds(m)
	reach := reaches(m)
	for _, c := range r.replaced {
		r.limit = append(r.limit, roundedUp(spare*reach[c.Of]))
	}
	return r
}

// isCondition reports whether an indicator is on a binary, and not part of an ordered set. The heuristics
// that keep to those do far better without the rows.
func isCondition(m *qp.Model, c qp.Indicator) bool {
	index := int(c.Index)
	return m.Binary(index) && c.First == c.Last && (c.Slack || !m.IsIsolated(index))
}

// roundedUp returns a power of two from size up, which leaves whole data whole.
func roundedUp(size float64) float64 { return min(scale.PowerOfTwo(size*math.Sqrt2), qp.Horizon) }

// Use returns the largest share of its limit that a variable takes at a point of the original.
func (r *Restriction) Use(x []float64) (share float64) {
	for k, c := range r.replaced {
		share = max(share, math.Abs(x[c.Of])/r.limit[k])
	}
	return share
}

// Widen multiplies the limits by at least a factor.
func (r *Restriction) Widen(factor float64) {
	for k, limit := range r.limit {
		r.limit[k] = roundedUp(factor * limit)
	}
}

// Model returns the restricted one, which has the same variables. Each slack is
// fixed at zero there, and its big M takes its place in its row.
func (r *Restriction) Model() *qp.Model {
	original := r.original
	m := *original
	m.Indicators, m.Remainder.Limits = r.kept, nil
	m.Lo, m.Hi = slices.Clone(m.Lo), slices.Clone(r.hi)
	m.RowLo, m.RowHi = slices.Clone(m.RowLo), slices.Clone(m.RowHi)
	w := writer{Model: &m}
	isSlack := make([]bool, m.Vars())
	for k, c := range r.replaced {
		if isSlack[c.Of] = c.Slack; c.Slack {
			w.replaceSlack(c, r.limit[k])
		} else {
			w.addLinks(c, r.limit[k])
		}
	}
	for i := range original.Rows() {
		index, value := original.A.Row(i)
		for k, j := range index {
			if !isSlack[j] {
				w.entries = append(w.entries, sparse.Entry{Row: int32(i), Col: j, Value: value[k]})
			}
		}
	}
	m.A = sparse.FromEntries(m.Rows(), m.Vars(), w.entries)
	m.At = m.A.Transpose()
	return &m
}

// A writer gathers the entries of a restricted model.
type writer struct {
	*qp.Model
	entries []sparse.Entry
}

// addUnless adds to row i an amount that counts only where an indicator does not apply.
func (w *writer) addUnless(c qp.Indicator, i int32, amount float64) {
	if c.First == 0 {
		w.RowLo[i] -= amount
		w.RowHi[i] -= amount
		amount = -amount
	}
	w.entries = append(w.entries, sparse.Entry{Row: i, Col: c.Index, Value: amount})
}

func (w *writer) replaceSlack(c qp.Indicator, limit float64) {
	rows, coefs := w.At.Row(int(c.Of))
	w.addUnless(c, rows[0], coefs[0]*limit)
	w.Hi[c.Of] = 0
}

// addLinks adds a row for each side of zero that the variable of an indicator can be on.
func (w *writer) addLinks(c qp.Indicator, limit float64) {
	link := func(sign, bigM float64) {
		i := int32(w.Rows())
		w.RowLo, w.RowHi = append(w.RowLo, math.Inf(-1)), append(w.RowHi, 0)
		w.entries = append(w.entries, sparse.Entry{Row: i, Col: c.Of, Value: sign})
		w.addUnless(c, i, -bigM)
	}
	if hi := w.Hi[c.Of]; hi > 0 {
		link(1, min(hi, limit))
	}
	if lo := w.Lo[c.Of]; lo < 0 {
		link(-1, min(-lo, limit))
	}
}
