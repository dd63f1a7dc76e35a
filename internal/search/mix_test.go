package search

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// firstStage returns the stage that a worker gives its first turn to, and its mix, with so much work left.
func firstStage(ctx context.Context, m *qp.Model, id, team int, left work.Units) (string, mix) {
	s := &search{form: &model.Model{Program: m}, team: team, board: newBoard(nil, nil)}
	s.Quota, s.prover = heuristic.Unlimited, heuristic.NewProver(m)
	meter := work.NewMeter(ctx)
	s.offerFirstPoints(check.NewRecord(check.NewJudge(s.form), nil, meter, s.board.post))
	s.presolve(meter)
	w := s.newWorker(ctx, id, true)
	w.read()
	w.space.Allow(left)
	w.schedule = s.plan(w.space)
	first, _ := w.schedule.next(w.now())
	return first.stage, s.mixFor(w.space)
}

// selection takes half of some items, and pays for each two that are next to each other.
func selection(items int32) *qp.Model {
	var b qptest.Sketch
	half := b.Row(float64(items/2), float64(items/2))
	for j := range items {
		b.Term(half, b.Variable(qp.Integer, 0, 1, 0), 1)
		b.Product(j, (j+1)%items, float64(1+j))
	}
	return b.Build()
}

func TestTheLimitOrdersTheWork(t *testing.T) {
	const short, long = work.Millisecond, 100 * work.Second
	mixed, discrete := qptest.Facility(rand.New(rand.NewPCG(1, 2)), 20, 100), selection(200)
	for name, c := range map[string]struct {
		model    *qp.Model
		id, team int
		left     work.Units
		first    string
		hurries  bool
		free     int
	}{
		"a short limit, on the worker that leans to ADMM": {mixed, 0, 2, short, stageADMM, false, 0},
		"a short limit, on the other":                     {mixed, 1, 2, short, stageRepair, true, 0},
		"a short limit, alone":                            {mixed, 0, 1, short, stageRepair, true, 0},
		"a long limit":                                    {mixed, 1, 2, long, stageADMM, false, everyLevel},
		"a short limit, all discrete":                     {discrete, 0, 2, short, "learn", false, 0},
		"a long limit, all discrete":                      {discrete, 0, 2, long, "learn", false, everyLevel},
	} {
		first, mix := firstStage(t.Context(), c.model, c.id, c.team, c.left)
		if first != c.first || mix.hurries != c.hurries || mix.freeProposals != c.free {
			t.Errorf("%s: %s goes first, in %+v", name, first, mix)
		}
	}
}
