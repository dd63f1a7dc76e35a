package store

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestNameIndexFindsEachNameAndNoOther(t *testing.T) {
	const count = 3 * BlockLength
	var index NameIndex
	for k := range count {
		index.Add(fmt.Append(nil, k))
	}
	for k := range 2 * count {
		name := fmt.Append(nil, k)
		if number, known := index.Find(name); known != (k < count) || known && number != k {
			t.Fatalf("%d is found as %d, %v", k, number, known)
		}
		for _, near := range []int{-2, -1, k - 1, k, k + 1, count - 1, count} {
			if number, known := index.FindNear(name, near); known != (k < count) || known && number != k {
				t.Fatalf("%d is found near %d as %d, %v", k, near, number, known)
			}
		}
	}
}

func TestNameIndexKeepsNamesOfAnyLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var index NameIndex
	var names []string
	var line []byte // reused, as a reader's is
	for k := range 500 {
		names = append(names, fmt.Sprint(k, strings.Repeat("x", 1<<rng.IntN(18))))
		line = append(line[:0], names[k]...)
		index.Add(line)
	}
	for k, name := range names {
		if index.Name(k) != name {
			t.Fatalf("name %d has changed", k)
		}
	}
}
