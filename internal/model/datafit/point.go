package datafit

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/heap"
)

// A Point is a value of the variables that is in their domains. It keeps its switches in step with its groups,
// and knows how far it is from the Discrete rows.
type Point struct {
	*Model
	X []float64

	on         []bool  // by group
	listed     []int32 // the continuous groups that are on, and any that have gone off since the last Settle
	isListed   []bool
	users      []int32   // by switch: its groups that are on
	activity   []float64 // by discrete row, as are the violations
	violations []float64
	broken     int // rows
	violation  float64

	savings heap.Heap // scratch for a projection
}

// A Step changes the value of one of the Levels. For the first member of a continuous group,
// it turns that group on or off instead, and its values are 1 for on and 0 for off.
type Step struct {
	J        int32
	From, To float64
}

// Stay is the step that changes nothing.
var Stay = Step{J: None}

// Back returns the step that undoes s.
func (s Step) Back() Step { return Step{s.J, s.To, s.From} }

// NewPoint returns the point that is nearest to zero.
func (m *Model) NewPoint() *Point {
	p := &Point{
		Model: m, X: make([]float64, m.Vars()), on: make([]bool, len(m.Groups)), isListed: make([]bool, len(m.Groups)),
		users: make([]int32, m.Vars()), activity: make([]float64, m.Discrete.Len()), violations: make([]float64, m.Discrete.Len()),
	}
	p.Place(m.Off)
	return p
}

// IsOn reports whether a group is on.
func (p *Point) IsOn(group int32) bool { return p.on[group] }

// Violation returns the sum over the Discrete rows of about how many steps each is from its limits.
func (p *Point) Violation() float64 {
	if p.broken == 0 {
		return 0 // whatever rounding has left
	}
	return p.violation
}

// Place moves p to x, or as near as the domains allow.
func (p *Point) Place(x []float64) {
	p.listed = p.listed[:0]
	clear(p.isListed)
	for g := range int32(len(p.Groups)) {
		p.turn(g, p.isOnAt(&p.Groups[g], x))
	}
	clear(p.users)
	copy(p.X, p.Off)
	for _, list := range [...][]int32{p.Reals, p.Levels} {
		for _, j := range list {
			p.X[j] = p.Nearest(j, x[j])
		}
	}
	for g, group := range p.Groups {
		if p.on[g] {
			p.placeGroup(group, x)
		}
	}
	p.Discrete.C.MulVec(p.activity, p.X)
	p.broken, p.violation = 0, 0
	clear(p.violations)
	for i := range p.activity {
		p.recount(int32(i))
	}
}

// isOnAt reports whether x has a member of a group that is not zero, or has turned on one whose members are free to be.
func (p *Point) isOnAt(group *Group, x []float64) bool {
	if j := group.Members[0]; !p.IsReal(j) {
		return x[j] != 0 && p.Nearest(j, x[j]) != 0
	}
	if slices.ContainsFunc(group.Members, func(j int32) bool { return x[j] != 0 }) {
		return true
	}
	isOff := func(u int32) bool { return x[u] == p.Off[u] }
	return len(group.Switches) > 0 && !slices.ContainsFunc(group.Switches, isOff) && p.Nearest(group.Members[0], 0) == 0
}

func (p *Point) placeGroup(group Group, x []float64) {
	for _, j := range group.Members {
		p.X[j] = p.Nearest(j, x[j])
	}
	for _, u := range group.Switches {
		p.X[u] = 1 - p.Off[u]
		p.users[u]++
	}
}

// rowViolation counts any violation as at least a small part of a step, so that no penalty has to be huge.
func (p *Point) rowViolation(i int32, value float64) float64 {
	const rounding, least = 1e-12, 0.05
	r := &p.Discrete
	if r.Lo[i] <= value && value <= r.Hi[i] {
		return 0
	}
	distance := r.Distance(int(i), value)
	if distance <= rounding*(r.Unit[i]+math.Abs(value)) {
		return 0
	}
	return least + distance/r.Unit[i]
}

// recount follows a change in the activity of row i.
func (p *Point) recount(i int32) {
	before, after := p.violations[i], p.rowViolation(i, p.activity[i])
	if before > 0 {
		p.broken--
	}
	if after > 0 {
		p.broken++
	}
	p.violations[i], p.violation = after, p.violation+after-before
}

// Take changes the point by a step. The members of a continuous group keep their values until Settle.
func (p *Point) Take(s Step) {
	if s.J == None {
		return
	}
	if !p.IsReal(s.J) {
		p.set(s.J, s.To)
	}
	change := p.toggles(s)
	if change == 0 {
		return
	}
	g := p.GroupOf[s.J]
	p.turn(g, change > 0)
	for _, u := range p.Groups[g].Switches {
		if p.flips(u, change) {
			p.set(u, 1-p.X[u])
		}
		p.users[u] += change
	}
}

func (p *Point) turn(g int32, on bool) {
	p.on[g] = on
	if on && !p.isListed[g] && p.IsReal(p.Groups[g].Members[0]) {
		p.listed, p.isListed[g] = append(p.listed, g), true
	}
}

// toggles returns 1 if a step turns a group on, −1 if it turns one off, and otherwise 0.
func (p *Point) toggles(s Step) int32 {
	switch {
	case p.GroupOf[s.J] == None || s.From != 0 && s.To != 0:
		return 0
	case s.To == 0:
		return -1
	}
	return 1
}

// flips reports whether a change in the users of a switch changes its value.
func (p *Point) flips(u, change int32) bool { return p.users[u] == 0 || p.users[u]+change == 0 }

func (p *Point) set(j int32, to float64) {
	rows, coefs := p.Discrete.Ct.Row(int(j))
	for k, i := range rows {
		p.activity[i] += coefs[k] * (to - p.X[j])
		p.recount(i)
	}
	p.X[j] = to
}

// Effect returns what a step would add to the cost of the switches, and to the Violation. The latter is an
// estimate if one row has several of the variables that change.
func (p *Point) Effect(s Step) (cost, violation float64) {
	if s.J == None {
		return 0, 0
	}
	if !p.IsReal(s.J) {
		violation = p.violationChange(s.J, s.To-s.From)
	}
	change := p.toggles(s)
	if change == 0 {
		return 0, violation
	}
	for _, u := range p.Groups[p.GroupOf[s.J]].Switches {
		if p.flips(u, change) {
			cost += p.Q[u] * (1 - 2*p.X[u])
			violation += p.violationChange(u, 1-2*p.X[u])
		}
	}
	return cost, violation
}

func (p *Point) violationChange(j int32, by float64) (change float64) {
	rows, coefs := p.Discrete.Ct.Row(int(j))
	for k, i := range rows {
		change += p.rowViolation(i, p.activity[i]+coefs[k]*by) - p.violations[i]
	}
	return change
}

// Settle puts the members of each continuous group at zero if it is off, and within their bounds if it is on.
// It returns the continuous variables that may then move, in the storage of free.
func (p *Point) Settle(free []int32) []int32 {
	free = append(free[:0], p.Reals...)
	for _, g := range p.listed {
		p.isListed[g] = p.on[g]
		for _, j := range p.Groups[g].Members {
			if p.on[g] {
				p.X[j], free = p.Nearest(j, p.X[j]), append(free, j)
			} else {
				p.X[j] = 0
			}
		}
	}
	p.listed = slices.DeleteFunc(p.listed, func(g int32) bool { return !p.on[g] })
	return free
}
