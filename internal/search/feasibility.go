package search

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// Decide says whether a program with no cost has a solution, by the prover alone and while the
// meter lasts: Feasible, Infeasible or Unknown. It first tries the start, which may be nil.
func Decide(form *model.Model, start []float64, meter *work.Meter) model.Status {
	if form.Program.Crossed() {
		return model.Infeasible
	}
	form, _ = inNaturalUnits(form)
	record := check.NewRecord(check.NewJudge(form), nil, meter, nil)
	record.SubmitStart(start, qp.Own)
	if !record.Solved() {
		heuristic.NewProver(form.Program).Advance(record, meter)
	}
	switch {
	case record.Solved():
		return model.Feasible
	case math.IsInf(record.Proof.Bound, 1):
		return model.Infeasible
	}
	return model.Unknown
}

// Farkas returns multipliers that seem to combine the linear rows of a form into one that no point within the bounds
// satisfies. It returns nil if there are none, or the meter runs out. They come from a basis, so the rows that they
// use are irreducible as a relaxation, as Gleeson and Ryan show. They prove nothing.
//
// The dual simplex method finds them. Its cost holds each variable to any bound at which it is in a
// point that nearly satisfies the rows, so that its pivots go to the rows which that breaks.
func Farkas(form *model.Model, near []float64, meter *work.Meter) []float64 {
	m := form.Program
	if m.Crossed() {
		return nil
	}
	cost := make([]float64, m.Vars())
	for j, v := range form.Lift(nil, near) {
		switch {
		case v <= m.Lo[j]:
			cost[j] = 1
		case v >= m.Hi[j]:
			cost[j] = -1
		}
	}
	solver := activeset.New(m.WithLinearCost(cost))
	if solver.Solve(m.Lo, m.Hi, math.Inf(1), meter) != activeset.Infeasible {
		return nil
	}
	return solver.Farkas()
}
