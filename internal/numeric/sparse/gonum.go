package sparse

import (
	"reflect"

	"gonum.org/v1/gonum/mat"
)

// Dims returns the size of a caller's matrix: 0×0 if it is nil, or a nil pointer of any type.
func Dims(a mat.Matrix) (rows, columns int) {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return 0, 0
	}
	return a.Dims()
}
