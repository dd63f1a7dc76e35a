// Package inspect answers questions about a [micp.Model]: what kind a variable or a row is,
// whether a solve would take the model, and in what form.
package inspect

import "github.com/miadmm/admm/micp"

// KindOf returns the kind of a variable that is integer, semi-continuous, both or neither.
func KindOf(integer, semi bool) micp.Kind {
	switch {
	case integer && semi:
		return micp.SemiInteger
	case integer:
		return micp.Integer
	case semi:
		return micp.SemiContinuous
	}
	return micp.Continuous
}

// IsInteger holds for integer and semi-integer variables.
func IsInteger(k micp.Kind) bool { return k == micp.Integer || k == micp.SemiInteger }

// IsSemi holds for semi-continuous and semi-integer variables.
func IsSemi(k micp.Kind) bool { return k == micp.SemiContinuous || k == micp.SemiInteger }

// IsQuadratic reports whether a row has products.
func IsQuadratic(c micp.Constraint) bool { return len(c.Expr.Products) > 0 }

// SetOf returns the ordered set that a row is, or nil.
func SetOf(c micp.Constraint) *micp.Piece {
	if p := c.Expr.Pieces; len(p) == 1 && (p[0].Op == micp.OpSOS1 || p[0].Op == micp.OpSOS2) {
		return &p[0]
	}
	return nil
}

// IsSet reports whether a row is a special ordered set.
func IsSet(c micp.Constraint) bool { return SetOf(c) != nil }

// MembersOf returns the variables of an ordered set, in order.
func MembersOf(set *micp.Piece) []micp.Var {
	members := make([]micp.Var, len(set.Args))
	for k, member := range set.Args {
		members[k] = member.Terms[0].Var
	}
	return members
}

// SetType returns "S1" or "S2", as MPS and LP call the type of an ordered set.
func SetType(set *micp.Piece) string {
	if set.Op == micp.OpSOS1 {
		return "S1"
	}
	return "S2"
}

// HasCondition reports whether a row applies only under a condition.
func HasCondition(c micp.Constraint) bool { return c.If != nil }

// HasLogic reports whether a row has a condition or pieces.
func HasLogic(c micp.Constraint) bool { return HasCondition(c) || len(c.Expr.Pieces) > 0 }

// Indicator returns the binary of a condition that is one or its opposite, and the value at which that holds.
func Indicator(condition *micp.Expr) (binary micp.Var, value float64) {
	return condition.Terms[0].Var, 1 - condition.Constant
}
