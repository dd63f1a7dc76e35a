package search

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/search/heuristic"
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
