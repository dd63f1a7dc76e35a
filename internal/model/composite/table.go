package composite

import "github.com/miadmm/admm/internal/numeric/sparse"

// A Table is a row of Remark 4, a(z_J)·x + b(z_J), that is not affine.
type Table struct {
	Row, J int
	Set    *Set
	B      []float64 // by level
	A      []float64 // by level, on the row's pattern in Model.A; nil if a is constant
}

// Coefs returns a(z) at a level.
func (t *Table) Coefs(level int) []float64 {
	width := len(t.A) / len(t.B)
	return t.A[level*width:][:width]
}

// TableOf returns the table of row i, or nil if the row is affine.
func (g *Model) TableOf(i int) *Table {
	if g.tableAt == nil || g.tableAt[i] < 0 {
		return nil
	}
	return &g.Tables[g.tableAt[i]]
}

// HasTable reports whether some row depends on z_j through a table.
func (g *Model) HasTable(j int) bool { return g.tabled != nil && g.tabled[j] }

// LookUp returns the value of a table's row at a level, given that of its part in
// Model.A, which serves unless a depends on z.
func (g *Model) LookUp(t *Table, level int, x []float64, ax float64) float64 {
	if t.A != nil {
		ax = 0
		index, _ := g.A.Row(t.Row)
		for p, c := range t.Coefs(level) {
			ax += c * x[index[p]]
		}
	}
	return ax + t.B[level]
}

// SwitchTo writes a(z) to a matrix from Joined.
func (g *Model) SwitchTo(a *sparse.Matrix, z []float64) {
	for k := range g.Tables {
		if t := &g.Tables[k]; t.A != nil {
			_, value := a.Row(t.Row)
			copy(value, t.Coefs(t.Set.Level(z[t.J])))
		}
	}
}
