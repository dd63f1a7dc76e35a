package admm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/propose/loop"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// A driver runs a Problem of which only the steps are known, or wanted: a user's own,
// and any that is Plain. It keeps the best iterate.
type driver struct {
	problem  Problem
	loop     loop.Loop
	point    func() composite.Point
	evaluate func(composite.Point, qp.Standard) (objective, violation float64)
	record   *check.Record
	announce search.Progress // or nil
	criteria check.Criteria
	// unforked is nil unless a fork would lose some methods of the problem. Every run
	// is then on the problem itself, and holds this.
	unforked *sync.Mutex

	iterations     int // of all its runs
	before, length int // those of earlier runs by anyone, and of this run
	next           func(k int) bool
}

func newDriver(p Problem) *driver {
	d := &driver{problem: p, loop: loop.Loop{Steps: p}, record: check.NewRecord(nil, nil, nil, nil)}
	d.point = func() composite.Point { return composite.Point(p.Point()) }
	d.evaluate = func(at composite.Point, _ qp.Standard) (float64, float64) { return p.Evaluate(Point(at)) }
	d.next = d.afterIteration // bound once, so that no run allocates
	return d
}

// lock waits until no other solve is using the problem.
func (d *driver) lock() {
	if d.unforked != nil {
		d.unforked.Lock()
	}
}

func (d *driver) unlock() {
	if d.unforked != nil {
		d.unforked.Unlock()
	}
}

// sizes returns those of x and z.
func (d *driver) sizes() (n, m int) {
	d.lock()
	defer d.unlock()
	d.problem.Reset(0, Point{})
	at := d.problem.Point()
	return len(at.X), len(at.Z)
}

// plainIterations is the default length of a plain run.
const plainIterations = 100

// runPlain is the paper's method: one run.
func (d *driver) runPlain(ctx context.Context, s *Settings, start Point) error {
	length := cmp.Or(s.Iterations, plainIterations)
	if _, timed := ctx.Deadline(); timed && s.Iterations == 0 {
		length = math.MaxInt
	}
	d.lock()
	defer d.unlock()
	d.begin(s.Rho, start)
	return d.run(ctx, 0, length)
}

// begin makes the start the best point.
func (d *driver) begin(rho float64, start Point) {
	d.record.Reset()
	d.record.Stage, d.iterations = "start", 0
	d.problem.Reset(rho, start)
	d.look(qp.Given.Absolute())
	d.record.Stage = "admm"
}

