// Package term is the form in which the solver sees a convex function f: a sum
// over blocks of rows, each either separable or coupled. Package convex builds
// it and the solver reads it, so that none of it is public.
//
// A row index is always an index into the whole argument of f.
package term

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sort"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/fault"
)

// A Function is a convex function known by its value and its prox,
// argmin f(u) + rho/2·‖u − v‖².
type Function interface {
	Value(v []float64) float64
	Prox(dst, v []float64, rho float64)
}

// A Builder checks a function's parameters and returns fresh blocks that cover
// rows lo to hi-1 in order.
type Builder func(lo, hi int) ([]Block, error)

// A Source marks a Function that embeds it as having more structure than a
// value and a prox. It adds nothing to that type's exported methods.
type Source struct{ build Builder }

// NewSource returns the Source that compiles by calling build.
func NewSource(build Builder) Source { return Source{build} }

func (s Source) builder() Builder { return s.build }

// isCatalogued reports whether the first field of f is a Source. A caller's type that
// wraps a catalogue function inherits its Source, but may have replaced Value
// or Prox, so it has to be taken at its word.
func isCatalogued(f Function) bool {
	t := reflect.TypeOf(f)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && t.NumField() > 0 && t.Field(0).Type == reflect.TypeFor[Source]()
}

// Build returns the blocks of s on rows lo to hi-1.
func Build(s Source, lo, hi int) ([]Block, error) {
	if s.build == nil {
		return []Block{{Lo: lo, Hi: hi, Separable: NewSeparable(nil)}}, nil
	}
	return s.build(lo, hi)
}

// A Block is the part of f on rows Lo to Hi-1. Exactly one of Separable and
// Coupled is set.
type Block struct {
	Lo, Hi    int
	Separable *Separable
	Coupled   *Coupled
}

// A Sum is a compiled function. Its separable blocks may be read by any number
// of goroutines. Its coupled blocks hold workspace, so each goroutine that
// uses them needs its own [Sum.Fork].
type Sum struct {
	Blocks []Block // in order, none empty, covering every row
}

// Compile checks f and lays it out on p rows. A Function without a [Source]
// becomes one coupled block.
func Compile(f Function, p int) (*Sum, error) {
	if fault.IsNil(f) {
		return nil, errors.New("the function is nil")
	}
	source, ok := f.(interface{ builder() Builder })
	if !ok || !isCatalogued(f) {
		return &Sum{[]Block{{Hi: p, Coupled: NewCoupled(0, p, Opaque(f))}}}, nil
	}
	blocks, err := Build(Source{source.builder()}, 0, p)
	if err != nil {
		return nil, err
	}
	return &Sum{slices.DeleteFunc(blocks, func(b Block) bool { return b.Lo == b.Hi })}, nil
}

// Fork returns the same function with workspace of its own. It shares the
// parameters of s, so it sees later calls of SetLinear and SetBounds.
func (s *Sum) Fork() *Sum {
	if s.IsSeparable() {
		return s
	}
	blocks := make([]Block, len(s.Blocks))
	for k, b := range s.Blocks {
		blocks[k] = b.Fork()
	}
	return &Sum{blocks}
}

// Fork is Sum.Fork for one block.
func (b Block) Fork() Block {
	if b.Coupled != nil {
		b.Coupled = b.Coupled.fork()
	}
	return b
}

// Relaxed is Sum.Relaxed for one block, given just its rows.
func (b Block) Relaxed(v []float64) (value, violation float64) {
	if b.Separable != nil {
		return b.Separable.Relaxed(b.Lo, v)
	}
	return b.Coupled.Relaxed(v)
}

// IsSeparable reports whether every block is separable.
func (s *Sum) IsSeparable() bool {
	return !slices.ContainsFunc(s.Blocks, func(b Block) bool { return b.Coupled != nil })
}

// Find returns the index of the block that holds row i.
func (s *Sum) Find(i int) int {
	return sort.Search(len(s.Blocks), func(k int) bool { return s.Blocks[k].Hi > i })
}

// Value returns f(v), which is +Inf outside the domain by however little.
func (s *Sum) Value(v []float64) float64 {
	value, violation := s.Relaxed(v)
	if violation > 0 {
		return math.Inf(1)
	}
	return value + violation // which may be NaN
}

// Relaxed returns f(v) without its indicators, and the largest distance of a
// separable row, or of a coupled block, from its domain. The value is still
// +Inf where f has no finite limit, as on and past the wall of a barrier.
func (s *Sum) Relaxed(v []float64) (value, violation float64) {
	for _, b := range s.Blocks {
		part, distance := b.Relaxed(v[b.Lo:b.Hi])
		value, violation = value+part, max(violation, distance)
	}
	return value, violation
}

// RelativeViolation returns the largest of a separable row or of a coupled block, as qp.DomainViolation has it.
func (s *Sum) RelativeViolation(v, radius []float64) (worst float64) {
	for _, b := range s.Blocks {
		if b.Coupled != nil {
			worst = max(worst, b.Coupled.RelativeViolation(v[b.Lo:b.Hi], radius[b.Lo:b.Hi]))
			continue
		}
		for i := b.Lo; i < b.Hi; i++ {
			lower, upper := b.Separable.Domain(i)
			worst = max(worst, qp.Relative(distance(v[i], lower, upper), radius[i]/qp.Tolerance))
		}
	}
	return worst
}

// Prox sets dst, which may be v, to argmin f(u) + rho/2·‖u − v‖².
func (s *Sum) Prox(dst, v []float64, rho float64) {
	for _, b := range s.Blocks {
		if b.Separable != nil {
			b.Separable.Prox(b.Lo, dst[b.Lo:b.Hi], nil, v[b.Lo:b.Hi], rho)
		} else {
			b.Coupled.Prox(dst[b.Lo:b.Hi], v[b.Lo:b.Hi], rho)
		}
	}
}

// SetLinear replaces the coefficient of v_i in the linear term of f. Only the
// first change to a block allocates. It must not run during other calls on s
// or its forks.
func (s *Sum) SetLinear(i int, q float64) error {
	b, err := s.blockOf(i)
	if err != nil {
		return err
	}
	if math.IsNaN(q) || math.IsInf(q, 0) {
		return fmt.Errorf("row %d: the linear cost is %v", i, q)
	}
	b.outer().linear.set(b.Lo, b.Hi, i, q)
	return nil
}

// SetBounds replaces the interval to which row i is confined, on the terms of
// [Sum.SetLinear]. The row must be in a separable block.
func (s *Sum) SetBounds(i int, lower, upper float64) error {
	b, err := s.blockOf(i)
	if err != nil {
		return err
	}
	if b.Separable == nil {
		return fmt.Errorf("row %d has no bounds of its own: its function couples rows %d to %d", i, b.Lo, b.Hi-1)
	}
	if err := b.Separable.checkBounds(i, lower, upper); err != nil {
		return err
	}
	b.Separable.lower.set(b.Lo, b.Hi, i, lower)
	b.Separable.upper.set(b.Lo, b.Hi, i, upper)
	return nil
}

func (s *Sum) blockOf(i int) (Block, error) {
	k := s.Find(i)
	if i < 0 || k == len(s.Blocks) {
		return Block{}, fmt.Errorf("there is no row %d", i)
	}
	return s.Blocks[k], nil
}
