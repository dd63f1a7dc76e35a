package admm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// A Set gives the values that one coordinate of z may take, Z_j, or that a run of
// coordinates may take together. Mistakes in making one are reported when its
// model is used.
type Set struct {
	each   composite.Set // which has the projection Π
	copies int
	err    error
}

func scalarSet(domain qp.Domain, lo, hi float64) Set {
	return Set{each: composite.Set{Domain: domain, Lo: lo, Hi: hi, Width: 1}, copies: 1}
}

// tied returns width coordinates from s, under a rule.
func (s Set) tied(width int, rule composite.Group) Set {
	s.each.Width, s.each.Group = width, rule
	return s
}

// Binary returns the set {0, 1}.
func Binary() Set { return Integers(0, 1) }

// Integers returns the whole numbers from lo to hi. They are never enumerated,
// however many, unless a row depends on them through a table or a function.
func Integers(lo, hi int) Set {
	const largest = 1 << 52 // past this, neighbouring integers are one float64
	switch {
	case lo > hi:
		return Set{err: fmt.Errorf("the range %d to %d is empty", lo, hi)}
	case float64(lo) < -largest || float64(hi) > largest:
		return Set{err: fmt.Errorf("the range %d to %d goes past ±2^52", lo, hi)}
	}
	return scalarSet(qp.Domain{Kind: qp.Integer}, float64(lo), float64(hi))
}

// Values returns the set of the given numbers, which are distinct and in any order.
func Values(values ...float64) Set {
	sorted := slices.Sorted(slices.Values(values))
	switch {
	case len(values) == 0:
		return Set{err: errors.New("the set is empty")}
	case !exact.AllFinite(values):
		return Set{err: errors.New("a value is NaN or infinite")}
	case len(slices.Compact(sorted)) < len(values):
		return Set{err: errors.New("a value is repeated")}
	}
	s := scalarSet(qp.Listing(sorted), sorted[0], sorted[len(sorted)-1])
	s.each.Listed = slices.Clone(values)
	return s
}

// SemiContinuous returns zero together with the interval from lo to hi, which is
// finite and does not hold zero.
func SemiContinuous(lo, hi float64) Set {
	if !exact.Finite(lo) || !exact.Finite(hi) || lo > hi || lo <= 0 && hi >= 0 {
		return Set{err: fmt.Errorf("the interval from %v to %v is not finite, is empty or holds zero", lo, hi)}
	}
	gap := qp.Gap{Lo: 0, Hi: lo}
	if hi < 0 {
		gap = qp.Gap{Lo: hi, Hi: 0}
	}
	return scalarSet(qp.Domain{Kind: qp.Semi, Gaps: []qp.Gap{gap}}, min(lo, 0), max(hi, 0))
}

// Times returns n copies of s side by side. It takes no memory per copy.
func (s Set) Times(n int) Set {
	if n < 0 || n > 0 && s.copies*s.each.Width > maxSize/n {
		return Set{err: fmt.Errorf("the number of copies, %d, is negative or too large", n)}
	}
	s.copies *= n
	return s
}

// newProduct returns Z^(m), the sets side by side.
func newProduct(sets []Set) (composite.Product, error) {
	var z composite.Product
	for k, s := range sets {
		first := z.Len()
		switch end := first + s.each.Width*s.copies; {
		case s.err != nil:
			return nil, fmt.Errorf("set %d of Z: %w", k, s.err)
		case s.each.Width == 0:
			return nil, fmt.Errorf("set %d of Z: the set is empty", k)
		case end > maxSize:
			return nil, fmt.Errorf("z has more than %d coordinates", maxSize)
		case len(z) > 0 && z[len(z)-1].Alike(&s.each):
			z[len(z)-1].End = end
		case s.copies > 0:
			z = append(z, composite.Span{Set: s.each, First: first, End: end})
		}
	}
	return z, nil
}
