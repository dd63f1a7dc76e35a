package convex

import (
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/term"
)

// A Param is a parameter of a loss: one number for all rows, or a slice with one for each.
type Param interface{ int | float64 | []float64 }

// A rule is what a parameter must be.
type rule struct {
	text  string
	holds func(float64) bool
}

var (
	number      = rule{"a number", func(v float64) bool { return !math.IsNaN(v) }}
	finite      = rule{"finite", func(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }}
	nonnegative = rule{"finite and not negative", func(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }}
	positive    = rule{"finite and positive", func(v float64) bool { return v > 0 && v <= math.MaxFloat64 }}
	fraction    = rule{"from 0 to 1", func(v float64) bool { return v >= 0 && v <= 1 }}
)

// A param is a Param, copied, that has yet to be checked.
type param struct {
	name   string
	values []float64
	rule   rule
}

func newParam[T Param](name string, value T, r rule) param {
	p := param{name: name, rule: r}
	switch v := any(value).(type) {
	case int:
		p.values = []float64{float64(v)}
	case float64:
		p.values = []float64{v}
	case []float64:
		p.values = slices.Clone(v)
	}
	return p
}

func (p param) check() error {
	for _, v := range p.values {
		if !p.rule.holds(v) {
			return fmt.Errorf("%s is %v; it must be %s", p.name, v, p.rule.text)
		}
	}
	return nil
}

// on lays p out on rows lo to hi-1.
func (p param) on(lo, hi int) (term.Param, error) {
	switch len(p.values) {
	case 1:
		return term.Uniform(p.values[0]), p.check()
	case hi - lo:
		return term.PerRow(lo, p.values), p.check()
	}
	return term.Param{}, fmt.Errorf("%s has %d values for %d rows", p.name, len(p.values), hi-lo)
}

// withParams returns the function of one block that build makes from checked parameters.
func withParams(build func(lo, hi int, p []term.Param) (term.Block, error), params ...param) Func {
	return newFunc(func(lo, hi int) (_ []term.Block, err error) {
		laid := make([]term.Param, len(params))
		for k, p := range params {
			if laid[k], err = p.on(lo, hi); err != nil {
				return nil, err
			}
		}
		b, err := build(lo, hi, laid)
		return []term.Block{b}, err
	})
}

// loss returns the sum over rows of the scalar function that build makes.
func loss(build func(p []term.Param) term.Scalar, params ...param) Func {
	return withParams(func(lo, hi int, p []term.Param) (term.Block, error) {
		return term.Block{Lo: lo, Hi: hi, Separable: term.NewSeparable(build(p))}, nil
	}, params...)
}

// everywhere is the domain of a loss that is finite on the whole line.
type everywhere struct{}

func (everywhere) Domain(int) (lower, upper float64) { return math.Inf(-1), math.Inf(1) }
