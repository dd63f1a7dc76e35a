// Package partition finds the connected components of things that are joined in pairs.
package partition

// Links are a disjoint-set forest: each member's parent, which is never a later member.
type Links []int32

// NewLinks returns n members, none of them joined.
func NewLinks(n int) Links {
	links := make(Links, n)
	for k := range links {
		links[k] = int32(k)
	}
	return links
}

// None stands for no member.
const None = -1

// Join puts b with a, unless that is None, and returns b. So it chains: last = Join(last, next).
func (l Links) Join(a, b int32) int32 {
	if a != None {
		first, second := l.root(a), l.root(b)
		l[max(first, second)] = min(first, second)
	}
	return b
}

func (l Links) root(k int32) int32 {
	for l[k] != k {
		l[k] = l[l[k]]
		k = l[k]
	}
	return k
}

// A Partition is classes of members, in the order of their first members.
type Partition struct {
	Of, Place []int32 // by member: its class, and its place there

	start, members []int32
}

// Partition returns the components.
func (l Links) Partition() *Partition {
	p := &Partition{Of: make([]int32, len(l)), Place: make([]int32, len(l)), start: []int32{0}, members: make([]int32, len(l))}
	for k, parent := range l {
		if int(parent) == k {
			p.Of[k], p.start = int32(p.Len()), append(p.start, 0)
		} else {
			p.Of[k] = p.Of[parent]
		}
		p.Place[k] = p.start[p.Of[k]+1]
		p.start[p.Of[k]+1]++
	}
	for class := range p.Len() {
		p.start[class+1] += p.start[class]
	}
	for k, class := range p.Of {
		p.members[p.start[class]+p.Place[k]] = int32(k)
	}
	return p
}

// Whole returns n members in one class.
func Whole(n int) *Partition { return make(Links, n).Partition() }

// Len returns the number of classes.
func (p *Partition) Len() int { return len(p.start) - 1 }

// Members returns those of a class, rising.
func (p *Partition) Members(class int) []int32 { return p.members[p.start[class]:p.start[class+1]] }

// Widest returns the size of the largest class.
func (p *Partition) Widest() (size int) {
	for class := range p.Len() {
		size = max(size, len(p.Members(class)))
	}
	return size
}
