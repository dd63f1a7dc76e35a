package cutting

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// broken is the violation from which a cut is worth adding: twice what the active-set
// method leaves of a row, and about half of what a point may be outside a set.
const broken = 0.2 * qp.Tolerance

// fineness is how much further a set is cut. The violations of many add up in the cost.
const fineness = 16

// everyTangent is the slack at which a tangent is taken, broken or not.
var everyTangent = math.Inf(-1)

// A separator finds the cuts that a point breaks.
type separator struct {
	f      *formulation
	bounds limits
	unit   func(j int32) float64
	exact  bool
	finely bool // the point may become a solution, so the relative test applies too

	// Scratch.
	v          []float64
	tangents   qp.Tangents
	candidates []candidate
	found      []*cut
	worst      float64 // the largest violation of those
	row        affine
	spare      []*cut // whose storage is free
}

// A candidate is a tangent, and how it does at a point.
type candidate struct {
	*qp.Tangent
	violation float64
	efficacy  float64 // how far it moves the variables that are free to move
	steep     bool    // those count for so little in it that it may upset a solve
}

func newSeparator(f *formulation, bounds limits, unit func(int32) float64, exactly bool) separator {
	n := f.program.Vars()
	return separator{f: f, bounds: bounds, unit: unit, exact: exactly, row: affine{RowSum: sparse.NewRowSum(n), exact: make([]exact.Sum, n+1)}}
}

// outline returns the first cuts.
func (s *separator) outline(meter *work.Meter) []*cut {
	s.found = nil
	for k := range s.f.pieces {
		t := &s.f.terms.List[k]
		s.tangents = s.tangents[:0]
		t.Outline(t.Size(), &s.tangents)
		for i := range s.tangents {
			if s.applies(k, &s.tangents[i]) && !s.isImplied(k, &s.tangents[i], meter) {
				s.write(k, &s.tangents[i], 1, meter)
			}
		}
	}
	return s.found
}

// isImplied reports whether a tangent of piece k holds throughout the bounds.
func (s *separator) isImplied(k int, t *qp.Tangent, meter *work.Meter) bool {
	s.sum(k, t, false, meter)
	most := s.row.constant
	for _, j := range s.row.Columns {
		if coef := s.row.Coef[j]; coef != 0 {
			most += max(coef*s.bounds.lo[j], coef*s.bounds.hi[j])
		}
	}
	return most <= 0
}

// applies reports whether a tangent says something of piece k, which may have lost its cost.
func (s *separator) applies(k int, t *qp.Tangent) bool {
	return t.OfDomain || s.f.pieces[k].height != none
}

// separate returns the cuts that x breaks by more than slack times their tolerance. The
// pieces of the cost share a margin between them.
func (s *separator) separate(x []float64, margin, slack float64, meter *work.Meter) []*cut {
	s.found, s.worst = s.found[:0], 0
	s.finely = slack == 1
	margin /= 2 * float64(max(1, s.f.costs))
	for k := 0; k < len(s.f.pieces) && !meter.Stopped(); k++ {
		parts, before := s.f.pieces[k].parts, len(s.found)
		if parts > 0 && s.violation(k, x, meter)*fineness > slack*broken {
			for part := k + 1; part <= k+parts; part++ {
				s.cutPiece(part, x, margin, slack, meter)
			}
		}
		if len(s.found) == before {
			s.cutPiece(k, x, margin, slack, meter)
		}
		k += parts
	}
	return s.found
}

// violation sets the arguments of piece k at x, and returns how far outside its domain those are, in its unit.
// That is negative if they are inside.
func (s *separator) violation(k int, x []float64, meter *work.Meter) float64 {
	t, size := &s.f.terms.List[k], 0.0
	s.v, size = s.f.terms.Arguments(s.v, t, x)
	_, distance := t.Relaxed(s.v)
	meter.Spend(t.Work(t.Size()) + len(s.f.terms.Variables(t)))
	outside := max(0, distance-qp.FineRounding*size) / t.Unit
	if s.finely && outside <= broken && !s.f.pieces[k].isPart {
		relative := s.f.terms.RelativeViolation(t, x, qp.Kept, s.f.program.Domain)
		meter.Spend(t.Work(t.Size()) + 5*len(s.f.terms.Variables(t)))
		if relative > qp.Accepted/2 {
			return relative
		}
	}
	if distance == 0 {
		return -1
	}
	return outside
}

// cutPiece adds the tangents of piece k that move x furthest, if they are broken.
func (s *separator) cutPiece(k int, x []float64, margin, slack float64, meter *work.Meter) {
	t, p := &s.f.terms.List[k], s.f.pieces[k]
	outside := s.violation(k, x, meter)
	if outside < 0 && slack != everyTangent && p.height == none && p.on == none {
		return
	}
	s.tangents, s.candidates = s.tangents[:0], s.candidates[:0]
	t.Separate(s.v, s.inPerspective(k, x), &s.tangents)
	meter.Spend(2 * t.Work(t.Size()))
	for i := range s.tangents {
		if s.applies(k, &s.tangents[i]) {
			s.candidates = append(s.candidates, s.rate(k, &s.tangents[i], x, meter))
		}
	}
	slices.SortFunc(s.candidates, func(a, b candidate) int { return cmp.Compare(b.efficacy, a.efficacy) })
	most := max(1, int(math.Sqrt(float64(t.Size())))) // one for each eigenvalue of a matrix
	for _, c := range s.candidates[:min(most, len(s.candidates))] {
		// The gain puts the cut in units where its tolerance is that of a row.
		gain := max(1, t.Weight*broken/margin)
		if c.OfDomain && c.violation > 0 {
			gain = fineness * max(1, outside/c.violation)
		}
		if gain*c.violation > slack*broken && (!c.steep || !c.OfDomain || outside > broken) {
			s.write(k, c.Tangent, gain, meter)
			s.worst = max(s.worst, gain*c.violation)
		}
	}
}

