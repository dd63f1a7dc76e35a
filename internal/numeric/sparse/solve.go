package sparse

import "github.com/miadmm/admm/internal/numeric/kernel"

// Scratch is one goroutine's work space for solves with the factors of one [Symbolic].
type Scratch struct {
	lanes  []kernel.Lanes
	single []float64
}

// NewScratch allocates work space for solves.
func (s *Symbolic) NewScratch() *Scratch {
	rows := panelCount(s.tail()) * kernel.Width
	return &Scratch{lanes: make([]kernel.Lanes, rows), single: make([]float64, rows)}
}

// SolveLanes overwrites each lane of x with the solution for that right-hand side.
func (f *LDL) SolveLanes(x []kernel.Lanes, scratch *Scratch) {
	x = x[:len(f.order)]
	f.columns.Forward(x)
	tail, rows, panels := scratch.lanes, f.order[f.head():], panelCount(f.tail())
	for r, i := range rows {
		tail[r] = x[i]
	}
	clear(tail[len(rows):])
	for b := range panels {
		f.panel(b).Forward(tail)
	}
	kernel.ScaleRows(tail, f.inverse[f.head():])
	for b := panels - 1; b >= 0; b-- {
		f.panel(b).Backward(tail)
	}
	for r, i := range rows {
		x[i] = tail[r]
	}
	f.columns.Backward(x, f.inverse)
}

// Solve overwrites the right-hand side x with the solution.
func (f *LDL) Solve(x []float64, scratch *Scratch) {
	pivot, start, index, value := f.columns.Pivot, f.start, f.columns.Index, f.columns.Value
	for k, p := range pivot {
		v := x[p]
		for e := start[k]; e < start[k+1]; e++ {
			x[index[e]] -= value[e] * v
		}
	}
	tail, rows := scratch.single, f.order[f.head():]
	for r, i := range rows {
		tail[r] = x[i]
	}
	clear(tail[len(rows):])
	f.forwardTail(tail)
	f.backwardTail(tail, scratch.lanes)
	for r, i := range rows {
		x[i] = tail[r]
	}
	for k := len(pivot) - 1; k >= 0; k-- {
		v := x[pivot[k]] * f.inverse[k]
		for e := start[k]; e < start[k+1]; e++ {
			v -= value[e] * x[index[e]]
		}
		x[pivot[k]] = v
	}
}

func (f *LDL) forwardTail(x []float64) {
	for b := range panelCount(f.tail()) {
		panel, above := f.panel(b), b*kernel.Width
		own := (*kernel.Lanes)(x[above:])
		kernel.Combine(own, panel[:above], x)
		square := (*[kernel.Width]kernel.Lanes)(panel[above:])
		for r := 1; r < kernel.Width; r++ {
			v := own[r]
			for c := range r {
				v -= square[c][r] * own[c]
			}
			own[r] = v
		}
	}
}

// backwardTail applies D⁻¹ and L⁻ᵀ. What the panels below take from a row is
// kept in sums lane by lane, so that it is added across only once.
func (f *LDL) backwardTail(x []float64, sums []kernel.Lanes) {
	clear(sums)
	inverse := f.inverse[f.head():]
	for b := panelCount(f.tail()) - 1; b >= 0; b-- {
		panel, above := f.panel(b), b*kernel.Width
		own, square := (*kernel.Lanes)(x[above:]), (*[kernel.Width]kernel.Lanes)(panel[above:])
		for c := kernel.Width - 1; c >= 0; c-- {
			s := &sums[above+c]
			v := own[c]*inverse[above+c] - (s[0] + s[1] + (s[2] + s[3]) + (s[4] + s[5] + (s[6] + s[7])))
			for r := kernel.Width - 1; r > c; r-- {
				v -= square[c][r] * own[r]
			}
			own[c] = v
		}
		kernel.Accumulate(sums, panel[:above], own)
	}
}
