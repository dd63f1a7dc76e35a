package local

import (
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A penalty is a variable that pays for breaking a few rows: it has a linear cost, and no row
// locks paying more. An ejection chain raises those that it needs. Unless it also lowers those that it frees, it seems dearer than it is.

// penalties are those of a landscape.
type penalties struct {
	isPenalty   []bool
	penaltiesOf *sparse.Matrix // by row; nil if there are none
}

func (l *Landscape) findPenalties() {
	const mostRows, mostInRow = 8, 16 // beyond these, looking costs more than a chain
	m := l.model
	l.isPenalty = make([]bool, m.Vars())
	for j, q := range m.Q {
		rows, coefs := m.At.Row(j)
		l.isPenalty[j] = q != 0 && m.P.Len(j) == 0 && len(rows) > 0 && len(rows) <= mostRows && m.Domain[j].Pointwise()
		for k := 0; l.isPenalty[j] && k < len(rows); k++ {
			l.isPenalty[j] = !m.Locks(rows[k], q*coefs[k])
		}
	}
	of := sparse.NewMatrix(m.Vars(), 0)
	for i := range m.Rows() {
		index, value := m.A.Row(i)
		for k, j := range index {
			if l.isPenalty[j] && of.Entries()-int(of.Start[i]) < mostInRow {
				of.Append(j, value[k])
			}
		}
		of.EndRow()
	}
	if of.Entries() > 0 {
		l.penaltiesOf = of
	}
}

// isPaid reports whether penalty j is above its cheapest.
func (w *Walker) isPaid(j int32) bool {
	if w.model.Q[j] > 0 {
		return w.x[j] > w.model.Lo[j]
	}
	return w.x[j] < w.model.Hi[j]
}

// refund extends a chain that satisfies the rows by lowering each penalty that it has freed.
func (w *Walker) refund() {
	if w.penaltiesOf == nil {
		return
	}
	for _, link := range w.chain.links {
		rows, coefs := w.model.At.Row(int(link.J))
		for k, i := range rows {
			index, value := w.penaltiesOf.Row(int(i))
			w.spent += 3 + 2*len(index)
			for p, j := range index {
				freed := coefs[k]*(link.To-link.From)*value[p]*w.model.Q[j] > 0
				if freed && w.isPaid(j) && !w.chain.moved[j] {
					w.lower(j)
				}
			}
		}
	}
}

// lower adds the link that takes penalty j one value towards its cheapest, if that breaks no row.
func (w *Walker) lower(j int32) {
	l := Change{j, w.x[j], w.model.Domain[j].Next(w.x[j], w.model.Q[j] < 0)}
	rows, coefs := w.model.At.Row(int(j))
	w.spent += 20
	for k, i := range rows {
		if r := &w.rows[i]; r.violation(r.activity+coefs[k]*(l.To-l.From)) > 0 {
			return
		}
	}
	w.addLink(l)
}
