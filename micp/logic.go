package micp

import (
	"fmt"
	"slices"
)

// Not returns the opposite of a truth value.
//
// A truth value is 1 for true and 0 for false, and is an expression like any other. It is a
// binary variable, what [Choice.Is] or [Exceeds] returns, [Nonzeros] of one argument, or Not,
// [And], [Or] or [Implies] of such values.
func Not(truth Operand) Expr { return Sum(Const(1)).Minus(truth) }

// And returns whether all of some truth values hold.
func And(truths ...Argument) Expr { return piece(OpAnd, entriesOf(truths)) }

// Or returns whether any of some truth values holds.
func Or(truths ...Argument) Expr { return piece(OpOr, entriesOf(truths)) }

// Implies returns whether b holds wherever a does.
func Implies(a, b Operand) Expr { return Or(Not(a), b) }

// Exceeds returns whether e is over a limit, by more than the tolerance. It may be a condition, or have a
// price or an upper limit, but nothing may gain by its holding. This is a fee from 500 on:
//
//	cost.Add(fee, micp.Exceeds(spend, 500))
func Exceeds(e Operand, limit float64) Expr {
	return piece(OpPositive, Vec(difference(e, Const(limit))))
}

// Require adds the constraint that a truth value holds:
//
//	m.Require("cover", micp.Or(day, night, micp.Not(open)))
func (m *Model) Require(name string, truth Operand) Row { return m.AtLeast(name, And(truth), 1) }

// If makes some rows apply only where a truth value holds:
//
//	m.If(on, m.Between("running", power, 2, 9))
//	m.If(micp.Not(on), m.Equal("idle", power, 0))
//
// They may hold pieces, but no product and no call. A row that is given several conditions
// applies where they all hold. There is no big M to choose, and the variables need no bounds.
// Those that they have, or that the other linear rows imply, make the search and its proof quicker.
func (m *Model) If(truth Operand, rows ...Row) {
	for _, row := range rows {
		if row < 0 || int(row) >= len(m.Constraints) {
			m.noteMistake(fmt.Errorf("row %d, given to If, is not one of the model's", row))
			continue
		}
		c, condition := &m.Constraints[row], Sum(truth)
		if c.If != nil {
			condition = And(*c.If, condition)
		}
		c.If = &condition
	}
}

// Either makes it enough for one of some rows to hold. It returns a new integer of the given name,
// which is the position of the row that applies. The rows have no condition yet, so none is in two of these.
// For cases that have several rows each, use [Model.If] on a binary or on the options of a [Choice].
func (m *Model) Either(name string, rows ...Row) Var {
	picked := Choose(m, name, rows)
	for k, row := range rows {
		switch {
		case row >= 0 && int(row) < len(m.Constraints) && m.Constraints[row].If != nil:
			m.noteMistake(fmt.Errorf("%s, given to Either %q, has a condition already; add it once for each Either, and call If afterwards", m.rowLabel(row), name))
		case len(rows) != 2:
			m.If(picked.IsAt(k), row)
		case k == 0:
			m.If(Not(picked.Var), row)
		default:
			m.If(picked.Var, row)
		}
	}
	return picked.Var
}

// SOS1 adds a special ordered set of type 1: at most one of the members is not zero. They need no bounds.
func (m *Model) SOS1(name string, members ...Var) Row {
	return m.AtMost(name, piece(OpSOS1, Vec(members...)), 0)
}

// SOS2 adds a special ordered set of type 2: at most two of the members are not zero, and
// those are neighbours. They need no bounds.
func (m *Model) SOS2(name string, members ...Var) Row {
	return m.AtMost(name, piece(OpSOS2, Vec(members...)), 0)
}

// orderedSet returns the one that a valid row is, or nil.
func (c *Constraint) orderedSet() *Piece {
	if len(c.Expr.Pieces) == 1 && c.Expr.Pieces[0].isOrderedSet() {
		return &c.Expr.Pieces[0]
	}
	return nil
}

// hasLogic reports whether m has a condition or a piece.
func (m *Model) hasLogic() bool {
	return m.Cost.hasPieces() || m.hasRow((*Constraint).hasLogic)
}

func (c *Constraint) hasLogic() bool {
	return c.If != nil || len(c.Expr.Pieces) > 0 || len(c.Expr.Calls) > 0 && c.Expr.hasPieces()
}

func (e Expr) hasPieces() bool {
	inArguments := func(c Call) bool { return slices.ContainsFunc(c.Args, Expr.hasPieces) }
	return len(e.Pieces) > 0 || slices.ContainsFunc(e.Calls, inArguments)
}
