package micp

import "github.com/miadmm/admm/internal/model/qp"

// A side of a row with a condition may have no big M, or only one that is loose beside the sizes of its variables.
// Such a side gets a slack variable, and an indicator that holds the slack at zero where the condition holds.
// The proof branches on the indicator, and package bigm turns it back into a row for the heuristics.

// A rowSide is one limit of a row.
type rowSide struct {
	row  Row
	side side
}

// indicate adds the indicator for a side, and any auxiliary variables that the indicator needs.
func (f *flat) indicate(s rowSide) {
	row := f.Constraints[s.row]
	f.origin = f.originOf(s.row)
	literal := f.literal(*row.If)
	indicator := qp.ZeroWhen(0, int32(literal.Terms[0].Var), 1-literal.Constant)
	if v, ok := f.zeroedBy(s.row); ok {
		_, isKnown := f.slacks[rowSide{s.row, s.side ^ equal}]
		f.slacks[s], indicator.Of = noVar, int32(v)
		if !isKnown {
			f.indicators = append(f.indicators, indicator)
		}
		return
	}
	slack := f.variable("slack", 0, infinity)
	f.slacks[s], indicator.Of, indicator.Slack = slack, int32(slack), true
	f.indicators = append(f.indicators, indicator)
	f.lifts = append(f.lifts, func(x []float64) {
		row := &f.Constraints[s.row]
		excess := row.Expr.at(x) - row.Upper
		if s.side == notOver {
			excess = row.Lower - row.Expr.at(x)
		}
		x[slack] = max(0, excess) * (1 - row.If.at(x))
	})
}

// zeroedBy returns the variable that an auxiliary row holds at zero, if that is all that it does. A stated row may yet change.
func (f *flat) zeroedBy(i Row) (v Var, ok bool) {
	row := &f.Constraints[i]
	if int(i) < len(f.stated.Constraints) || row.Lower != 0 || row.Upper != 0 {
		return 0, false
	}
	return row.Expr.variable()
}
