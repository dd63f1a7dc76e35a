package scale

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// sizes are the logarithms, to base 2, of the amounts that matter in a model. Unlike the Units of its
// coefficients, they follow any rescaling of a row or a variable, and a big M does not sway them.
// They spread from what has a size of its own: limits, constants, bounds and discrete steps.
type sizes struct {
	m        *qp.Model
	variable []float64 // NaN while unknown
	row      []float64 // by row, and then by argument of a term; likewise
	founded  []float64 // by argument: its size, if that rests on the data and not on a default

	uses    *sparse.Matrix // by variable: the arguments that hold it, if there are terms
	termOf  []int32        // by argument
	reached []int32        // the rows and arguments whose variables are due
	votes   []float64      // scratch
	cone    []cone.Size    // scratch
}

var unknown = math.NaN()

func isKnown(log float64) bool { return !math.IsNaN(log) }

// logOf returns that of a size, which is unknown if the size is zero or infinite.
func logOf(size float64) float64 {
	if size == 0 || math.IsInf(size, 0) {
		return unknown
	}
	return log2(size)
}

// least returns the smaller of those that are known.
func least(a, b float64) float64 {
	if !isKnown(a) || b < a {
		return b
	}
	return a
}

// greatest returns the larger of those that are known.
func greatest(a, b float64) float64 { return -least(-a, -b) }

// Sizes returns how large each variable of m is likely to be, by the data nearest to it. That
// tells a bound or a big M of use from one that stands for no limit. No proof may rest on it.
func Sizes(m *qp.Model) []float64 {
	s := newSizes(m)
	s.seedFromDemands()
	s.seedRows(s.ofLoss) // before the bounds, which are what is in doubt
	s.seedFromRoom()
	amounts := make([]float64, m.Vars())
	for j, size := range s.variable {
		size = greatest(size, least(s.vote(j), s.ofWidth(j))) // a discrete variable may take many steps
		amounts[j] = exp2(qp.Clamp(size, -extreme, extreme))
	}
	return amounts
}

// newSizes knows only the steps of the discrete variables.
func newSizes(m *qp.Model) *sizes {
	s := &sizes{m: m, variable: make([]float64, m.Vars()), row: slices.Repeat([]float64{unknown}, m.Rows()+len(m.Terms.H))}
	for j := range s.variable {
		s.variable[j] = logOf(step(&m.Domain[j]))
	}
	if m.Terms.Any() {
		s.indexTerms()
	}
	return s
}

// seedFromDemands takes the sources that say most: the amounts that a solution has to reach, or gains by reaching.
func (s *sizes) seedFromDemands() {
	s.seedRows(s.ofDemands)
	s.seedVariables(s.ofLeastValue)
	s.seedVariables(s.ofCost)
}

// seedFromRoom gives a size to all the rest, by what the limits leave room for, or else by default.
func (s *sizes) seedFromRoom() {
	s.seedRows(s.ofCapacities)
	s.seedVariables(s.ofBounds)
	s.founded = slices.Clone(s.row[s.m.Rows():])
	s.seedRows(s.ofFunction)
	s.seedVariables(func(int) float64 { return 0 })
}

// step returns the spacing of a pointwise domain, and zero for any other.
func step(d *qp.Domain) float64 {
	switch {
	case d.Kind == qp.Listed && len(d.Gaps) > 0:
		return (d.Gaps[len(d.Gaps)-1].Hi - d.Gaps[0].Lo) / float64(len(d.Gaps))
	case d.Pointwise():
		return 1
	}
	return 0
}

func (s *sizes) indexTerms() {
	terms := &s.m.Terms
	s.uses, s.termOf = terms.G.Transpose(), make([]int32, len(terms.H))
	for k, t := range terms.List {
		for i := t.First; i < t.End; i++ {
			s.termOf[i] = int32(k)
		}
	}
}

// entries returns those of a row or an argument.
func (s *sizes) entries(i int) ([]int32, []float64) {
	if i < s.m.Rows() {
		return s.m.A.Row(i)
	}
	return s.m.Terms.G.Row(i - s.m.Rows())
}

// limits returns those of a row, or the values at which the terms of an argument make it zero.
func (s *sizes) limits(i int) (lo, hi float64) {
	if i < s.m.Rows() {
		return s.m.RowLo[i], s.m.RowHi[i]
	}
	constant := s.m.Terms.H[i-s.m.Rows()]
	return -constant, -constant
}

// eachUse visits the rows and the arguments that hold variable j.
func (s *sizes) eachUse(j int, visit func(i int, coef float64)) {
	rows, coefs := s.m.At.Row(j)
	for k, i := range rows {
		visit(int(i), coefs[k])
	}
	if s.uses != nil {
		rows, coefs = s.uses.Row(j)
		for k, i := range rows {
			visit(s.m.Rows()+int(i), coefs[k])
		}
	}
}

