package sparse

import (
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/support/fault"
)

// Dims returns the size of a caller's matrix: 0×0 if it is nil, or a nil pointer of any type.
func Dims(a mat.Matrix) (rows, columns int) {
	if fault.IsNil(a) {
		return 0, 0
	}
	return a.Dims()
}

// EachNonZero visits the entries of a caller's matrix, which may be nil. It may visit some zeros too.
func EachNonZero(a mat.Matrix, visit func(i, j int, v float64)) {
	rows, columns := Dims(a)
	if rows == 0 {
		return
	}
	switch a := a.(type) {
	case mat.Diagonal:
		for i := range rows {
			visit(i, i, a.At(i, i))
		}
	case mat.NonZeroDoer:
		a.DoNonZero(visit)
	default:
		for k := range rows * columns {
			if v := a.At(k/columns, k%columns); v != 0 {
				visit(k/columns, k%columns, v)
			}
		}
	}
}
