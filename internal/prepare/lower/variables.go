package lower

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
)

// declare gives each of the caller's variables its expression in those of the program.
// It reports whether it had the time.
func (l *lowering) declare() bool {
	g := l.g
	l.stated, l.choices = make([]qp.Expr, g.N+g.M), make(map[int][]qp.Expr)
	l.Reserve(g.N + g.M + len(g.Sets.Coordinates(false))) // a real coordinate of z may get a switch
	for k := 0; k < g.N && l.inOrder; k++ {
		l.copyOf(k, l.Free())
	}
	for k := range g.Tables {
		if t := &g.Tables[k]; !g.Switches(t.Row) && l.choices[t.J] == nil {
			l.declareChoice(t)
		}
		if l.meter.Stopped() {
			return false
		}
	}
	for _, s := range g.Sets {
		for j := g.N + s.First; j < g.N+s.End; j++ {
			if l.choices[j-g.N] == nil {
				l.copyOf(j, s.Declare(l.Builder))
			}
		}
	}
	if !l.inOrder {
		for k, isDefined := range l.substituteCopies() {
			if !isDefined {
				l.copyOf(k, l.Free())
			}
		}
	}
	g.Sets.Constrain(l.Builder, l.stated[g.N:])
	l.meter.Spend(300 * (g.N + g.M))
	return !l.meter.Stopped()
}

// copyOf makes the newest variable stand for the caller's variable j.
func (l *lowering) copyOf(j int, variable qp.Expr) {
	l.stated[j] = variable
	l.sources = append(l.sources, source{kind: equal, variable: variable[0].Var, of: int32(j)})
}

// declareChoice gives the coordinate of a table a binary for each level, of which one is 1.
func (l *lowering) declareChoice(t *composite.Table) {
	j, levels := l.g.N+t.J, make([]qp.Expr, len(t.B))
	for level := range levels {
		value := t.Set.Value(level)
		levels[level] = l.Binary()
		l.stated[j].Add(value, levels[level])
		l.sources = append(l.sources, source{onIfEqual, levels[level][0].Var, int32(j), value})
	}
	l.Count(1, 1, levels)
	l.choices[t.J] = levels
	l.meter.Spend(500 * len(levels))
}

// mostFill is how many times as many entries a substitution may make as it removes.
const mostFill = 16

// substituteCopies replaces each x_k that an equation ±x_k + b(z) = c defines, and reports
// which those are. Direct search needs such copies wherever a row would have several z.
func (l *lowering) substituteCopies() (defined []bool) {
	g := l.g
	definitions := l.findDefinitions()
	l.dropClashes(definitions)
	defined = make([]bool, g.N)
	for k, i := range definitions {
		if i < 0 {
			continue
		}
		_, value := g.A.Row(i)
		limit, _ := g.F.Blocks[g.F.Find(i)].Separable.Domain(i)
		l.stated[k].Add(-value[0], l.offset(i).Minus(limit).Tidy())
		defined[k] = true
	}
	return defined
}

// findDefinitions returns, for each x_k, the first such equation that makes little fill, or -1.
func (l *lowering) findDefinitions() []int {
	g := l.g
	definitions, uses := slices.Repeat([]int{-1}, g.N), make([]int, g.N)
	for _, k := range g.A.Index {
		uses[k]++
	}
	for i := range g.Rows() {
		k, ok := g.Defines(i)
		if _, coef := g.A.Row(i); !ok || l.isOpen(i) || g.D.Len(i) == 0 || math.Abs(coef[0]) != 1 {
			continue
		}
		if terms := len(l.offset(i)); definitions[k] < 0 && terms*uses[k] <= mostFill*(terms+uses[k]) {
			definitions[k] = i
		}
	}
	return definitions
}

// dropClashes keeps the copies that would bring a coordinate of z into a constraint twice.
// Its coefficients might cancel but for the rounding of decimals, as in 10·(0.1z) ≤ z,
// and what is left would be judged on its own tiny scale.
func (l *lowering) dropClashes(definitions []int) {
	g := l.g
	lastRow := slices.Repeat([]int{-1}, g.M)
	clashes := func(row, in int) (twice bool) {
		coordinates, _ := g.D.Row(row)
		for _, j := range coordinates {
			twice, lastRow[j] = twice || lastRow[j] == in, in
		}
		return twice
	}
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			if !b.Constrains(i) && (b.Separable == nil || b.Lowers()) { // any other φ may have a domain
				continue
			}
			clashes(i, i)
			index, _ := g.A.Row(i)
			for _, k := range index {
				if row := definitions[k]; row >= 0 && row != i && clashes(row, i) {
					definitions[k] = -1
				}
			}
		}
	}
}
