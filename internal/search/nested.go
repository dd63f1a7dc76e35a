package search

import (
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// Nested returns the search of a part, for a search that goes without some stages. It runs no ADMM, whose runs a caller may be counting.
func Nested(without []string) heuristic.Nested {
	return func(part heuristic.Part, meter *work.Meter) (*check.Point, bool) {
		options := Options{
			Seed: part.Seed, Threads: 1, Start: part.Start, budget: part.Budget, isNested: true,
			Progress: func(p *check.Point, _ check.Proof) { part.Progress(p) },
			Without:  slices.Concat(without, part.Without, []string{heuristic.ADMM.Name}),
		}
		outcome, err := Run(meter.Context(), &model.Model{Program: part.Model}, options)
		if err != nil {
			fault.Raise(err)
		}
		meter.Spend(int(outcome.spent))
		return outcome.Best, outcome.Proof.Final || outcome.Proof.Settles(outcome.Best.Score)
	}
}
