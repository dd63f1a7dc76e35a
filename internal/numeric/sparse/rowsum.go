package sparse

// A RowSum is a sparse row being summed: the sparse accumulator of Gilbert, Moler and Schreiber.
type RowSum struct {
	Coef    []float64 // by column
	Columns []int32   // that have been added to, in any order
	listed  []bool
}

// NewRowSum returns a row of zeros.
func NewRowSum(cols int) RowSum {
	return RowSum{Coef: make([]float64, cols), listed: make([]bool, cols)}
}

// Add adds v in column j.
func (r *RowSum) Add(j int32, v float64) {
	r.Coef[j] += v
	if !r.listed[j] {
		r.listed[j], r.Columns = true, append(r.Columns, j)
	}
}

// Reset makes the row zero, in the time of its entries.
func (r *RowSum) Reset() {
	for _, j := range r.Columns {
		r.Coef[j], r.listed[j] = 0, false
	}
	r.Columns = r.Columns[:0]
}
