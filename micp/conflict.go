package micp

import (
	"fmt"
	"slices"
	"strings"
)

// A Conflict is some rows and bounds that are proved to have no solution by themselves, given
// the kinds of the variables. An integer within 0 and 1 has the kind of a binary, so those two
// bounds are never listed. Each list is in the order of the model.
type Conflict struct {
	Rows []Row
	// Lower and Upper list the variables whose lower and upper bounds take part.
	Lower, Upper []Var
	// Cost says that the cost takes part: its functions, and any [Piecewise], confine their arguments.
	Cost bool
	// Irreducible says that each member is known to be needed: without it, the others have a solution.
	// It is false if time ran out, or if a member could not be tested, like a bound on the index of a Lookup.
	Irreducible bool
	// Text shows the members with their names, and the named rows first. It is abridged if they are many or long.
	Text string
}

// String returns the Text.
func (c Conflict) String() string { return c.Text }

// The most that a Text shows, which fits on a screen.
const conflictLines, conflictWidth = 40, 120

// newConflict returns that of some members.
func (m *Model) newConflict(members []*member) *Conflict {
	c := &Conflict{Irreducible: true}
	for _, member := range members {
		c.Irreducible = c.Irreducible && member.needed
		switch member.role {
		case aRow:
			c.Rows = append(c.Rows, Row(member.index))
		case aLowerBound:
			c.Lower = append(c.Lower, Var(member.index))
		case anUpperBound:
			c.Upper = append(c.Upper, Var(member.index))
		case theCost:
			c.Cost = true
		}
	}
	slices.Sort(c.Rows)
	slices.Sort(c.Lower)
	slices.Sort(c.Upper)
	c.Text = m.conflictText(c)
	return c
}

func (m *Model) conflictText(c *Conflict) string {
	lines := []string{"These cannot all hold, though some may not be needed:"}
	if c.Irreducible {
		lines[0] = "These cannot all hold, and each is needed:"
	}
	var shown []Var
	show := func(v Var) { shown = append(shown, v) }
	if c.Cost {
		domain := m.Cost.domain()
		domain.eachVariable(show)
		lines = append(lines, "  the domain of the cost: "+abridged(m.exprText(domain), conflictWidth))
	}
	lines = append(lines, listing(m.namedFirst(c.Rows), "rows", func(row Row) string {
		m.Constraints[row].eachVariable(show)
		return m.RowString(row)
	})...)
	bounded := slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.Lower, c.Upper))))
	lines = append(lines, listing(bounded, "variables with bounds", func(v Var) string {
		show(v)
		return m.boundsText(c, v)
	})...)

	slices.Sort(shown)
	shown = slices.DeleteFunc(slices.Compact(shown), func(v Var) bool {
		kind := m.Variables[v].Kind
		return kind == Continuous || kind == SemiContinuous // whose bounds say all
	})
	kinds := m.declarations(shown, func(v Variable) string { return v.ofKindAlone().domainText() })
	if len(kinds) > 0 {
		lines = append(append(lines, "where"), listing(kinds, "lines", strings.Clone)...)
	}
	return strings.Join(lines, "\n")
}

// namedFirst returns some rows with those that have a name at the front, since they say most to a reader.
func (m *Model) namedFirst(rows []Row) []Row {
	var named, others []Row
	for _, row := range rows {
		if m.Constraints[row].Name != "" {
			named = append(named, row)
		} else {
			others = append(others, row)
		}
	}
	return append(named, others...)
}

// listing returns a line for each of the first items, and one that counts the others.
func listing[T any](items []T, plural string, text func(T) string) (lines []string) {
	for _, item := range items[:min(len(items), conflictLines)] {
		lines = append(lines, abridged(text(item), conflictWidth))
	}
	if len(items) > conflictLines {
		lines = append(lines, fmt.Sprintf("and more, of %d %s in all", len(items), plural))
	}
	return indented(lines)
}

// boundsText returns the bounds of v that take part in a conflict.
func (m *Model) boundsText(c *Conflict, v Var) string {
	variable := &m.Variables[v]
	bounds := Constraint{Expr: Sum(v), Lower: -infinity, Upper: infinity}
	if _, found := slices.BinarySearch(c.Lower, v); found {
		bounds.Lower = variable.Lower
	}
	if _, found := slices.BinarySearch(c.Upper, v); found {
		bounds.Upper = variable.Upper
	}
	if variable.Kind == SemiContinuous || variable.Kind == SemiInteger {
		return m.relationText(&bounds) + ", unless it is zero"
	}
	return m.relationText(&bounds)
}
