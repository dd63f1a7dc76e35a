package search

import (
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/prepare/scale"
)

// inNaturalUnits returns the form that is searched in place of one that was stated, and its units.
// It sets the unit of the cost. The units are nil for a form with no whole program, which stays as it is.
func inNaturalUnits(form *model.Model) (*model.Model, *scale.Natural) {
	if !form.HasWholeProgram() {
		return form, nil
	}
	units := scale.NewNatural(form.Program)
	form.Program.Unit = units.CostUnit()
	return form.InUnits(units.Scaled()), units
}
