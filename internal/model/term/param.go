package term

// A Param is a number for each row. When all rows share one it takes no memory
// per row. The zero value is 0 on every row.
type Param struct {
	all   float64
	each  []float64 // nil when uniform
	first int       // the row of each[0]
	owned bool      // each is shared with no other Param
}

// Uniform returns the Param that is x on every row.
func Uniform(x float64) Param { return Param{all: x} }

// PerRow returns the Param that is values[k] on row first+k. It keeps values
// and never changes it.
func PerRow(first int, values []float64) Param { return Param{each: values, first: first} }

// At returns the value on row i.
func (p *Param) At(i int) float64 {
	if p.each == nil {
		return p.all
	}
	return p.each[i-p.first]
}

// IsUniform reports whether p is known to be the same on every row.
func (p *Param) IsUniform() bool { return p.each == nil }

func (p *Param) is(x float64) bool { return p.each == nil && p.all == x }

// set changes row i of a Param that covers rows lo to hi-1.
func (p *Param) set(lo, hi, i int, x float64) {
	if !p.owned {
		each := make([]float64, hi-lo)
		for k := range each {
			each[k] = p.At(lo + k)
		}
		*p = Param{each: each, first: lo, owned: true}
	}
	p.each[i-p.first] = x
}

// tabulate returns the Param that is at(i) on rows lo to hi-1. It allocates
// only if those differ.
func tabulate(lo, hi int, at func(i int) float64) Param {
	if lo == hi {
		return Param{}
	}
	head, i := at(lo), lo+1
	for i < hi && at(i) == head {
		i++
	}
	if i == hi {
		return Uniform(head)
	}
	each := make([]float64, hi-lo)
	for k := range each {
		each[k] = at(lo + k)
	}
	return PerRow(lo, each)
}

// combine returns op(a, b) on rows lo to hi-1.
func combine(lo, hi int, a, b Param, op func(a, b float64) float64) Param {
	if a.IsUniform() && b.IsUniform() {
		return Uniform(op(a.all, b.all))
	}
	return tabulate(lo, hi, func(i int) float64 { return op(a.At(i), b.At(i)) })
}

func plus(a, b float64) float64  { return a + b }
func times(a, b float64) float64 { return a * b }
