package search

import (
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// Nested returns the search of a sub-MIP, by one worker, for a search that goes without some stages. A sub-MIP
// is small and has a solution already, so it does better to spend on the simplex method what a first-order dive would take.
// It runs no ADMM either, whose runs a caller may be counting.
func Nested(without []string) heuristic.Nested {
	without = append(slices.Clip(without), heuristic.StageFirstOrder, heuristic.ADMM.Name)
	return func(m *qp.Model, start []float64, seed uint64, budget work.Units, meter *work.Meter) ([]float64, bool) {
		options := Options{Seed: seed, Threads: 1, Start: start, Without: without, budget: budget, isNested: true}
		outcome, err := Run(meter.Context(), &model.Model{Program: m}, options)
		if err != nil {
			fault.Raise(err)
		}
		meter.Spend(int(outcome.spent))
		if !outcome.Best.Feasible {
			return nil, false
		}
		return outcome.Best.Stated, outcome.Proof.Final || outcome.Proof.Settles(outcome.Best.Score)
	}
}