// ofLimits returns the least that row i is asked to make up: a limit, its range, or what one
// discrete step leaves of a limit, as of M − 4 beside a big M.
func (s *sizes) ofLimits(i int) float64 {
	const cancelled = 1e-14 // of a limit: what rounding may leave of it
	lo, hi := s.limits(i)
	size := least(logOf(hi-lo), least(logOf(lo), logOf(hi)))
	if !isKnown(size) && i >= s.m.Rows() {
		return s.ofSteps(i)
	}
	if !isKnown(size) {
		return unknown
	}
	index, value := s.entries(i)
	for k, j := range index {
		if !s.m.Domain[j].Pointwise() {
			continue
		}
		for _, limit := range [...]float64{lo, hi} {
			if rest := limit - value[k]; math.Abs(rest) > cancelled*math.Abs(limit) {
				size = least(size, logOf(rest))
			}
		}
	}
	return size
}

// ofDemands is ofLimits for an argument, and for a row that some choice keeps from being zero.
func (s *sizes) ofDemands(i int) float64 {
	lo, hi := s.limits(i)
	demands := i >= s.m.Rows() || lo > 0 || hi < 0
	index, value := s.entries(i)
	for k := 0; k < len(index) && !demands; k++ {
		demands = s.m.Domain[index[k]].Pointwise() && (value[k] < lo || value[k] > hi)
	}
	if !demands {
		return unknown
	}
	return s.ofLimits(i)
}

// ofCapacities returns the size that any other row leaves room for. That may be far more than is used.
func (s *sizes) ofCapacities(i int) float64 { return least(s.ofLimits(i), s.ofSteps(i)) }

// ofSteps returns the mean change that a discrete variable makes in row i.
func (s *sizes) ofSteps(i int) float64 {
	var size mean
	index, value := s.entries(i)
	for k, j := range index {
		if s.m.Domain[j].Pointwise() {
			size.add(logOf(value[k]) + s.variable[j])
		}
	}
	return size.sum / size.count
}

// ofFunction gives an argument the size 1, near which the functions of the catalogue bend. The t of
// an exponential cone has that of its s.
func (s *sizes) ofFunction(i int) float64 {
	if i < s.m.Rows() {
		return unknown
	}
	t := &s.m.Terms.List[s.termOf[i-s.m.Rows()]]
	if _, ok := t.Function.(cone.Exponential); ok && isKnown(s.row[s.m.Rows()+t.First+1]) {
		return s.row[s.m.Rows()+t.First+1]
	}
	return 0
}

// ofLoss is ofFunction for the arguments of the terms in the cost alone.
func (s *sizes) ofLoss(i int) float64 {
	if i < s.m.Rows() || !s.m.Terms.List[s.termOf[i-s.m.Rows()]].Costs() {
		return unknown
	}
	return 0
}

func (s *sizes) ofWidth(j int) float64 { return logOf(s.m.Hi[j] - s.m.Lo[j]) }

// ofBounds returns the width of j, or else how far one bound lets it go from zero.
func (s *sizes) ofBounds(j int) float64 {
	if width := s.ofWidth(j); isKnown(width) {
		return width
	}
	return least(logOf(min(s.m.Lo[j], 0)), logOf(max(s.m.Hi[j], 0)))
}

// ofLeastValue returns the size of the value of j that is nearest zero, apart from zero itself.
// In a term, such a bound is most often there to keep it off a wall.
func (s *sizes) ofLeastValue(j int) float64 {
	if gaps := s.m.Domain[j].Gaps; len(gaps) > 0 {
		return logOf(gaps[0].Hi - gaps[0].Lo)
	}
	if s.uses != nil && s.uses.Len(j) > 0 && s.m.Lo[j] < s.m.Hi[j] {
		return unknown
	}
	return logOf(qp.Clamp(0, s.m.Lo[j], s.m.Hi[j]))
}

// ofCost returns the size of the value at which the cost of j alone is least.
func (s *sizes) ofCost(j int) float64 { return logOf(s.m.Q[j]) - logOf(s.m.P.At(j, j)) }

// seedRows gives a size to each row and argument that has none, where the source knows one.
func (s *sizes) seedRows(source func(i int) float64) {
	for i, size := range s.row {
		if !isKnown(size) {
			s.setRow(i, source(i))
		}
	}
	s.spread()
}

// seedVariables is seedRows for the variables.
func (s *sizes) seedVariables(source func(j int) float64) {
	var seeded []int32
	for j, size := range s.variable {
		if !isKnown(size) && s.setVariable(j, source(j)) {
			seeded = append(seeded, int32(j))
		}
	}
	s.reachRows(seeded)
	s.spread()
}

func (s *sizes) setRow(i int, size float64) {
	if lo, hi := s.limits(i); isKnown(size) && (lo > math.Inf(-1) || hi < math.Inf(1)) {
		s.row[i], s.reached = size, append(s.reached, int32(i))
	}
}

// setVariable gives j a size, or its width if that is less. It reports whether the size was known.
func (s *sizes) setVariable(j int, size float64) bool {
	if isKnown(size) {
		s.variable[j] = least(size, s.ofWidth(j))
	}
	return isKnown(size)
}

