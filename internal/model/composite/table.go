package composite

import (
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Table is a row of Remark 4, a(z_J)·x + b(z_J), that is not affine.
type Table struct {
	Row, J int
	Set    *Set
	B      []float64 // by level; or just one, if b is the same at all
}

// Offset returns b(z) at a level.
func (t *Table) Offset(level int) float64 { return t.B[min(level, len(t.B)-1)] }

// TableOf returns the table of row i, or nil if the row is affine.
func (g *Model) TableOf(i int) *Table {
	if g.tableAt == nil || g.tableAt[i] < 0 {
		return nil
	}
	return &g.Tables[g.tableAt[i]]
}

// HasTable reports whether some row depends on z_j through a table.
func (g *Model) HasTable(j int) bool { return g.tabled != nil && g.tabled[j] }

// Switches reports whether a depends on z in row i.
func (g *Model) Switches(i int) bool { return g.Switched && g.S.Len(i) > 0 }

// LookUp returns the value of a table's row at a level.
func (g *Model) LookUp(t *Table, level int, x []float64) float64 {
	if !g.Switches(t.Row) {
		return g.A.Dot(t.Row, x) + t.B[level]
	}
	ax := 0.0
	slots, value := g.S.Row(t.Row)
	for p, s := range slots {
		ax += value[p] * g.Slots[s].At(level, x)
	}
	return ax + t.Offset(level)
}

// Coefs yields the coordinates of x in row i, with their coefficients, when its z is at a level.
func (g *Model) Coefs(i, level int, yield func(k int32, coef float64)) {
	index, value := g.A.Row(i)
	for p, k := range index {
		yield(k, value[p])
	}
	if !g.Switches(i) {
		return
	}
	index, value = g.S.Row(i)
	for p, s := range index {
		if use := g.Slots[s][level]; use.Factor != 0 {
			yield(use.Column, value[p]*use.Factor)
		}
	}
}

// FirstColumn returns a coordinate of x that row i has when its z is at a level, if it has any.
func (g *Model) FirstColumn(i, level int) (k int32, ok bool) {
	if !g.Switches(i) {
		if index, _ := g.A.Row(i); len(index) > 0 {
			return index[0], true
		}
		return 0, false
	}
	slots, _ := g.S.Row(i)
	for _, s := range slots {
		if use := g.Slots[s][level]; use.Factor != 0 {
			return use.Column, true
		}
	}
	return 0, false
}

// OffsetAt returns b in a row with one z at most, when that is at a level.
func (g *Model) OffsetAt(i, level int) float64 {
	if t := g.TableOf(i); t != nil {
		return t.Offset(level)
	}
	if j, d := g.D.Row(i); len(j) > 0 {
		return g.B[i] + d[0]*g.Sets.At(int(j[0])).Value(level)
	}
	return g.B[i]
}

// SwitchRow writes a(z) at a level to row i of a matrix from Joined. That keeps its length, and its indices rise.
func (g *Model) SwitchRow(a *sparse.Matrix, i, level int) {
	slots, coefs := g.S.Row(i)
	index, value := a.Row(i)
	for p, s := range slots {
		use := g.Slots[s][level]
		index[p], value[p] = use.Column, coefs[p]*use.Factor
	}
}

// SwitchTo writes all of a(z) to a matrix from Joined.
func (g *Model) SwitchTo(a *sparse.Matrix, z []float64) {
	for k := range g.Tables {
		if t := &g.Tables[k]; g.Switches(t.Row) {
			g.SwitchRow(a, t.Row, t.Set.Level(z[t.J]))
		}
	}
}

// Pattern returns a matrix from Joined with room in each row for every level's entries. Its values mean nothing.
func (g *Model) Pattern(joined *sparse.Matrix) *sparse.Matrix {
	if !g.Switched {
		return joined
	}
	pattern := sparse.NewMatrix(joined.Cols, joined.Entries())
	var columns []int32
	for i := range joined.Rows() {
		index, _ := joined.Row(i)
		columns = append(columns[:0], index...)
		if i < g.Rows() {
			slots, _ := g.S.Row(i)
			for _, s := range slots {
				for _, use := range g.Slots[s] {
					columns = append(columns, use.Column)
				}
			}
		}
		slices.Sort(columns)
		for _, k := range slices.Compact(columns) {
			pattern.Append(k, 1)
		}
		pattern.EndRow()
	}
	return pattern
}
