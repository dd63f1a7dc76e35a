package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// A worker gives turns to its heuristics, on one goroutine at a time, and exchanges what
// they find with the board.
type worker struct {
	space    *heuristic.Workspace
	schedule schedule
	board    *board
	outbox   []*check.Point
	counted  int        // the iterations that the board knows of
	proposed work.Units // its work when it last had some quota left
	gain     float64    // the usual fall in cost, of the recent turns that had one
	timed    bool       // it runs against the clock, and so need not be repeatable
}

func (s *search) newWorker(ctx context.Context, id int, timed bool) *worker {
	w := &worker{board: s.board, timed: timed}
	space := heuristic.NewWorkspace(s.shared, work.NewMeter(ctx), rand.New(rand.NewPCG(s.Seed, uint64(id))), w.send)
	space.ID, space.Quota = id, s.Quota.Share(id, s.team)
	if s.budget > 0 {
		space.First = s.budget / windowSlices
	}
	if space.Env != nil {
		space.Env.Crew, space.Record.Evaluator.Crew = s.crew, s.crew
		space.Record.SetContext(ctx)
	}
	if space.Model != nil {
		space.Finisher = finish.New(space.Model, space.Discrete, s.tools(space), space.Record, space.Pace, space.Rand)
	}
	w.space, w.schedule = space, s.plan(space)
	return w
}

func (s *search) tools(w *heuristic.Workspace) finish.Tools {
	box := propagate.NewBox(w.Model)
	box.Propagate(true, w.Meter)
	tools := finish.Tools{
		Box: box, Rounder: propagate.NewRounder(box), Walker: w.Landscape.NewWalker(w.Rand.Uint64()),
		Repairs: s.uses(stageRepair), Descends: s.uses(stageAnneal) && w.Form.HasWholeProgram(), Hurries: heuristic.IsLarge(w.Model),
	}
	switch {
	case w.Pointwise:
	case !w.Form.HasWholeProgram():
		tools.Polisher = polish.NewLifted(w.Form, w.Improver.Terms)
	default:
		tools.Polisher = polish.NewCold(w.Model, w.Discrete, box, w.Meter)
	}
	return tools
}

// runUntil gives turns until the worker has done so much work in all, or has none to do.
func (w *worker) runUntil(spent work.Units) {
	w.read()
	for w.space.Spent() < spent && !w.space.Stopped() {
		open := w.space.Quota.Open()
		if !w.step() {
			return
		}
		if open {
			w.proposed = w.space.Spent()
		}
	}
}

// step gives one turn, and reports whether any heuristic was ready for it.
func (w *worker) step() bool {
	next, arm := w.schedule.next(w.now())
	if next == nil {
		return false
	}
	space, record := w.space, w.space.Record
	best, bound := record.Best.Score, record.Proof.Bound
	spent, began := space.Spent(), time.Now()

	record.Stage = next.stage
	arm.Run()
	space.Spend(int(10 * work.Microsecond))
	w.board.postTime(next.stage, began)

	used := float64(space.Spent() - spent)
	if w.timed {
		used = float64(time.Since(began))
		w.flush()
	}
	next.charge(arm, used, w.progress(best, bound), w.now())
	return true
}

// firstTurnSlices is the usual length of a first turn.
const firstTurnSlices = 2

func (w *worker) now() moment {
	space := w.space
	now := moment{slice: float64(space.Slice()), solved: !space.NeedsSolution()}
	if w.timed && w.schedule.heaviestFirst {
		now.firstTurn = firstTurnSlices * float64(space.First)
	}
	return now
}

// progress rates what a turn has added to an earlier best point and bound. The usual gain is 1.
func (w *worker) progress(best check.Score, bound float64) float64 {
	const brisk = 0.04 // of the gap in one turn: at that pace, a proof is within reach
	const learning, most = 0.2, 4
	r := w.space.Record
	switch {
	case r.Proof.Bound > bound && r.Proof.Bound-bound > brisk*(r.Best.Cutoff()-bound), r.Solved() && !best.Feasible:
		return 1
	case !r.Solved() || r.Best.Cost >= best.Cost-10*best.Margin:
		return 0
	}
	gain := min(best.Cost-r.Best.Cost, math.MaxFloat32)
	w.gain = cmp.Or(w.gain, gain)
	w.gain *= math.Pow(gain/w.gain, learning)
	return min(most, math.Sqrt(gain/w.gain))
}

// read brings the worker's record up to date.
func (w *worker) read() {
	w.board.copyTo(w.space)
	w.counted = w.space.Iterations
}

// send passes a point on to the board: at once if timed, and otherwise at the next flush.
func (w *worker) send(p *check.Point) {
	w.outbox = append(w.outbox, p)
	if w.timed {
		w.flush()
	}
}

// flush posts what the worker has found since it last did.
func (w *worker) flush() {
	for _, p := range w.outbox {
		w.board.post(p)
	}
	clear(w.outbox)
	w.outbox = w.outbox[:0]
	w.board.postProof(w.space.Record.Proof)
	w.board.postWork(w.space.Iterations-w.counted, w.space.Relaxed)
	w.counted = w.space.Iterations
}
