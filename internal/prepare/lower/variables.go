package lower

import (
	"math"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
)

// declare gives each of the caller's variables its expression in those of the program.
func (l *lowering) declare() {
	g := l.g
	l.form.Stated, l.choices = make([]qp.Expr, g.N+g.M), make(map[int][]qp.Expr)
	for k := range g.Tables {
		if t := &g.Tables[k]; t.A == nil && l.choices[t.J] == nil {
			l.declareChoice(t)
		}
	}
	for _, s := range g.Sets {
		for j := g.N + s.First; j < g.N+s.End; j++ {
			if l.choices[j-g.N] == nil {
				l.copyOf(j, s.Declare(l.Builder))
			}
		}
	}
	defined := l.substituteCopies()
	for k := range g.N {
		if !defined[k] {
			l.copyOf(k, l.Free())
		}
	}
	g.Sets.Constrain(l.Builder, l.form.Stated[g.N:])
}

// copyOf makes the newest variable stand for the caller's variable j.
func (l *lowering) copyOf(j int, variable qp.Expr) {
	l.form.Stated[j] = variable
	l.form.Sources = append(l.form.Sources, model.Source{Kind: model.Copy, Of: int32(j)})
}

// declareChoice gives the coordinate of a table a binary for each level, of which one is 1.
func (l *lowering) declareChoice(t *composite.Table) {
	j, levels := l.g.N+t.J, make([]qp.Expr, len(t.B))
	for level := range levels {
		value := t.Set.Value(level)
		levels[level] = l.Binary()
		l.form.Stated[j].Add(value, levels[level])
		l.form.Sources = append(l.form.Sources, model.Source{Kind: model.OnIfEqual, Of: int32(j), Value: value})
	}
	l.Count(1, 1, levels)
	l.choices[t.J] = levels
}

// mostFill is how many times as many entries a substitution may make as it removes.
const mostFill = 16

// substituteCopies replaces each x_k that an equation ±x_k + b(z) = c defines, and reports
// which those are. Direct search needs such copies wherever a row would have several z.
func (l *lowering) substituteCopies() (defined []bool) {
	g := l.g
	defined, uses := make([]bool, g.N), make([]int, g.N)
	for _, k := range g.A.Index {
		uses[k]++
	}
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi && b.Separable != nil; i++ {
			index, value := g.A.Row(i)
			lo, hi := b.Separable.Domain(i)
			if lo != hi || len(index) != 1 || math.Abs(value[0]) != 1 || g.D.Len(i) == 0 || switches(g, i) {
				continue
			}
			k, offset := index[0], l.offset(i)
			if !defined[k] && len(offset)*uses[k] <= mostFill*(len(offset)+uses[k]) {
				l.form.Stated[k].Add(-value[0], offset.Minus(lo).Tidy())
				defined[k] = true
			}
		}
	}
	return defined
}
