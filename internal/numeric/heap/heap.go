// Package heap is a priority queue of indices. It replaces container/heap,
// which would allocate for every item that it boxes.
package heap

// An Item is an index with its priority.
type Item struct {
	Key   float64
	Index int32
}

// A Heap keeps the item with the least key at position 0.
type Heap []Item

// Push adds an item.
func (h *Heap) Push(item Item) {
	*h = append(*h, item)
	items := *h
	for at := len(items) - 1; at > 0 && items[at].Key < items[(at-1)/2].Key; at = (at - 1) / 2 {
		items[at], items[(at-1)/2] = items[(at-1)/2], items[at]
	}
}

// Pop removes and returns the item with the least key.
func (h *Heap) Pop() Item {
	items := *h
	top, last := items[0], len(items)-1
	items[0], *h = items[last], items[:last]
	for at, child := 0, 1; child < last; at, child = child, 2*child+1 {
		if child+1 < last && items[child+1].Key < items[child].Key {
			child++
		}
		if items[child].Key >= items[at].Key {
			break
		}
		items[at], items[child] = items[child], items[at]
	}
	return top
}
