// Package sparse holds sparse matrices and their LDL factorization with its ordering, which gonum lacks.
package sparse

import (
	"math"
	"slices"
	"sort"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// A Matrix is stored by rows. Within a row, columns ascend and none repeats.
// Its transpose serves where access by columns is needed.
type Matrix struct {
	Cols  int
	Start []int32 // row i is Index[Start[i]:Start[i+1]]
	Index []int32
	Value []float64
}

// NewMatrix returns a matrix with no rows yet, and room for the given number of entries.
func NewMatrix(cols, entries int) *Matrix {
	return &Matrix{Cols: cols, Start: []int32{0}, Index: make([]int32, 0, entries), Value: make([]float64, 0, entries)}
}

// Append adds an entry to the row being built.
func (a *Matrix) Append(j int32, v float64) {
	a.Index = append(a.Index, j)
	a.Value = append(a.Value, v)
}

// EndRow finishes the row being built.
func (a *Matrix) EndRow() { a.Start = append(a.Start, int32(len(a.Index))) }

// MergeOpenRow puts the row being built in order, sums the entries of one column, and drops what all but cancels.
func (a *Matrix) MergeOpenRow() {
	const noise = 1e-12
	start := int(a.Start[a.Rows()])
	row := openRow{a.Index[start:], a.Value[start:]}
	if !slices.IsSorted(row.index) {
		sort.Sort(row)
	}
	a.Index, a.Value = a.Index[:start], a.Value[:start]
	for p := 0; p < len(row.index); {
		j, sum, size := row.index[p], 0.0, 0.0
		for ; p < len(row.index) && row.index[p] == j; p++ {
			sum, size = sum+row.value[p], size+math.Abs(row.value[p])
		}
		if math.Abs(sum) > noise*size {
			a.Append(j, sum)
		}
	}
}

// An openRow sorts by column.
type openRow struct {
	index []int32
	value []float64
}

func (r openRow) Len() int           { return len(r.index) }
func (r openRow) Less(p, q int) bool { return r.index[p] < r.index[q] }

func (r openRow) Swap(p, q int) {
	r.index[p], r.index[q] = r.index[q], r.index[p]
	r.value[p], r.value[q] = r.value[q], r.value[p]
}

// AppendRow adds a whole row.
func (a *Matrix) AppendRow(index []int32, value []float64) {
	a.Index, a.Value = append(a.Index, index...), append(a.Value, value...)
	a.EndRow()
}

// Truncate keeps the first rows, and the storage of the others.
func (a *Matrix) Truncate(rows int) {
	end := a.Start[rows]
	a.Start, a.Index, a.Value = a.Start[:rows+1], a.Index[:end], a.Value[:end]
}

// Clone returns a copy, with so many columns.
func (a *Matrix) Clone(cols int) *Matrix {
	return &Matrix{cols, slices.Clone(a.Start), slices.Clone(a.Index), slices.Clone(a.Value)}
}

// Copy makes a the same as another, in its own storage.
func (a *Matrix) Copy(from *Matrix) {
	a.Cols, a.Start = from.Cols, append(a.Start[:0], from.Start...)
	a.Index, a.Value = append(a.Index[:0], from.Index...), append(a.Value[:0], from.Value...)
}

// CopyValues is Copy for a matrix whose values alone will change. It shares the rest.
func (a *Matrix) CopyValues(from *Matrix) {
	*a = Matrix{from.Cols, slices.Clip(from.Start), slices.Clip(from.Index), append(a.Value[:0], from.Value...)}
}

// Rows returns the number of rows.
func (a *Matrix) Rows() int { return len(a.Start) - 1 }

// Entries returns the number of stored entries.
func (a *Matrix) Entries() int { return len(a.Index) }

// Len returns the number of entries in row i.
func (a *Matrix) Len(i int) int { return int(a.Start[i+1] - a.Start[i]) }

// Row returns the columns and values of row i, which share the matrix's storage.
func (a *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := a.Start[i], a.Start[i+1]
	return a.Index[lo:hi], a.Value[lo:hi]
}

// Find returns where the entry in row i and column j is stored, or nil.
func (a *Matrix) Find(i, j int) *float64 {
	index, value := a.Row(i)
	if p, found := slices.BinarySearch(index, int32(j)); found {
		return &value[p]
	}
	return nil
}

// At returns the entry in row i and column j.
func (a *Matrix) At(i, j int) float64 {
	if entry := a.Find(i, j); entry != nil {
		return *entry
	}
	return 0
}

// Dot returns the product of row i and x.
func (a *Matrix) Dot(i int, x []float64) float64 {
	index, value := a.Row(i)
	sum := 0.0
	for k, j := range index {
		sum += value[k] * x[j]
	}
	return sum
}

// DotAndSize is Dot, with the sum of the sizes of its terms, which bounds its rounding error.
func (a *Matrix) DotAndSize(i int, x []float64) (sum, size float64) {
	index, value := a.Row(i)
	for k, j := range index {
		term := value[k] * x[j]
		sum += term
		size += math.Abs(term)
	}
	return sum, size
}

// ExactDot is Dot without rounding.
func (a *Matrix) ExactDot(i int, x []float64) (sum exact.Sum) {
	index, value := a.Row(i)
	for k, j := range index {
		sum.AddProduct(value[k], x[j])
	}
	return sum
}

// AddRow adds alpha times row i to dst.
func (a *Matrix) AddRow(dst []float64, alpha float64, i int) {
	index, value := a.Row(i)
	for k, j := range index {
		dst[j] += alpha * value[k]
	}
}

// MulVec sets dst to a·x.
func (a *Matrix) MulVec(dst, x []float64) {
	for i := range a.Rows() {
		dst[i] = a.Dot(i, x)
	}
}

// Transpose returns a new matrix. Its rows are in order even if those of a are not.
func (a *Matrix) Transpose() *Matrix {
	t := new(Matrix)
	a.TransposeInto(t)
	return t
}

// TransposeInto is Transpose in the storage of dst.
func (a *Matrix) TransposeInto(dst *Matrix) {
	t := dst.asBuckets(a.Cols, a.Rows(), a.Entries())
	for _, j := range a.Index {
		t.count(j)
	}
	t.open()
	for i := range a.Rows() {
		index, value := a.Row(i)
		for k, j := range index {
			t.put(j, int32(i), value[k])
		}
	}
	t.close()
}

// buckets fill a matrix by a counting sort: count every entry, open, put every entry, and close.
type buckets Matrix

// asBuckets returns empty buckets in the storage of a.
func (a *Matrix) asBuckets(rows, cols, entries int) *buckets {
	a.Cols, a.Start = cols, slices.Grow(a.Start[:0], rows+2)[:rows+2]
	a.Index, a.Value = slices.Grow(a.Index[:0], entries)[:entries], slices.Grow(a.Value[:0], entries)[:entries]
	clear(a.Start)
	return (*buckets)(a)
}

func (b *buckets) count(i int32) { b.Start[i+2]++ }

func (b *buckets) open() { accumulate(b.Start) }

func (b *buckets) put(i, j int32, v float64) {
	p := b.Start[i+1]
	b.Index[p], b.Value[p] = j, v
	b.Start[i+1]++
}

func (b *buckets) close() *Matrix {
	b.Start = b.Start[:len(b.Start)-1]
	return (*Matrix)(b)
}

// accumulate replaces counts by their running sums.
func accumulate(counts []int32) {
	for k := 1; k < len(counts); k++ {
		counts[k] += counts[k-1]
	}
}

// IsSorted reports whether the columns of each row are in order, though some may repeat.
func (a *Matrix) IsSorted() bool {
	for i := range a.Rows() {
		if index, _ := a.Row(i); !slices.IsSorted(index) {
			return false
		}
	}
	return true
}

// An Entry is one element of a matrix.
type Entry struct {
	Row, Col int32
	Value    float64
}

// FromEntries builds a matrix from entries in any order. Entries at one
// position are summed, and zeros are left out.
func FromEntries(rows, cols int, entries []Entry) *Matrix {
	a := Gather(rows, cols, entries)
	a.Merge()
	return a
}

// Gather is FromEntries without the Merge: a column may repeat within a row.
func Gather(rows, cols int, entries []Entry) *Matrix {
	gathered := new(Matrix)
	GatherInto(gathered, new(Matrix), rows, cols, entries)
	return gathered
}

// GatherInto is Gather in the storage of dst. spare is work space.
func GatherInto(dst, spare *Matrix, rows, cols int, entries []Entry) {
	a := dst.asBuckets(rows, cols, len(entries))
	for _, e := range entries {
		a.count(e.Row)
	}
	a.open()
	for _, e := range entries {
		a.put(e.Row, e.Col, e.Value)
	}
	if !a.close().IsSorted() {
		dst.TransposeInto(spare)
		spare.TransposeInto(dst)
	}
}

// PlusTranspose returns a + aᵀ, for a square matrix with no entry above its diagonal.
func (a *Matrix) PlusTranspose() *Matrix {
	sum := NewMatrix(a.Cols, 0)
	a.PlusTransposeInto(sum, new(Matrix))
	return sum
}

// PlusTransposeInto is PlusTranspose in the storage of sum. spare is work space.
func (a *Matrix) PlusTransposeInto(sum, spare *Matrix) {
	a.TransposeInto(spare)
	sum.Truncate(0)
	sum.Start = slices.Grow(sum.Start, a.Rows())
	sum.Index, sum.Value = slices.Grow(sum.Index, 2*a.Entries()), slices.Grow(sum.Value, 2*a.Entries())
	for i := range a.Rows() {
		for _, half := range [...]*Matrix{a, spare} {
			index, value := half.Row(i)
			sum.Index, sum.Value = append(sum.Index, index...), append(sum.Value, value...)
		}
		sum.EndRow()
	}
	sum.Merge()
}

// AppendZeros appends the entries that are stored as zero.
func (a *Matrix) AppendZeros(zeros []Entry) []Entry {
	for i := range a.Rows() {
		index, value := a.Row(i)
		for p, v := range value {
			if v == 0 {
				zeros = append(zeros, Entry{Row: int32(i), Col: index[p]})
			}
		}
	}
	return zeros
}

// Merge sums neighbouring entries of one column and drops zeros, in place. Each sum
// is rounded once, and Merge returns what that left out.
func (a *Matrix) Merge() (remainder []Entry) { return a.MergeOnto(nil) }

// MergeOnto is Merge, and appends to a remainder.
func (a *Matrix) MergeOnto(remainder []Entry) []Entry {
	kept, p := int32(0), int32(0)
	for i := range a.Rows() {
		for end := a.Start[i+1]; p < end; {
			j, value := a.Index[p], a.Value[p]
			p++
			if p < end && a.Index[p] == j {
				var sum exact.Sum
				for sum.Add(value); p < end && a.Index[p] == j; p++ {
					sum.Add(a.Value[p])
				}
				value, remainder = Round(&sum, remainder, int32(i), j)
			}
			if value != 0 {
				a.Index[kept], a.Value[kept] = j, value
				kept++
			}
		}
		a.Start[i+1] = kept
	}
	a.Index, a.Value = a.Index[:kept], a.Value[:kept]
	return remainder
}

// Round returns the value of the entry at i and j, and appends to remainder what completes it.
func Round(sum *exact.Sum, remainder []Entry, i, j int32) (float64, []Entry) {
	value, rest, last := sum.Parts()
	for _, part := range [...]float64{rest, last} {
		if part != 0 {
			remainder = append(remainder, Entry{i, j, part})
		}
	}
	return value, remainder
}
