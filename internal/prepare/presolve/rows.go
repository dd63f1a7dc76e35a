package presolve

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// RowOrigins returns the original index of each row of a reduced linear model, or -1 for one that a rewrite added.
func (r *Reduction) RowOrigins() []int {
	origins := make([]int, r.Model.Rows())
	for k := range origins {
		origins[k] = k
	}
	for step := r; step != nil; step = step.earlier {
		for k, i := range origins {
			switch {
			case step.values == nil || i < 0:
			case i < len(step.keptRows):
				origins[k] = int(step.keptRows[i])
			default:
				origins[k] = -1
			}
		}
	}
	return origins
}

// ProjectRows returns the rows of a model on the original variables of a linear one, as rows on the reduced variables.
// Neither model need have anything but A and its limits.
func (r *Reduction) ProjectRows(rows *qp.Model) *qp.Model {
	if r.earlier != nil {
		rows = r.earlier.ProjectRows(rows)
	}
	if r.values == nil {
		return rows
	}
	places := slices.Repeat([]int32{-1}, len(r.values))
	for k, j := range r.kept {
		places[j] = int32(k)
	}
	projected, sum := &qp.Model{A: sparse.NewMatrix(len(r.kept), rows.A.Entries())}, sparse.NewRowSum(len(r.values))
	substitutes := r.substitutes()
	for i := range rows.Rows() {
		constant := 0.0
		var add func(j int32, coef float64)
		add = func(j int32, coef float64) {
			if places[j] >= 0 {
				sum.Add(places[j], coef)
				return
			}
			constant += coef * r.values[j]
			for _, t := range substitutes[j] {
				if t.Var == qp.One {
					constant += coef * t.Coef
				} else {
					add(t.Var, coef*t.Coef)
				}
			}
		}
		index, value := rows.A.Row(i)
		for k, j := range index {
			add(j, value[k])
		}
		for _, k := range sum.Columns {
			projected.A.Append(k, sum.Coef[k])
		}
		sum.Reset()
		projected.A.MergeOpenRow()
		projected.A.EndRow()
		projected.RowLo, projected.RowHi = append(projected.RowLo, rows.RowLo[i]-constant), append(projected.RowHi, rows.RowHi[i]-constant)
	}
	return projected
}

// substitutes returns what each alias and each slack equals, beyond its entry in values.
func (r *Reduction) substitutes() map[int32]qp.Expr {
	substitutes := make(map[int32]qp.Expr, len(r.aliases)+len(r.slacks))
	for _, a := range r.aliases {
		substitutes[int32(a.j)] = qp.Expr{{Var: int32(a.of), Coef: a.factor}}
	}
	for k, s := range r.slacks {
		e := qp.Constant(s.limit / s.coef)
		index, value := r.slackRows.Row(k)
		for p, j := range index {
			if int(j) != s.j {
				e = append(e, qp.Term{Var: j, Coef: -value[p] / s.coef})
			}
		}
		substitutes[int32(s.j)] = e
	}
	return substitutes
}
