package presolve

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A builder writes each original variable as factor·x[target] + value, for x in
// the reduced model, and substitutes that into the cost and the rows.
type builder struct {
	*presolver
	*Reduction
	fate      []fate
	target    []int32 // or -1
	factor    []float64
	lo, hi, q []float64 // by original index
	constant  float64
	solved    []bool // by row: it gives a slack
}

type fate uint8

const (
	kept       fate = iota
	aliased         // kept, and the target of an alias
	eliminated      // fixed, an alias or a slack
)

func (p *presolver) build() *Reduction {
	m, n := p.model, p.model.Vars()
	b := builder{
		presolver: p, Reduction: &Reduction{Model: new(qp.Model), values: make([]float64, n), slackRows: sparse.NewMatrix(n, 0)},
		fate: make([]fate, n), target: make([]int32, n), factor: make([]float64, n),
		lo: slices.Clone(p.box.Lo), hi: slices.Clone(p.box.Hi), q: slices.Clone(m.Q), constant: m.Constant,
		solved: make([]bool, m.Rows()),
	}
	for j := range n {
		if p.fixed(j) {
			b.values[j], b.fate[j] = p.value(j), eliminated
		}
	}
	for i := range m.Rows() {
		b.findAlias(i)
	}
	for j := range n {
		b.findSlack(j)
	}
	b.buildVariables()
	b.buildCost()
	b.buildRows()
	b.buildTerms()
	b.buildIndicators()
	return b.Reduction
}

// findAlias eliminates one of the two variables that are left in row i, if it is an equality.
func (b *builder) findAlias(i int) {
	if b.rowLo[i] != b.rowHi[i] {
		return
	}
	index, value := b.model.A.Row(i)
	var pair [2]int
	found, rest := 0, b.rowLo[i]
	for k, j := range index {
		switch {
		case b.fixed(int(j)):
			rest -= value[k] * b.values[j]
		case found == 2 || b.fate[j] == eliminated || !b.mayBeInAlias(int(j)):
			return
		default:
			pair[found], found = k, found+1
		}
	}
	if found < 2 {
		return
	}
	if !b.maySolveFor(index[pair[0]], value[pair[0]], index[pair[1]], value[pair[1]], rest) {
		pair[0], pair[1] = pair[1], pair[0]
	}
	if !b.maySolveFor(index[pair[0]], value[pair[0]], index[pair[1]], value[pair[1]], rest) {
		return
	}
	j := int(index[pair[0]])
	a := alias{j, int(index[pair[1]]), -value[pair[1]] / value[pair[0]], b.model.Lo[j], b.model.Hi[j]}
	offset := rest / value[pair[0]]
	from, to := (b.lo[a.j]-offset)/a.factor, (b.hi[a.j]-offset)/a.factor
	lo, hi := b.lo[a.of], b.hi[a.of]
	from, to = min(from, to), max(from, to)
	if !b.box.Settled(a.of) {
		const mostSlack = 0.01
		slack := min(mostSlack, b.model.RowTolerance(i)/2/math.Abs(value[pair[1]]))
		from, to = math.Ceil(from-slack-qp.DataRounding*math.Abs(from)), math.Floor(to+slack+qp.DataRounding*math.Abs(to))
	}
	if from > to {
		return
	}
	b.lo[a.of], b.hi[a.of] = qp.Clamp(from, lo, hi), qp.Clamp(to, lo, hi)
	b.aliases, b.values[a.j], b.fate[a.j], b.fate[a.of] = append(b.aliases, a), offset, eliminated, aliased
	b.rowLo[i], b.rowHi[i] = math.Inf(-1), math.Inf(1)
}

// mayBeInAlias lets an integer be in one only in a linear program. Elsewhere it may be a switch that a term is known by.
func (b *builder) mayBeInAlias(j int) bool {
	return (b.box.Settled(j) || isInteger(b.model, j) && b.model.Linear()) && !b.isIndicated(j)
}

// maySolveFor reports whether coef·x[j] + otherCoef·x[other] = rest can eliminate variable j.
func (b *builder) maySolveFor(j int32, coef float64, other int32, otherCoef, rest float64) bool {
	const steepest = 1e3 // a larger factor would magnify errors too much
	factor := math.Abs(otherCoef / coef)
	staysWhole := !b.box.Settled(int(other)) && isWhole(factor) && isWhole(rest/coef)
	return b.fate[j] != aliased && factor <= steepest && factor >= 1/steepest && (b.box.Settled(int(j)) || staysWhole)
}