// spread passes sizes from rows to their variables, and on to the other rows of those, breadth first.
func (s *sizes) spread() {
	var found []int32
	for len(s.reached) > 0 {
		s.balanceCones()
		found = found[:0]
		for _, i := range s.reached {
			index, _ := s.entries(int(i))
			for _, j := range index {
				if !isKnown(s.variable[j]) && s.setVariable(int(j), s.vote(int(j))) {
					found = append(found, j)
				}
			}
		}
		s.reached = s.reached[:0]
		s.reachRows(found)
	}
}

// vote returns the lower median of the sizes that its rows suggest for variable j. It leaves out any that
// is small enough to be the noise of a zero, if another or the width of j is far larger.
func (s *sizes) vote(j int) float64 {
	const noise, far = -43, 30 // binary digits
	s.votes = s.votes[:0]
	top := s.ofWidth(j)
	s.eachUse(j, func(i int, coef float64) {
		if size := s.row[i] - logOf(coef); isKnown(size) {
			s.votes, top = append(s.votes, size), greatest(top, size)
		}
	})
	slices.Sort(s.votes)
	first, _ := slices.BinarySearch(s.votes, min(noise, top-far))
	if first == len(s.votes) {
		return top
	}
	return s.votes[(first+len(s.votes)-1)/2]
}

// reachRows gives each row of some variables, if it has no size, that of its largest continuous term.
func (s *sizes) reachRows(variables []int32) {
	for _, j := range variables {
		s.eachUse(int(j), func(i int, _ float64) {
			if !isKnown(s.row[i]) {
				s.setRow(i, s.ofTerms(i))
			}
		})
	}
}

// ofTerms returns the size of the largest continuous term of row i, as far as those are known.
func (s *sizes) ofTerms(i int) float64 { return s.extremeTerm(i, false, greatest) }

// extremeTerm picks, by least or greatest, among the sizes of the discrete or the continuous terms of row i.
func (s *sizes) extremeTerm(i int, discrete bool, pick func(a, b float64) float64) float64 {
	size := unknown
	index, value := s.entries(i)
	for k, j := range index {
		if s.m.Domain[j].Pointwise() == discrete {
			size = pick(size, logOf(value[k])+s.variable[j])
		}
	}
	return size
}

// balanceCones passes the sizes of the arguments that were just reached to the others of their cones.
func (s *sizes) balanceCones() {
	last := int32(-1)
	for _, i := range s.reached {
		if int(i) < s.m.Rows() || s.termOf[int(i)-s.m.Rows()] == last {
			continue
		}
		last = s.termOf[int(i)-s.m.Rows()]
		t := &s.m.Terms.List[last]
		end := s.m.Rows() + t.End
		if !slices.ContainsFunc(s.row[end-t.Size():end], math.IsNaN) {
			continue
		}
		balanced := s.balance(t)
		for k, size := range balanced {
			if at := end - len(balanced) + k; !isKnown(s.row[at]) {
				s.setRow(at, size.Log)
			}
		}
	}
}

// balance returns the units of the arguments of a cone or of log det, or nil for any other term. The next call reuses their storage.
func (s *sizes) balance(t *qp.ConvexTerm) []cone.Size {
	phi, first := functionOf(t)
	c, isCone := phi.(cone.Cone)
	if matrix := matrixOf(phi); matrix != nil {
		c = matrix
	} else if !isCone {
		return nil
	}
	isContinuous := func(j int32) bool { return !s.m.Domain[j].Pointwise() }
	s.cone = s.cone[:0]
	for i := s.m.Rows() + t.First + first; i < s.m.Rows()+t.End; i++ {
		index, _ := s.entries(i)
		size := cone.Size{Log: s.row[i], Exact: !slices.ContainsFunc(index, isContinuous), Constant: len(index) == 0}
		if size.Exact {
			constant, _ := s.limits(i)
			size.Log = greatest(logOf(constant), s.ofSteps(i))
		}
		s.cone = append(s.cone, size)
	}
	if matrix, ok := c.(*cone.Semidefinite); ok {
		s.matchDiagonal(t.First+first, matrix.N)
	}
	c.Balance(s.cone)
	return s.cone
}

// matchDiagonal sizes each diagonal entry of an n×n matrix that is one variable, if that is also the entry
// which joins it to another of known size. The conic form of log det is such a matrix.
func (s *sizes) matchDiagonal(first, n int) {
	g := s.m.Terms.G
	for i := range n {
		diagonal := i*n + i
		index, value := g.Row(first + diagonal)
		for j := 0; j < n && len(index) == 1 && !isKnown(s.cone[diagonal].Log); j++ {
			if joining, coefs := g.Row(first + i*n + j); slices.Equal(joining, index) {
				s.cone[diagonal].Log = s.cone[j*n+j].Log + 2*(logOf(value[0])-logOf(coefs[0]))
			}
		}
	}
}
