package cdcl

import "slices"

// A side is variable j, as 2j, or its negative, as 2j+1. So every bound is a lower one.
type side int32

func sideOf(j int32, sign float64) side {
	if sign < 0 {
		return side(2*j + 1)
	}
	return side(2 * j)
}

func (s side) variable() int32 { return int32(s >> 1) }

func (s side) opposite() side { return s ^ 1 }

// A literal says that a side of an integer is at least some value.
type literal struct {
	side  side
	least int32
}

func (l literal) negation() literal { return literal{l.side.opposite(), 1 - l.least} }

// A push is a bound change: a rise in the bound of a side.
type push struct {
	side     side
	previous int32 // the place on the trail of the side's push before, or none
	level    int32 // the decisions up to it
	repeats  int32 // earlier pushes of the side at this level
	reason   reason
	from, to float64
}

const none = -1

// A reason is what forced a push. It is spelled out only if a conflict needs it.
type reason struct {
	kind    reasonKind
	index   int32   // of the row or the nogood
	literal literal // that implies it alone
}

type reasonKind uint8

const (
	byDecision reasonKind = iota
	byLiteral
	byNogood
	byRow
)

// A trail holds the bounds, and the pushes that have made them from those of the root.
type trail struct {
	bound, root []float64 // by side
	latest      []int32   // by side: the place of its last push, or none
	pushes      []push
	levels      []int32 // the place of each decision
}

func newTrail(vars int) trail {
	sides := 2 * vars
	return trail{bound: make([]float64, sides), root: make([]float64, sides), latest: slices.Repeat([]int32{none}, sides), pushes: make([]push, 0, vars)}
}

func (t *trail) holds(l literal) bool { return t.bound[l.side] >= float64(l.least) }

func (t *trail) refuted(l literal) bool { return t.bound[l.side.opposite()] > -float64(l.least) }

// width returns the distance between the bounds of a side.
func (t *trail) width(s side) float64 { return -t.bound[s.opposite()] - t.bound[s] }

func (t *trail) level() int32 { return int32(len(t.levels)) }

func (t *trail) push(s side, to float64, why reason) {
	p := push{side: s, previous: t.latest[s], level: t.level(), reason: why, from: t.bound[s], to: to}
	if p.previous != none && t.pushes[p.previous].level == p.level {
		p.repeats = t.pushes[p.previous].repeats + 1
	}
	t.bound[s], t.latest[s] = to, int32(len(t.pushes))
	if len(t.pushes) == cap(t.pushes) {
		t.pushes = slices.Grow(t.pushes, len(t.pushes)) // append would add only a quarter
	}
	t.pushes = append(t.pushes, p)
}

func (t *trail) assert(l literal, why reason) { t.push(l.side, float64(l.least), why) }

// before returns the last push of a side before a place, or none.
func (t *trail) before(s side, place int32) int32 {
	at := t.latest[s]
	for at >= place {
		at = t.pushes[at].previous
	}
	return at
}

// reaching returns the first push that took a side to a value, which it has reached, or none if the root has.
func (t *trail) reaching(s side, value float64) int32 {
	at := t.latest[s]
	for at != none && t.pushes[at].from >= value {
		at = t.pushes[at].previous
	}
	return at
}

// levelOf returns that at which a literal, which the root does not imply, came to hold.
func (t *trail) levelOf(l literal) int32 { return t.pushes[t.reaching(l.side, float64(l.least))].level }

// settle makes the bounds, which rest on no decision, those of the root.
func (t *trail) settle() {
	for _, p := range t.pushes {
		t.root[p.side], t.latest[p.side] = t.bound[p.side], none
	}
	t.pushes = t.pushes[:0]
}