// findSlack eliminates variable j if it is a slack. Its equality becomes a range,
// and its cost moves to the rest of the row.
func (b *builder) findSlack(j int) {
	m := b.model
	if b.fate[j] != kept || m.Domain[j].Discrete() && !isCount(m, j) || m.P.Len(j) > 0 || b.isIndicated(j) {
		return
	}
	index, value := m.At.Row(j)
	live := func(i int32) bool { return b.live(int(i)) }
	k := slices.IndexFunc(index, live)
	if k < 0 || b.rowLo[index[k]] != b.rowHi[index[k]] || slices.ContainsFunc(index[k+1:], live) {
		return
	}
	i, a := int(index[k]), value[k]
	if b.uses != nil && !b.suitsTerms(j, i) || m.Domain[j].Discrete() && !b.isWholeMultiple(i, a) {
		return
	}
	b.solved[i] = true
	limit, price := b.rowLo[i], b.q[j]/a
	m.A.AddRow(b.q, -price, i)
	b.constant += price * limit
	b.rowLo[i], b.rowHi[i] = limit-max(a*b.lo[j], a*b.hi[j]), limit-min(a*b.lo[j], a*b.hi[j])
	b.slacks, b.fate[j] = append(b.slacks, slack{j, i, a, m.RowLo[i], m.Lo[j], m.Hi[j]}), eliminated
	b.slackRows.AppendRow(m.A.Row(i))
}

// isCount reports whether variable j is a plain integer. A binary is left out, since its equality may be a choice.
func isCount(m *qp.Model, j int) bool {
	return isInteger(m, j) && !m.Binary(j)
}

func isInteger(m *qp.Model, j int) bool {
	return m.Domain[j].Kind == qp.Integer && len(m.Domain[j].Gaps) == 0
}

// isWholeMultiple reports whether equality i, less its limit, is a whole multiple of a at any point.
func (b *builder) isWholeMultiple(i int, a float64) bool {
	index, value := b.model.A.Row(i)
	rest := b.rowLo[i]
	for k, j := range index {
		if b.fixed(int(j)) {
			rest -= value[k] * b.values[j]
		} else if b.model.Domain[j].Kind != qp.Integer || math.Mod(value[k], a) != 0 {
			return false
		}
	}
	return math.Mod(rest, a) == 0
}

// suitsTerms reports whether row i may stand for variable j in the arguments. It may not if that
// makes much fill, or if j is in a row that already stands for another.
func (b *builder) suitsTerms(j, i int) bool {
	const short = 3
	rows, _ := b.model.At.Row(j)
	return (b.uses[j] <= 1 || b.model.A.Len(i) <= short) && !slices.ContainsFunc(rows, func(i int32) bool { return b.solved[i] })
}

func count(fates []fate, of fate) (n int) {
	for _, f := range fates {
		if f == of {
			n++
		}
	}
	return n
}

func (b *builder) buildVariables() {
	small := b.Model
	b.kept = make([]int, 0, len(b.fate)-count(b.fate, eliminated))
	for j, fate := range b.fate {
		b.target[j] = -1
		if fate != eliminated {
			b.target[j], b.factor[j], b.kept = int32(len(b.kept)), 1, append(b.kept, j)
		}
	}
	for _, a := range b.aliases {
		b.target[a.j], b.factor[a.j] = b.target[a.of], a.factor
	}
	small.Lo, small.Hi, small.Domain = b.Project(b.lo), b.Project(b.hi), make([]qp.Domain, len(b.kept))
	for k, j := range b.kept {
		if !b.box.Settled(j) {
			small.Domain[k] = b.model.Domain[j]
		}
		if b.isState(j) {
			small.Lo[k], small.Hi[k] = math.Inf(-1), math.Inf(1)
		}
	}
}

// isState reports whether variable j is free, and only in equalities that are kept.
// Those imply its bounds in the box, which a convex solve is better off without.
func (b *builder) isState(j int) bool {
	m := b.model
	rows, _ := m.At.Row(j)
	return b.fate[j] == kept && !m.Domain[j].Discrete() && math.IsInf(m.Lo[j], -1) && math.IsInf(m.Hi[j], 1) &&
		!slices.ContainsFunc(rows, func(i int32) bool { return b.rowLo[i] != b.rowHi[i] })
}

func (b *builder) buildCost() {
	m, small := b.model, b.Model
	small.Q, small.Constant, small.Offset = make([]float64, len(b.kept)), b.constant, m.Offset
	small.Unit = m.Unit
	for j, v := range b.values {
		if v != 0 {
			small.Constant += v * (b.q[j] + m.P.Dot(j, b.values)/2)
		}
	}
	if m.P.Entries() > 0 {
		b.buildQuadraticCost()
		return
	}
	small.P = sparse.FromEntries(len(b.kept), len(b.kept), nil)
	for j, target := range b.target {
		if target >= 0 {
			small.Q[target] += b.factor[j] * b.q[j]
		}
	}
}