// run iterates from where the problem is. The end of ctx is no error.
func (d *driver) run(ctx context.Context, before, length int) error {
	d.before, d.length = before, length
	err := d.loop.Run(ctx, d.next)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

func (d *driver) afterIteration(k int) bool {
	if k > 0 {
		d.iterations++
		d.record.Iteration = d.before + k
		d.look(qp.Own)
	}
	return k < d.length && !d.isGoodEnough()
}

// isGoodEnough reports whether the best point meets the criteria.
func (d *driver) isGoodEnough() bool {
	return d.record.Best != nil && d.criteria.AreMet(d.record.Best, d.record.Proof)
}

// look judges the current iterate.
func (d *driver) look(standard qp.Standard) {
	at := d.point()
	objective, violation := d.evaluate(at, standard)
	model.RefuseImproper(objective, at.X)
	d.offer(at, check.ScoreOf(objective, violation, qp.Given))
}

func (d *driver) offer(at composite.Point, score check.Score) (better bool) {
	better = d.record.SubmitScored(at, score)
	if better && d.record.Solved() && d.announce != nil {
		d.announce(d.record.Best, d.record.Proof)
	}
	return better
}

// outcome returns that of a solve that has just ended.
func (d *driver) outcome(ctx context.Context, s *Settings) search.Outcome {
	byItself := check.Stalled
	if s.Plain || s.Iterations > 0 || s.Restarts > 0 {
		byItself = check.IterationLimit
	}
	best, proof := d.record.Best, d.record.Proof
	return search.Outcome{Best: best, Proof: proof, Reason: d.criteria.Reason(ctx, best, proof, byItself), Iterations: d.iterations}
}

const (
	// A batch of restarts begins from one best point, so that the result does not depend
	// on which finishes first. Their length is about the mean of the search's own.
	batchSize, restartLength = 16, 20
	// With no limit, restarts go on after an improvement for as many again as it
	// took, and for at least so many.
	patience = 160
)

// A persistence says when restarts that have a limit end.
type persistence bool

const (
	untilLimit   persistence = true
	untilStalled persistence = false // if that comes first
)

// runRestarts runs a user's Problem from near its best point, again and again. n is the size of x.
func (d *driver) runRestarts(ctx context.Context, s *Settings, n int, until persistence) error {
	restarts := cmp.Or(s.Restarts, math.MaxInt-batchSize)
	if s.Iterations > 0 {
		restarts = min(restarts, (s.Iterations-1)/restartLength+1)
	}
	_, timed := ctx.Deadline()
	limited := until == untilLimit && (timed || s.Iterations > 0 || s.Restarts > 0)
	forks := d.forks(min(parallel.Threads(s.Threads), batchSize))

	d.beginRestarts(s)
	for done, improved := 0, 0; done < restarts && ctx.Err() == nil && !d.isGoodEnough(); done += batchSize {
		awaitsStall := until == untilLimit && d.criteria.Stall > 0 && d.record.Solved()
		if !limited && !awaitsStall && done-improved >= max(patience, improved) {
			break
		}
		runs, errs := make([]*driver, min(batchSize, restarts-done)), make([]error, batchSize)
		parallel.Each(cap(forks), len(runs), func(k int) {
			runs[k] = newDriver(<-forks)
			runs[k].unforked = d.unforked
			errs[k] = runs[k].restart(ctx, s, split(d.record.Best.Stated, n), done+k)
			forks <- runs[k].problem
		})
		if err := cmp.Or(errs...); err != nil {
			return err
		}
		for _, run := range runs {
			d.iterations += run.iterations
			if best := run.record.Best; best != nil {
				d.record.Iteration = best.Iteration
				if d.offer(composite.Point(split(best.Stated, n)), best.Score) {
					improved = done + batchSize
				}
			}
		}
	}
	return nil
}

// forks returns a problem for each thread that can be used.
func (d *driver) forks(threads int) chan Problem {
	if d.unforked != nil {
		itself := make(chan Problem, 1)
		itself <- d.problem
		return itself
	}
	forks := make(chan Problem, threads)
	for range threads {
		forks <- d.problem.Fork()
	}
	return forks
}

func (d *driver) beginRestarts(s *Settings) {
	d.lock()
	defer d.unlock()
	d.begin(s.Rho, s.Start)
}

// restart is run number k. The first is from the best point itself.
func (d *driver) restart(ctx context.Context, s *Settings, best Point, k int) (err error) {
	defer fault.Catch(&err)
	from := Point{slices.Clone(best.X), slices.Clone(best.Z)}
	rng := rand.New(rand.NewPCG(s.Seed, uint64(k)))
	size := math.Pow(10, 0.2-1.2*rng.Float64()) // every scale of move gets its turn
	for j := 0; j < len(from.Z) && k > 0; j++ {
		from.Z[j] += (1 + math.Abs(from.Z[j])) * size * rng.NormFloat64()
	}
	before, length := k*restartLength, restartLength
	if s.Iterations > 0 {
		length = min(length, s.Iterations-before)
	}
	d.lock()
	defer d.unlock()
	d.problem.Reset(s.Rho, from)
	return d.run(ctx, before, length)
}

// newPlainDriver returns a driver for one of the two methods, which works in env.
func newPlainDriver(p method, env *moreau.Env) *driver {
	g := p.model()
	run := p.on(g, setting{env: env})
	d, judge := newDriver(run), newJudge(g)
	d.record = check.NewRecord(judge, nil, env.Meter, nil)
	d.point = run.At // with its copies, as the reporter expects
	d.evaluate, d.loop.ThreadPool, judge.Evaluator.ThreadPool = judge.Evaluator.Evaluate, env.ThreadPool, env.ThreadPool
	return d
}

// solvePlain is Solve for one of the two methods, with every extra off.
func solvePlain(ctx context.Context, p method, s *Settings, began time.Time) (*Result, error) {
	env := &moreau.Env{Meter: work.NewMeter(ctx)}
	if g := p.model(); g.IsLong() || g.Switched && !g.Sets.Grouped() {
		env.ThreadPool = parallel.NewPool(parallel.Threads(s.Threads))
		defer env.ThreadPool.Stop()
	}
	d := newPlainDriver(p, env)
	d.criteria, d.announce = s.criteria(), s.announcer(&began, p.model().CallerN(), p.model().M)
	if err := d.runPlain(ctx, s, s.Start); err != nil {
		return nil, err
	}
	return newReporter(p.model()).report(d.outcome(ctx, s), began), nil
}
