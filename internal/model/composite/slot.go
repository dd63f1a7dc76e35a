package composite

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Slot is what one coefficient of a switched row multiplies, level by level. In a clustering
// it is one coordinate of each centre, and the rows of all the points share it.
type Slot []Use

// A Use is Factor·x[Column].
type Use struct {
	Column int32
	Factor float64
}

// At returns the slot's value at a level.
func (s Slot) At(level int, x []float64) float64 { return s[level].Factor * x[s[level].Column] }

// isAlike reports whether all the factors that are not zero have one size.
func (s Slot) isAlike() bool {
	size := math.Abs(s.largest().Factor)
	return !slices.ContainsFunc(s, func(u Use) bool { return u.Factor != 0 && math.Abs(u.Factor) != size })
}

// largest returns the use whose factor is that.
func (s Slot) largest() (largest Use) {
	for _, use := range s {
		if math.Abs(use.Factor) > math.Abs(largest.Factor) {
			largest = use
		}
	}
	return largest
}

// A Slotter writes the switched rows of a model. The zero value is ready to use.
type Slotter struct {
	known map[string]int32 // the slots whose factors are only signs
	key   []byte
	uses  []Use // of one row, slot after slot
}

// Add makes row i of g.S, which is after all earlier ones, from a(z) at each level. Those have rising indices and no zeros.
func (w *Slotter) Add(g *Model, i int, levels *sparse.Matrix) {
	if g.S == nil {
		g.S, w.known = sparse.NewMatrix(0, 0), map[string]int32{}
	}
	for g.S.Rows() < i {
		g.S.EndRow()
	}
	w.uses = w.uses[:0]
	if model, ok := commonShape(levels); ok {
		w.alignByPlace(levels, model)
	} else {
		w.alignByColumn(levels)
	}
	for slot := range slices.Chunk(w.uses, levels.Rows()) {
		g.S.Append(w.store(g, slot))
	}
	g.S.EndRow()
}

// commonShape returns the indices of a level, if each other has as many or none.
func commonShape(levels *sparse.Matrix) (model []int32, ok bool) {
	for level := range levels.Rows() {
		if index, _ := levels.Row(level); len(model) == 0 {
			model = index
		} else if len(index) != 0 && len(index) != len(model) {
			return nil, false
		}
	}
	return model, true
}

// alignByPlace gives a slot to the first entry of every level, one to the second, and so on.
func (w *Slotter) alignByPlace(levels *sparse.Matrix, model []int32) {
	for p, column := range model {
		for level := range levels.Rows() {
			use := Use{Column: column}
			if index, value := levels.Row(level); len(index) > 0 {
				use = Use{index[p], value[p]}
			}
			w.uses = append(w.uses, use)
		}
	}
}

// alignByColumn gives a slot to each coordinate of x.
func (w *Slotter) alignByColumn(levels *sparse.Matrix) {
	for _, column := range slices.Compact(slices.Sorted(slices.Values(levels.Index))) {
		for level := range levels.Rows() {
			index, value := levels.Row(level)
			use := Use{Column: column}
			if p, found := slices.BinarySearch(index, column); found {
				use.Factor = value[p]
			}
			w.uses = append(w.uses, use)
		}
	}
}

// store returns a slot of g and a coefficient, whose product is exactly the given slot.
func (w *Slotter) store(g *Model, slot Slot) (int32, float64) {
	if !slot.isAlike() {
		return g.addSlot(slot), 1
	}
	coef := slot.largest().Factor
	w.key = w.key[:0]
	for level := range slot {
		slot[level].Factor /= coef
		w.key = binary.LittleEndian.AppendUint32(w.key, uint32(slot[level].Column))
		w.key = append(w.key, byte(1+slot[level].Factor))
	}
	number, ok := w.known[string(w.key)]
	if !ok {
		number = g.addSlot(slot)
		w.known[string(w.key)] = number
	}
	return number, coef
}

func (g *Model) addSlot(slot Slot) int32 {
	g.Slots = append(g.Slots, slices.Clone(slot))
	g.S.Cols = len(g.Slots)
	return int32(len(g.Slots) - 1)
}
