package cdcl

import "slices"

// An order ranks variables by their part in recent conflicts: the VSIDS of Moskewicz et al.
// It is a heap whose keys can rise, with the most active variable first.
type order struct {
	activity []float64
	step     float64 // what the next bump adds
	heap     []int32
	position []int32 // in the heap, or none
}

// decay is the share of its activity that a variable keeps after a conflict.
const decay = 0.95

func newOrder(vars int) order {
	return order{activity: make([]float64, vars), step: 1, position: slices.Repeat([]int32{none}, vars)}
}

func (o *order) insert(j int32) {
	if o.position[j] == none {
		o.heap = append(o.heap, j)
		o.raise(j, len(o.heap)-1)
	}
}

func (o *order) bump(j int32) {
	o.activity[j] += o.step
	if at := o.position[j]; at != none {
		o.raise(j, int(at))
	}
}

// age makes all activity so far count for less.
func (o *order) age() {
	const largest = 1e100
	o.step /= decay
	if o.step > largest {
		for j := range o.activity {
			o.activity[j] /= largest
		}
		o.step /= largest
	}
}

// clear empties the heap, after which any activity may be set.
func (o *order) clear() {
	for _, j := range o.heap {
		o.position[j] = none
	}
	o.heap, o.step = o.heap[:0], 1
}

func (o *order) put(j int32, at int) { o.heap[at], o.position[j] = j, int32(at) }

func (o *order) raise(j int32, at int) {
	for at > 0 && o.activity[j] > o.activity[o.heap[(at-1)/2]] {
		o.put(o.heap[(at-1)/2], at)
		at = (at - 1) / 2
	}
	o.put(j, at)
}

// pop removes the first variable.
func (o *order) pop() {
	last := len(o.heap) - 1
	j := o.heap[last]
	o.position[o.heap[0]], o.heap = none, o.heap[:last]
	if last == 0 {
		return
	}
	at := 0
	for child := 1; child < last; at, child = child, 2*child+1 {
		if child+1 < last && o.activity[o.heap[child+1]] > o.activity[o.heap[child]] {
			child++
		}
		if o.activity[o.heap[child]] <= o.activity[j] {
			break
		}
		o.put(o.heap[child], at)
	}
	o.put(j, at)
}
