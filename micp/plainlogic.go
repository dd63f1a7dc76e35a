package micp

import (
	"context"

	"github.com/miadmm/admm/internal/support/work"
)

// WithPlainLogic returns m with no logic but the two kinds that MPS and LP files hold: ordered sets, and
// linear rows whose condition is a binary b or [Not](b). Use it to hand a model to another solver, or to
// see what a [Piece] costs. It needs no bounds, but the result may rest on those that m has.
//
// The variables and rows of m keep their places. Auxiliary ones follow, with names that begin with "_".
// Each solution of m extends to one of the result at the same cost, and each solution of the result
// holds one of m that is no worse. How the logic is written may change between releases.
//
// The result is m itself if m has no logic. Otherwise its Variables and Constraints are new slices, and
// its expressions may share storage with those of m. Errors wrap [ErrInvalid] or [ErrNonconvex].
func (m *Model) WithPlainLogic() (*Model, error) {
	if err := m.validateForm(); err != nil {
		return nil, err
	}
	f, err := m.flatten(forFile, work.NewMeter(context.Background()))
	if err != nil {
		return nil, err
	}
	if !m.hasLogic() {
		return m, nil
	}
	c, err := f.compile(changing{}, 1)
	if err != nil {
		return nil, err
	}
	c.findBounds()
	for _, r := range c.ranges { // so that its reader needs only rows for the big Ms
		c.Variables[r.v].Lower, c.Variables[r.v].Upper = c.form.Program.Lo[r.v], c.form.Program.Hi[r.v]
	}
	c.keepBigMs()
	c.nameAuxiliariesApart()
	return &c.Model, nil
}

// keepBigMs writes out the big M of each auxiliary row whose own range would not give it to the reader of a file.
func (c *compiled) keepBigMs() {
	for _, w := range c.written {
		row := &c.Constraints[w.row]
		if w.side == notUnder && len(c.otherwise[w.row]) > 0 && row.Lower == -infinity && c.most(&row.Expr, 1) == infinity && c.deriveBigM(&w) {
			row.Expr.addExactly(-w.bigM, Not(*row.If))
			row.If = nil
		}
	}
}

// nameAuxiliariesApart renames each auxiliary variable whose name a stated one has.
func (f *flat) nameAuxiliariesApart() {
	taken := make(map[string]bool, len(f.stated.Variables))
	for _, v := range f.stated.Variables {
		taken[v.Name] = true
	}
	for j := len(f.stated.Variables); j < len(f.Variables); j++ {
		for taken[f.Variables[j].Name] {
			f.Variables[j].Name += "_"
		}
	}
}
