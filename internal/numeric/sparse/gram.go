package sparse

import "slices"

// PlusGram returns a + bᵀb, by Gustavson's method: its memory is that of the result,
// however many products there are. It is exactly symmetric if a is.
func (a *Matrix) PlusGram(b *Matrix) *Matrix {
	sum, bt := NewMatrix(a.Cols, a.Entries()), b.Transpose()
	row := NewRowSum(a.Cols)
	add := func(scale float64, m *Matrix, i int) {
		index, value := m.Row(i)
		for k, j := range index {
			row.Add(j, float64(scale*value[k]))
		}
	}
	for i := range a.Rows() {
		add(1, a, i)
		index, value := bt.Row(i)
		for k, factor := range index {
			add(value[k], b, int(factor))
		}
		slices.Sort(row.Columns)
		for _, j := range row.Columns {
			if row.Coef[j] != 0 {
				sum.Append(j, row.Coef[j])
			}
		}
		sum.EndRow()
		row.Reset()
	}
	return sum
}
