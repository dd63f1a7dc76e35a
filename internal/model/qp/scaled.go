package qp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Units are powers of two, in which the parts of a model are measured.
type Units struct {
	Column   []float64 // by variable; 1 for a pointwise one
	Row      []float64
	Argument []float64 // by argument of a term
	// Restate, if there are terms, adapts term k to the units of its arguments, whose constants are in those
	// already. It returns what that takes out of the cost, rounded down.
	Restate func(k int, t *ConvexTerm, constants []float64) float64
}

// A Scaled is a model in other units. It has the same solutions at the same costs, and
// follows an original whose data change. It shares with that the patterns of its matrices, and any domains that
// have no gaps, so it must not be read between a change and Update.
type Scaled struct {
	Model
	Original *Model

	units    Units
	a, at, p sparse.Matrix
	domains  []Domain
	gaps     []Gap
	constant float64 // that the terms have given up
	exact    bool    // no number has overflowed, or lost digits
}

// Scaled returns m in the given units, or nil if float64 cannot hold that exactly.
func (m *Model) Scaled(units Units) *Scaled {
	s := &Scaled{Original: m, units: units, exact: true}
	if s.scaleTerms(); !s.exact || !s.Update() {
		return nil
	}
	return s
}

// Units returns those of s.
func (s *Scaled) Units() Units { return s.units }

// Update follows a change in the data of the original, and reports whether it could do so exactly.
// Once its storage has grown to fit, it does not allocate.
func (s *Scaled) Update() bool {
	m, own, column, row := s.Original, s.Model, s.units.Column, s.units.Row
	s.Model, s.exact = *m, true
	s.Terms, s.Concavity = own.Terms, nil

	s.P = s.scaleMatrix(&s.p, m.P, func(j int) float64 { return column[j] })
	s.A = s.scaleMatrix(&s.a, m.A, func(i int) float64 { return 1 / row[i] })
	s.At = s.scaleTranspose(m.At)
	s.Q = append(own.Q[:0], m.Q...)
	for j, q := range m.Q {
		s.Q[j] = s.times(q, column[j])
	}
	s.Lo, s.Hi = s.divide(own.Lo, m.Lo, column), s.divide(own.Hi, m.Hi, column)
	s.RowLo, s.RowHi = s.divide(own.RowLo, m.RowLo, row), s.divide(own.RowHi, m.RowHi, row)
	s.scaleDomains()

	if s.constant != 0 {
		var constant exact.Sum
		constant.Add(m.Constant)
		constant.Add(m.Remainder.Constant)
		constant.Add(s.constant)
		s.setConstant(constant)
	}

	rest := &s.Remainder
	rest.P = s.scaleEntries(own.Remainder.P, rest.P, func(j int32) float64 { return column[j] })
	rest.Q = s.scaleEntries(own.Remainder.Q, rest.Q, func(int32) float64 { return 1 })
	rest.A = s.scaleEntries(own.Remainder.A, rest.A, func(i int32) float64 { return 1 / row[i] })
	rest.Limits = s.divide(own.Remainder.Limits, rest.Limits, row)
	return s.exact
}

// times returns v·factor, and notes if that is not exact.
func (s *Scaled) times(v, factor float64) float64 {
	product := v * factor
	s.exact = s.exact && (product/factor == v || math.IsInf(v, 0))
	return product
}

// divide returns some values in their units, in the storage of dst if that suffices.
func (s *Scaled) divide(dst, values, units []float64) []float64 {
	dst = dst[:0]
	for k, v := range values {
		dst = append(dst, s.times(v, 1/units[k]))
	}
	return dst
}

// scaleMatrix sets dst to a, with its columns in their units and each row times a factor.
func (s *Scaled) scaleMatrix(dst, a *sparse.Matrix, factor func(i int) float64) *sparse.Matrix {
	dst.CopyValues(a)
	for i := range dst.Rows() {
		index, value := dst.Row(i)
		ofRow := factor(i)
		for k, j := range index {
			value[k] = s.times(value[k], ofRow*s.units.Column[j])
		}
	}
	return dst
}

// scaleTranspose is scaleMatrix for the transpose of the rows.
func (s *Scaled) scaleTranspose(at *sparse.Matrix) *sparse.Matrix {
	s.at.CopyValues(at)
	for j, unit := range s.units.Column {
		rows, value := s.at.Row(j)
		for k, i := range rows {
			value[k] *= 1 / s.units.Row[i] * unit
		}
	}
	return &s.at
}

// scaleEntries is scaleMatrix for a list.
func (s *Scaled) scaleEntries(dst, entries []sparse.Entry, factor func(i int32) float64) []sparse.Entry {
	dst = dst[:0]
	for _, e := range entries {
		e.Value = s.times(e.Value, factor(e.Row)*s.units.Column[e.Col])
		dst = append(dst, e)
	}
	return dst
}

func (s *Scaled) scaleDomains() {
	if !slices.ContainsFunc(s.Original.Domain, func(d Domain) bool { return len(d.Gaps) > 0 }) {
		return
	}
	s.domains, s.gaps = append(s.domains[:0], s.Original.Domain...), s.gaps[:0]
	s.Domain = s.domains
	for j, d := range s.Domain {
		if unit, first := s.units.Column[j], len(s.gaps); unit != 1 {
			for _, gap := range d.Gaps {
				s.gaps = append(s.gaps, Gap{s.times(gap.Lo, 1/unit), s.times(gap.Hi, 1/unit)})
			}
			s.Domain[j].Gaps = slices.Clip(s.gaps[first:])
		}
	}
}

func (s *Scaled) scaleTerms() {
	terms, units := &s.Original.Terms, s.units.Argument
	if !terms.Any() {
		s.Terms = *terms
		return
	}
	g := s.scaleMatrix(new(sparse.Matrix), terms.G.Clone(terms.G.Cols), func(i int) float64 { return 1 / units[i] })
	s.Terms = terms.WithArguments(g, s.divide(nil, terms.H, units))
	s.Terms.List = slices.Clone(terms.List)
	for k, t := range terms.List {
		s.constant = exact.AddDown(s.constant, s.units.Restate(k, &s.Terms.List[k], s.Terms.H[t.First:t.End]))
	}
}

// Unscale returns the point of the original that x stands for, in the storage of dst if that suffices.
func (s *Scaled) Unscale(dst, x []float64) []float64 {
	dst = append(dst[:0], x...)
	for j, unit := range s.units.Column {
		dst[j] *= unit
	}
	return dst
}

// Scale is the inverse of Unscale, in place.
func (s *Scaled) Scale(x []float64) {
	for j, unit := range s.units.Column {
		x[j] /= unit
	}
}
