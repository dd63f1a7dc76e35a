package admm

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// A Set gives the values that one coordinate of z may take, Z_j, or that a run of
// coordinates may take together. Mistakes in making one are reported when its
// model is used.
type Set struct {
	domain qp.Domain // of each coordinate
	lo, hi float64
	listed []float64 // the values in the caller's order, which tables follow
	group  group
	width  int // coordinates in one copy
	copies int
	err    error
}

func scalarSet(domain qp.Domain, lo, hi float64) Set {
	return Set{domain: domain, lo: lo, hi: hi, width: 1, copies: 1}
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
	s.listed = slices.Clone(values)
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
	if n < 0 || n > 0 && s.copies*s.width > maxSize/n {
		return Set{err: fmt.Errorf("the number of copies, %d, is negative or too large", n)}
	}
	s.copies *= n
	return s
}

// nearest is the projection Π on one coordinate. A tie goes to the lower value,
// as in Remark 1.
func (s *Set) nearest(y float64) float64 {
	if y <= s.lo {
		return s.lo
	}
	if y >= s.hi {
		return s.hi
	}
	return s.domain.Nearest(y)
}

func (s *Set) isBinary() bool {
	return s.lo == 0 && s.hi == 1 && (s.domain.Kind == qp.Integer || len(s.listed) == 2)
}

// size returns the number of values of one coordinate, counting an interval as one.
func (s *Set) size() float64 {
	switch s.domain.Kind {
	case qp.Integer:
		return s.hi - s.lo + 1
	case qp.Listed:
		return float64(len(s.listed))
	}
	return 2
}

// value returns the value at a level: its rank, from the lowest. For an interval
// it returns the end that is farthest from zero.
func (s *Set) value(level int) float64 {
	switch {
	case s.domain.Kind == qp.Integer:
		return s.lo + float64(level)
	case s.domain.Kind == qp.Listed && level < len(s.domain.Gaps):
		return s.domain.Gaps[level].Lo
	case s.domain.Kind == qp.Listed:
		return s.hi
	case level == 0:
		return 0
	case s.hi > 0:
		return s.hi
	}
	return s.lo
}

// level is the inverse of value.
func (s *Set) level(z float64) int {
	switch {
	case s.domain.Kind == qp.Integer:
		return int(z - s.lo)
	case s.domain.Kind == qp.Listed:
		return s.domain.GapsUpTo(z)
	case z == 0:
		return 0
	}
	return 1
}

// piece returns the interval within which z may move with no change of choice.
func (s *Set) piece(z float64) (lo, hi float64) {
	if s.domain.Kind == qp.Continuous && z == 0 {
		return 0, 0
	}
	return s.domain.Piece(z, s.lo, s.hi)
}

// A span is a Set placed on the coordinates first to end-1.
type span struct {
	Set
	first, end int
}

// A product is the set Z^(m): its spans, in order.
type product []span

func newProduct(sets []Set) (product, error) {
	var z product
	for k, s := range sets {
		switch first := z.len(); {
		case s.err != nil:
			return nil, fmt.Errorf("set %d of Z: %w", k, s.err)
		case s.width == 0:
			return nil, fmt.Errorf("set %d of Z: the set is empty", k)
		case first+s.width*s.copies > maxSize:
			return nil, fmt.Errorf("z has more than %d coordinates", maxSize)
		case len(z) > 0 && z[len(z)-1].alike(&s):
			z[len(z)-1].end += s.copies
		case s.copies > 0:
			z = append(z, span{s, first, first + s.width*s.copies})
		}
	}
	return z, nil
}

// alike reports whether two sets are the same set of one coordinate.
func (s *Set) alike(t *Set) bool {
	return s.group.kind == single && t.group.kind == single && s.lo == t.lo && s.hi == t.hi &&
		s.domain.Kind == t.domain.Kind && slices.Equal(s.listed, t.listed) && slices.Equal(s.domain.Gaps, t.domain.Gaps)
}

func (z product) len() int {
	if len(z) == 0 {
		return 0
	}
	return z[len(z)-1].end
}

// from returns the spans from the one that holds coordinate j.
func (z product) from(j int) product {
	k, _ := slices.BinarySearchFunc(z, j, func(s span, j int) int { return s.end - 1 - j })
	return z[k:]
}

func (z product) at(j int) *span { return &z.from(j)[0] }

// snap moves j forward to the start of a group, so that ranges never split one.
func (z product) snap(j int) int {
	if j >= z.len() {
		return j
	}
	s := z.at(j)
	return s.first + (j-s.first+s.width-1)/s.width*s.width
}

// project sets dst[lo:hi] to the point of the product nearest to y, in the norm
// with the given weights, or the plain norm if they are nil. dst may be y.
func (z product) project(dst, y, weight []float64, lo, hi int, scratch *groupScratch) {
	spans := z.from(lo)
	for k := 0; k < len(spans) && spans[k].first < hi; k++ {
		s := &spans[k]
		for j := max(lo, s.first); j < min(hi, s.end); j += s.width {
			if s.group.kind == single {
				dst[j] = s.nearest(y[j])
			} else {
				s.projectGroup(dst, y, weight, j, scratch)
			}
		}
	}
}

func (z product) grouped() bool {
	return slices.ContainsFunc(z, func(s span) bool { return s.group.kind != single })
}

// draw sets dst to a random point of the product. In a wide range it stays near zero.
func (z product) draw(dst []float64, rng *rand.Rand, scratch *groupScratch) {
	const nearby = 100
	for k := range z {
		s := &z[k]
		for j := s.first; j < s.end; j++ {
			switch {
			case s.group.kind != single:
				dst[j] = s.lo + (s.hi-s.lo)*rng.Float64()
			case s.size() > nearby && s.domain.Kind == qp.Integer:
				dst[j] = s.nearest(0) + nearby*(rng.Float64()-0.5)
			default:
				dst[j] = s.value(rng.IntN(int(s.size())))
			}
		}
	}
	z.project(dst, dst, nil, 0, len(dst), scratch)
}

// count returns the number of choices in the product, which may be +Inf.
func (z product) count() float64 {
	count := 1.0
	for k := range z {
		count *= math.Pow(z[k].choices(), float64((z[k].end-z[k].first)/z[k].width))
	}
	return count
}
