package admm

import (
	"fmt"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// SetOffset replaces b_i, the constant of row i of g. For a row given by a table or
// a function, that is its constant at the lowest z, and the others move with it. For
// a row from [Map.AddSum], it is the B of its affine row.
// Like every setter, it changes nothing if it returns an error.
func (r *Resolver) SetOffset(i int, b float64) error {
	if err := r.checkNumber(i, "offset", b); err != nil {
		return err
	}
	b += r.g.tableShift[i]
	t := r.g.TableOf(i)
	if t == nil {
		r.note(i, qp.OfLimits, r.g.B[i] != b)
		r.g.B[i] = b
		return nil
	}
	r.note(i, qp.OfRows, t.B[0] != b) // its levels are the coefficients of binaries
	for level := len(t.B) - 1; level >= 0 && t.B[0] != b; level-- {
		t.B[level] = b + (t.B[level] - t.B[0])
	}
	return nil
}

// SetCost replaces the coefficient of row i in the linear term of f.
func (r *Resolver) SetCost(i int, coef float64) error {
	return r.changeF(i, qp.OfCost, func(f *term.Sum) error { return f.SetLinear(i, coef) })
}

// SetBounds replaces the interval to which f confines row i, which must be in a
// separable part of f. Equal limits make it an equation.
func (r *Resolver) SetBounds(i int, lower, upper float64) error {
	return r.changeF(i, qp.OfLimits, func(f *term.Sum) error { return f.SetBounds(i, lower, upper) })
}

// changeF changes what f does with row i.
func (r *Resolver) changeF(i int, kind qp.Change, change func(*term.Sum) error) error {
	if err := r.checkRow(i); err != nil {
		return err
	}
	f := r.g.F
	block := f.Blocks[f.Find(i)]
	before := block.Parts(i)
	if err := change(f); err != nil {
		return invalid(err)
	}
	r.note(i, kind, block.Parts(i) != before)
	return nil
}

// SetCoefX replaces the coefficient of x_k in row i, which must have been given one that is not
// zero, and that is the same at all z. The next solve then factors again. It sets up again if the model is
// Plain, has a Rho, or is solved by restarts of its method: see docs/resolving.md.
func (r *Resolver) SetCoefX(i, k int, coef float64) error {
	if err := r.checkNumber(i, "coefficient", coef); err != nil {
		return err
	}
	r.ownCoefs()
	if k < 0 || k >= r.g.CallerN() || r.g.CoefOfX(i, k) == nil {
		return fmt.Errorf("%w: row %d was given no coefficient of x[%d], or one that switches", ErrInvalid, i, k)
	}
	r.setCoef(i, r.g.CoefOfX(i, k), coef)
	return nil
}

// SetCoefZ is [Resolver.SetCoefX] for z_j, in which the row must be affine.
func (r *Resolver) SetCoefZ(i, j int, coef float64) error {
	if err := r.checkNumber(i, "coefficient", coef); err != nil {
		return err
	}
	r.ownCoefs()
	row, place := r.g.CoefOfZ(i, j)
	if j < 0 || j >= r.g.M || place == nil {
		return fmt.Errorf("%w: row %d was given no coefficient of z[%d], or looks it up in a table", ErrInvalid, i, j)
	}
	r.setCoef(row, place, coef)
	return nil
}

func (r *Resolver) ownCoefs() {
	if !r.ownsCoefs {
		r.g.OwnCoefficients()
		r.ownsCoefs = true
	}
}

func (r *Resolver) setCoef(i int, place *float64, coef float64) {
	r.note(i, qp.OfRows, *place != coef)
	r.coefsMoved = r.coefsMoved || *place != coef
	*place = coef
}

// note records that row i was set, which has to be open to that kind of change from now on.
func (r *Resolver) note(i int, kind qp.Change, changed bool) {
	if changed {
		r.change |= kind
	}
	if r.opened[i]&kind == 0 {
		r.opened[i] |= kind
		r.stale = r.stale || r.form != nil && r.form.Form.HasWholeProgram()
	}
}

func (r *Resolver) checkRow(i int) error {
	if r.g == nil {
		return errZeroResolver
	}
	return r.g.checkRow(i)
}

func (r *Resolver) checkNumber(i int, name string, number float64) error {
	if err := r.checkRow(i); err != nil || exact.Finite(number) {
		return err
	}
	return fmt.Errorf("%w: row %d: the %s is %v", ErrInvalid, i, name, number)
}

// Shift moves the last plan on by one step, for the next solve to begin from. A step has so
// many coordinates of z: each takes the value of the one that is so far after it, and those of
// the last step keep theirs. The solve finds x again from z.
func (r *Resolver) Shift(step int) error {
	if r.g == nil {
		return errZeroResolver
	}
	if step < 0 || step > r.g.M {
		return fmt.Errorf("%w: a step cannot have %d of the %d coordinates of z", ErrInvalid, step, r.g.M)
	}
	z := r.g.Split(r.start).Z
	copy(z, z[step:])
	if r.search != nil {
		r.search.SetStart(r.start)
	}
	return nil
}