func (b *builder) buildQuadraticCost() {
	m, small := b.model, b.Model
	members := sparse.NewMatrix(len(b.kept), m.Vars()) // the substitution, by original variable
	for j, target := range b.target {
		if target >= 0 {
			members.Append(target, b.factor[j])
		}
		members.EndRow()
	}
	members = members.Transpose()
	small.P = sparse.NewMatrix(len(b.kept), b.keptEntries(m.P)*len(b.kept)/max(1, m.Vars()))
	for k := range b.kept {
		index, factor := members.Row(k)
		for p, j := range index {
			small.Q[k] += factor[p] * (b.q[j] + b.substitute(small.P, m.P, int(j), factor[p]))
		}
		small.P.EndRow()
	}
	if len(b.aliases) > 0 {
		small.P = small.P.Transpose() // it is symmetric, and this puts it in order
		small.P.Merge()
	}
}

// keptEntries counts the entries of a matrix whose rows are the variables, in those kept.
func (b *builder) keptEntries(a *sparse.Matrix) (count int) {
	for _, j := range b.kept {
		count += a.Len(j)
	}
	return count
}

// substitute appends scale times row i of src, in the reduced variables, to dst.
// It returns the row's constant part.
func (b *builder) substitute(dst, src *sparse.Matrix, i int, scale float64) (rest float64) {
	index, value := src.Row(i)
	for k, j := range index {
		rest += value[k] * b.values[j]
		if b.target[j] >= 0 {
			dst.Append(b.target[j], scale*value[k]*b.factor[j])
		}
	}
	return rest
}

func (b *builder) buildRows() {
	small := b.Model
	entries, rows := b.keptEntries(b.model.At), 0
	for _, a := range b.aliases {
		entries += b.model.At.Len(a.j)
	}
	for i := range b.rowLo {
		if b.live(i) {
			rows++
		}
	}
	a := sparse.NewMatrix(len(b.kept), entries)
	a.Start, small.RowLo, small.RowHi = slices.Grow(a.Start, rows), make([]float64, 0, rows), make([]float64, 0, rows)
	for i := range b.rowLo {
		if !b.live(i) {
			continue
		}
		start := a.Entries()
		rest := b.substitute(a, b.model.A, i, 1)
		if len(b.aliases) > 0 {
			a.MergeOpenRow()
		}
		lo, hi := tighten(small, a.Index[start:], a.Value[start:], b.rowLo[i]-rest, b.rowHi[i]-rest, b.model.RowTolerance(i))
		if a.Entries() == start || math.IsInf(lo, 0) && math.IsInf(hi, 0) {
			a.Index, a.Value = a.Index[:start], a.Value[:start]
			continue
		}
		a.EndRow()
		b.keptRows = append(b.keptRows, int32(i))
		small.RowLo, small.RowHi = append(small.RowLo, lo), append(small.RowHi, hi)
	}
	small.A, small.At = a, a.Transpose()
}

// buildTerms substitutes into the arguments, where a slack stands for the rest of its row.
func (b *builder) buildTerms() {
	m, terms := b.model, &b.model.Terms
	if !terms.Any() {
		return
	}
	slacks := make(map[int32]slack, len(b.slacks))
	for _, s := range b.slacks {
		slacks[int32(s.j)] = s
	}
	g, h := sparse.NewMatrix(len(b.kept), terms.G.Entries()), slices.Clone(terms.H)
	for i := range h {
		h[i] += b.substitute(g, terms.G, i, 1)
		index, value := terms.G.Row(i)
		for k, j := range index {
			if b.target[j] >= 0 {
				continue
			}
			if s, ok := slacks[j]; ok {
				share := value[k] / s.coef
				h[i] += share * (m.RowLo[s.row] - b.substitute(g, m.A, s.row, -share))
			}
		}
		g.MergeOpenRow() // what is left of entries that cancel would upset the scaling
		g.EndRow()
	}
	b.Model.Terms = terms.WithArguments(g, h)
}

// tighten returns the limits of a row that can bind, once its big Ms are as small as they can be.
func tighten(m *qp.Model, index []int32, value []float64, lo, hi, tolerance float64) (float64, float64) {
	if lo == hi {
		return lo, hi
	}
	span := qp.SpanOf(index, value, m.Lo, m.Hi)
	lo, hi = needed(lo, hi, span, tolerance)
	return m.Tighten(index, value, span, lo, hi, 1e3*tolerance)
}
