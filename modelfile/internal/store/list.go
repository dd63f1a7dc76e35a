// Package store has the containers that keep the reading of millions of names and coefficients quick and lean.
package store

import "slices"

// A List is a sequence that grows by blocks. Unlike a slice it is never copied as it grows,
// so a file that is refused for its size has cost no more memory than the limit.
type List[T any] struct {
	blocks [][]T
	length int
}

// BlockLength is the number of elements in a full block.
const BlockLength = 1 << 12

// Push adds an element at the end.
func (l *List[T]) Push(v T) {
	switch {
	case l.blocks == nil:
		l.blocks = [][]T{nil} // the first block grows, so that a small file stays cheap
	case l.length > 0 && l.length%BlockLength == 0:
		l.blocks = append(l.blocks, make([]T, 0, BlockLength))
	}
	last := &l.blocks[len(l.blocks)-1]
	*last = append(*last, v)
	l.length++
}

// Len returns the number of elements.
func (l *List[T]) Len() int { return l.length }

// Reset empties the list, and keeps its first block for use again.
func (l *List[T]) Reset() {
	if l.length > 0 {
		l.blocks, l.length = append(l.blocks[:0], l.blocks[0][:0]), 0
	}
}

// At returns an element, which is valid until the next Push.
func (l *List[T]) At(i int) *T { return &l.blocks[uint(i)/BlockLength][uint(i)%BlockLength] }

// Last is At for the latest element.
func (l *List[T]) Last() *T { return l.At(l.length - 1) }

// All yields the elements in order.
func (l *List[T]) All(yield func(*T) bool) {
	for _, block := range l.blocks {
		for i := range block {
			if !yield(&block[i]) {
				return
			}
		}
	}
}

// Slice returns a copy of the elements.
func (l *List[T]) Slice() []T { return slices.Concat(l.blocks...) }

// Push is append with doubling. Append grows a long slice by a quarter, and so
// copies a large model five times over.
func Push[T any](s []T, v T) []T {
	if len(s) == cap(s) {
		s = append(make([]T, 0, 2*len(s)+4), s...)
	}
	return append(s, v)
}
