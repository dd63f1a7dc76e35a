package kernel

//go:generate go run -C gen ./triangle -out ../triangle_gen_amd64.s -stubs ../triangle_gen_amd64.go -pkg kernel

type triangleKernels struct {
	sparseForward  func(x []Lanes, pivot, start, index []int32, value []float64)
	sparseBackward func(x []Lanes, pivot, start, index []int32, value, scale []float64)
	panelForward   func(x, panel []Lanes)
	panelBackward  func(x, panel []Lanes)
	combine        func(dst *Lanes, panel []Lanes, x []float64)
	accumulate     func(dst, panel []Lanes, x *Lanes)
	scaleRows      func(x []Lanes, scale []float64)
}

var triangle = newFamily(triangleAssembly, triangleKernels{
	sparseForwardGo, sparseBackwardGo, panelForwardGo, panelBackwardGo, combineGo, accumulateGo, scaleRowsGo,
})

// Columns are the leading columns of a unit lower triangular matrix L, without
// their diagonal. Rows and columns go by their position in the vectors that
// are solved for, so those need no permuting. The assembly trusts the indices.
type Columns struct {
	Pivot []int32 // the position of each column's diagonal
	Start []int32 // column k is Index[Start[k]:Start[k+1]], and Start[0] is 0
	Index []int32
	Value []float64
}

// Forward overwrites x with L⁻¹x.
func (c *Columns) Forward(x []Lanes) {
	triangle.best.sparseForward(x, c.Pivot, c.Start, c.Index, c.Value)
}

// Backward multiplies the entry of x at pivot k by scale[k], and overwrites x with L⁻ᵀx.
func (c *Columns) Backward(x []Lanes, scale []float64) {
	triangle.best.sparseBackward(x, c.Pivot, c.Start, c.Index, c.Value, scale[:len(c.Pivot)])
}

// A Panel is Width consecutive rows of a dense unit lower triangular matrix L,
// by columns, up to and including their square on the diagonal. Of that square
// only the part below the diagonal is read.
type Panel []Lanes

// Forward finishes the panel's rows of L⁻¹x, given that the rows above are finished.
func (p Panel) Forward(x []Lanes) {
	_ = p[Width-1]
	triangle.best.panelForward(x[:len(p)], p)
}

// Backward finishes the panel's rows of L⁻ᵀx, given that the panels below have
// had their turn, and takes their share out of the rows above.
func (p Panel) Backward(x []Lanes) {
	_ = p[Width-1]
	triangle.best.panelBackward(x[:len(p)], p)
}

// Combine subtracts the sum of x[k]·columns[k] from dst.
func Combine(dst *Lanes, columns []Lanes, x []float64) {
	triangle.best.combine(dst, columns, x[:len(columns)])
}

// Accumulate adds columns[k] times x, lane by lane, to dst[k].
func Accumulate(dst, columns []Lanes, x *Lanes) {
	triangle.best.accumulate(dst[:len(columns)], columns, x)
}

// ScaleRows multiplies x[k] by scale[k].
func ScaleRows(x []Lanes, scale []float64) { triangle.best.scaleRows(x, scale[:len(x)]) }

// subtract takes alpha·x from dst. The compiler does not unroll loops.
func subtract(dst *Lanes, alpha float64, x *Lanes) {
	dst[0] -= alpha * x[0]
	dst[1] -= alpha * x[1]
	dst[2] -= alpha * x[2]
	dst[3] -= alpha * x[3]
	dst[4] -= alpha * x[4]
	dst[5] -= alpha * x[5]
	dst[6] -= alpha * x[6]
	dst[7] -= alpha * x[7]
}

func sparseForwardGo(x []Lanes, pivot, start, index []int32, value []float64) {
	for k, p := range pivot {
		for e := start[k]; e < start[k+1]; e++ {
			subtract(&x[index[e]], value[e], &x[p])
		}
	}
}

func sparseBackwardGo(x []Lanes, pivot, start, index []int32, value, scale []float64) {
	for k := len(pivot) - 1; k >= 0; k-- {
		row := &x[pivot[k]]
		for l := range row {
			row[l] *= scale[k]
		}
		for e := start[k]; e < start[k+1]; e++ {
			subtract(row, value[e], &x[index[e]])
		}
	}
}

func panelForwardGo(x, panel []Lanes) {
	first := len(panel) - Width
	for k := range panel {
		for r := max(0, k-first+1); r < Width; r++ {
			subtract(&x[first+r], panel[k][r], &x[k])
		}
	}
}

func panelBackwardGo(x, panel []Lanes) {
	first := len(panel) - Width
	for k := len(panel) - 1; k >= 0; k-- {
		for r := max(0, k-first+1); r < Width; r++ {
			subtract(&x[k], panel[k][r], &x[first+r])
		}
	}
}

func combineGo(dst *Lanes, columns []Lanes, x []float64) {
	for k := range columns {
		subtract(dst, x[k], &columns[k])
	}
}

func accumulateGo(dst, columns []Lanes, x *Lanes) {
	for k := range columns {
		d, c := &dst[k], &columns[k]
		for l := range d {
			d[l] += c[l] * x[l]
		}
	}
}

func scaleRowsGo(x []Lanes, scale []float64) {
	for k, s := range scale {
		for l := range x[k] {
			x[k][l] *= s
		}
	}
}