// inPerspective returns the height of piece k at x. If its switch is partly on, it scales
// that and the arguments to the point that x is a share of.
func (s *separator) inPerspective(k int, x []float64) (height float64) {
	t, p := &s.f.terms.List[k], s.f.pieces[k]
	if p.height != none {
		height = x[p.height]
	}
	if p.on == none || x[p.on] < qp.Tolerance {
		return height
	}
	for i, off := range s.f.terms.H[t.First:t.End] {
		s.v[i] = off + (s.v[i]-off)/x[p.on]
	}
	return p.whenOff + (height-p.whenOff)/x[p.on]
}

func (s *separator) rate(k int, t *qp.Tangent, x []float64, meter *work.Meter) candidate {
	s.sum(k, t, false, meter)
	const steepest = 1e5
	violation, size, squares, largest := s.row.constant, math.Abs(s.row.constant), 0.0, 0.0
	for _, j := range s.row.Columns {
		coef := s.row.Coef[j]
		violation, size = violation+coef*x[j], size+math.Abs(coef*x[j])
		scaled := math.Abs(coef) * s.unit(j)
		largest = max(largest, scaled)
		if s.bounds.lo[j] < s.bounds.hi[j] {
			squares += scaled * scaled
		}
	}
	violation -= qp.FineRounding * size
	free := math.Sqrt(squares)
	return candidate{t, violation, violation / (free + largest/steepest), free > 0 && largest > steepest*free}
}

// sum sets the row to what a tangent of piece k holds at or under zero. With a switch, the
// constant goes by its binary, which gives the perspective cut of Frangioni and Gentile.
func (s *separator) sum(k int, tangent *qp.Tangent, exactly bool, meter *work.Meter) {
	terms, t, p := &s.f.terms, &s.f.terms.List[k], s.f.pieces[k]
	constant := int32(qp.One)
	if p.on != none {
		constant = p.on
	}
	s.row.reset(exactly)
	s.row.add(constant, 1, tangent.Intercept)
	for i, slope := range tangent.Slope {
		if slope == 0 {
			continue
		}
		s.row.add(constant, slope, terms.H[t.First+i])
		index, value := terms.G.Row(t.First + i)
		for e, j := range index {
			s.row.add(j, slope, value[e])
		}
	}
	if !tangent.OfDomain {
		s.row.add(p.height, -1, 1)
		s.row.add(constant, -1, p.whenOff)
		s.row.add(qp.One, 1, p.whenOff)
	}
	meter.Spend(30 + 3*(t.Size()+len(terms.Variables(t))))
}

// write adds the cut of a tangent to those found, scaled up by at least a gain.
func (s *separator) write(k int, t *qp.Tangent, gain float64, meter *work.Meter) {
	s.sum(k, t, s.exact, meter)
	row := &s.row
	slices.Sort(row.Columns)
	gain = scale.PowerOfTwo(min(gain*math.Sqrt2, 1e12))
	c := s.emptyCut(len(row.Columns))
	for _, j := range row.Columns {
		coef := gain * row.Coef[j]
		if s.exact {
			var scaled exact.Sum
			scaled.AddScaled(gain, &row.exact[j+1])
			coef, c.remainder = sparse.Round(&scaled, c.remainder, 0, j)
		}
		if coef != 0 {
			c.index, c.value = append(c.index, j), append(c.value, coef)
		}
	}
	constant := row.constant
	if s.exact {
		constant, _ = row.exact[0].Interval()
	} else if inset := s.f.terms.List[k].Inset; t.OfDomain && inset > 0 && s.finely {
		constant += inset * floats.Norm(t.Slope, infinity)
	}
	c.limit = -gain * constant
	meter.Spend(100 + 20*len(c.index))
	if exact.Finite(c.limit) && exact.AllFinite(c.value) {
		s.found = append(s.found, c)
	}
}

// emptyCut returns one with room for so many entries.
func (s *separator) emptyCut(entries int) *cut {
	var c *cut
	if last := len(s.spare) - 1; last >= 0 {
		c, s.spare = s.spare[last], s.spare[:last]
	} else {
		c = new(cut)
	}
	*c = cut{index: slices.Grow(c.index[:0], entries), value: slices.Grow(c.value[:0], entries), remainder: c.remainder[:0]}
	return c
}

// An affine is a function being summed, in plain arithmetic and perhaps exactly too.
type affine struct {
	sparse.RowSum
	constant float64
	exact    []exact.Sum // the constant at 0, and variable j at j+1
	exactly  bool
}

func (a *affine) reset(exactly bool) {
	for _, j := range a.Columns {
		a.exact[j+1] = exact.Sum{}
	}
	a.constant, a.exact[0], a.exactly = 0, exact.Sum{}, exactly
	a.Reset()
}

// add adds u·v to the coefficient of variable j, which may be qp.One.
func (a *affine) add(j int32, u, v float64) {
	if j == qp.One {
		a.constant += u * v
	} else {
		a.Add(j, u*v)
	}
	if a.exactly {
		a.exact[j+1].AddProduct(u, v)
	}
}
