package portable

import (
	"math"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// NoLimit is written where a row must have one. All solvers but GLPK take it for infinite.
const NoLimit = 1e30

// A RangedRow is the limits of a row as MPS states them: a type, a right-hand side and perhaps a range.
type RangedRow struct {
	Kind      byte // 'N', 'L', 'G' or 'E'
	HasRange  bool
	RHS, Span float64
}

// Limits returns the least and the greatest value that the row allows.
func (r RangedRow) Limits() (lower, upper float64) {
	width := math.Abs(r.Span)
	if !r.HasRange && r.Kind != 'E' {
		width = math.Inf(1)
	}
	below := r.Kind == 'L' || r.Kind == 'E' && r.Span < 0
	switch {
	case r.Kind == 'N':
		return math.Inf(-1), math.Inf(1)
	case below && math.IsInf(width, 1):
		return -width, r.RHS
	case below:
		return r.RHS - width, r.RHS
	case math.IsInf(width, 1):
		return r.RHS, width
	}
	return r.RHS, r.RHS + width
}

// asRead returns a row of a portable model as it comes back from a file.
func asRead(c micp.Constraint) micp.Constraint {
	row := RowFor(c)
	row.RHS = lex.AsLimit(row.RHS)
	c.Lower, c.Upper = row.Limits()
	return c
}

// RowFor states limits that do not cross. A range hangs on the smaller limit,
// so that rounding moves the other by no more than its last digit.
func RowFor(c micp.Constraint) RangedRow {
	noLower, noUpper := math.IsInf(c.Lower, -1), math.IsInf(c.Upper, 1)
	switch {
	case noLower && noUpper && c.If != nil: // an N row may have no indicator
		return RangedRow{Kind: 'G', RHS: -NoLimit}
	case noLower && noUpper:
		return RangedRow{Kind: 'N'}
	case c.Lower == c.Upper:
		return RangedRow{Kind: 'E', RHS: c.Lower}
	case math.Abs(c.Upper) < math.Abs(c.Lower):
		return RangedRow{Kind: 'L', RHS: c.Upper, HasRange: !noLower, Span: c.Upper - c.Lower}
	}
	return RangedRow{Kind: 'G', RHS: c.Lower, HasRange: !noUpper, Span: c.Upper - c.Lower}
}
