package search

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// A worker schedules heuristics on one goroutine at a time, and exchanges what they find with the board.
type worker struct {
	scheduler
	meter    *work.Meter
	spaces   []*postingSpace // one for each program of the search
	proposed work.Units      // its work when it last had some quota left
}

// A postingSpace is a workspace, with what it has yet to post.
type postingSpace struct {
	*heuristic.Workspace
	program *program
	outbox  []*check.Point
	counted int // the iterations that the board knows of
}

func (s *search) newWorker(ctx context.Context, id int, timed bool) *worker {
	w := &worker{meter: work.NewMeter(ctx)}
	w.scheduler = scheduler{timed: timed, exploration: exploration, memory: work.Unlimited, board: s.board}
	rng, quota := rand.New(rand.NewPCG(s.options.Seed, uint64(id))), s.options.Quota.Share(id, s.Team)
	for _, p := range s.programs {
		if !slices.ContainsFunc(p.heuristics, func(d heuristic.Declaration) bool { return d.Stage == heuristic.StageADMM }) {
			quota = heuristic.Quota{} // which nothing would use up
		}
		space := &postingSpace{program: p}
		space.Workspace = heuristic.NewWorkspace(p.Shared, id, w.meter, rng, func(point *check.Point) { w.send(space, point) })
		space.Quota = &quota
		space.First = cmp.Or(s.options.slice, space.First)
		if space.Env != nil {
			space.Env.ThreadPool, space.Record.Evaluator.ThreadPool = s.threadPool, s.threadPool
		}
		w.spaces = append(w.spaces, space)
		w.bandit = append(w.bandit, &arm{space: space.Workspace, prior: p.prior, below: armsFor(space.Workspace, p.heuristics, s.Team)})
	}
	return w
}

// runUntil gives turns until the worker has done so much work in all, or has none to do.
func (w *worker) runUntil(spent work.Units) {
	w.read()
	for w.meter.Spent() < spent && !w.meter.Stopped() {
		open := w.spaces[0].Quota.Open()
		if !w.step() {
			return
		}
		if open {
			w.proposed = w.meter.Spent()
		}
	}
}

// read brings the worker's records up to date, and returns the best point.
func (w *worker) read() *check.Point {
	for k, space := range w.spaces {
		w.board.copyTo(space.Workspace, space.program)
		space.counted = space.Iterations
		if space.Infeasible && k > 0 { // the whole program goes on, to a proof
			w.bandit[k].prior = heuristic.Prior{}
		}
	}
	return w.spaces[0].Record.Best
}

// send passes a point on to the board: at once if timed, and otherwise at the next flush.
func (w *worker) send(space *postingSpace, p *check.Point) {
	space.outbox = append(space.outbox, p)
	if w.timed {
		w.flush()
	}
}

// flush posts what the worker has found since it last did.
func (w *worker) flush() {
	for _, space := range w.spaces {
		w.board.postProof(space.Record.Proof) // first, so that the points are announced with it
		for _, p := range space.outbox {
			w.board.postTo(space.program, p)
		}
		clear(space.outbox)
		space.outbox = space.outbox[:0]
		w.board.postIterations(space.Iterations - space.counted)
		w.board.postRelaxation(space.program, space.Workspace)
		space.counted = space.Iterations
	}
}
