package heuristic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/support/work"
)

// A Nested search is a whole one, by one worker, of a part of the model. It returns its
// best point, in the variables of the part, and whether it has proved that there is no better solution.
type Nested func(part Part, meter *work.Meter) (best *check.Point, proved bool)

// A Part says what a Nested search is to do.
type Part struct {
	Model    *qp.Model
	Start    []float64 // a solution, or nil
	Seed     uint64
	Budget   work.Units
	Without  []string // stages, beside those that the whole search goes without
	Progress func(*check.Point)
}

// nestedBudget returns the work for the search of a part: what it needs, up to a limit, but at least a turn.
func (w *Workspace) nestedBudget(part *presolve.Reduction, limit work.Units) work.Units {
	const passes = 3000 // over the part, which is enough for its relaxation, a dive and some neighbourhoods
	return max(4*w.Slice(), min(limit, work.Units(passes*part.Model.Size())))
}

// searchPart searches a reduction of the model, from a solution of the whole unless that is nil, and submits what it finds.
// To check a point takes passes over the whole model, so small gains wait for the end.
func (w *Workspace) searchPart(part *presolve.Reduction, from *check.Point, budget work.Units, without ...string) (best *check.Point, proved bool) {
	const largeGain = 0.01 // of the cost
	var submitted *check.Point
	submit := func(p *check.Point) {
		submitted = p
		w.Record.Submit(part.Expand(nil, p.Stated))
	}
	request := Part{Model: part.Model, Seed: w.Rand.Uint64(), Budget: w.Fit(budget), Without: without}
	request.Progress = func(p *check.Point) {
		if p.Cost+largeGain*w.Model.Magnitude(p.Cost) < w.Record.Best.Cutoff() {
			submit(p)
		}
	}
	if from != nil {
		request.Start = part.Project(from.Reduced)
	}
	if best, proved = w.Nested(request, w.Meter); best.Feasible && best != submitted {
		submit(best)
	}
	return best, proved
}
