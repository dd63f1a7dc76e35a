package store

import (
	"fmt"
	"testing"
)

func TestNameIndexFindsEachNameAndNoOther(t *testing.T) {
	const count = 3 * BlockLength
	var index NameIndex
	for k := range count {
		index.Add(fmt.Sprint(k))
	}
	for k := range 2 * count {
		if number, known := index.Find(fmt.Append(nil, k)); known != (k < count) || known && number != k {
			t.Fatalf("%d is found as %d, %v", k, number, known)
		}
	}
}
