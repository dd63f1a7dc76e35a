package admm

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A runner carries out restarts on one goroutine. What a restart finds depends only
// on its number and on the search's best point, never on the runner's past.
type runner struct {
	Problem
	search   *search
	it       *iterate // nil for a user's Problem
	polisher *polisher
	source   *rand.PCG
	rng      *rand.Rand

	trial, walk, best candidate // a point just made; the best of this restart; of all
	iterations        int
	err               error

	// The run under way. next is r.afterIteration, bound once so that no run allocates.
	before, length int
	soften         bool
	failure        error
	next           func(k int) bool
}

func (s *search) addRunner() *runner {
	r := &runner{Problem: s.problem.Fork(), search: s, source: rand.NewPCG(0, 0)}
	r.it, r.rng, r.next = stateOf(r.Problem), rand.New(r.source), r.afterIteration
	n, m := r.dims()
	r.trial, r.walk, r.best = newCandidate(n, m), newCandidate(n, m), newCandidate(n, m)
	s.runners = append(s.runners, r)
	return r
}

// dims returns the sizes of x and z. It sets up no run if it can help it, since a
// solve that is out of time should return before paying for one.
func (r *runner) dims() (n, m int) {
	if r.it != nil {
		return r.it.n, r.it.m
	}
	r.Reset(0, Point{})
	return len(r.Point().X), len(r.Point().Z)
}

func (r *runner) attach(ctx context.Context) {
	if r.it != nil {
		r.it.env.Ctx, r.it.env.Crew = ctx, r.search.crew
		r.it.scratch.matcher.Ctx = ctx
	}
}

func (r *runner) evaluate(p Point) (objective, violation float64) {
	if r.it != nil {
		return r.it.value(p)
	}
	return r.Evaluate(p)
}

// An origin is where a restart begins.
type origin uint8

const (
	afresh  origin = iota // at a random z; the first restart is at the start
	relaxed               // the same, with the projection hardened gradually
	shifted               // at the best point with x moved, and z chosen to suit
	kicked                // at the best point with a few choices changed
)

// cycle is the sequence of restarts. Long runs explore, and short ones search near the best point.
var cycle = [...]struct {
	origin     origin
	iterations int
}{{afresh, 10}, {shifted, 1}, {relaxed, 60}, {kicked, 10}, {shifted, 1}, {afresh, 30}, {shifted, 1}, {kicked, 3}}

// iterationsBefore returns the iterations of all restarts before number k.
func iterationsBefore(k int) (sum int) {
	for phase, run := range cycle {
		sum += run.iterations * ((k - phase + len(cycle) - 1) / len(cycle))
	}
	return sum
}

// restart runs ADMM from one point, and polishes and improves its best iterate.
func (r *runner) restart(ctx context.Context, k int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s, run := r.search, cycle[k%len(cycle)]
	r.source.Seed(s.Seed, uint64(k))
	r.before, r.length, r.soften, r.failure = iterationsBefore(k), run.iterations, run.origin == relaxed, nil
	if s.Iterations > 0 {
		r.length = min(r.length, s.Iterations-r.before)
	}
	if r.polisher != nil {
		r.polisher.solver.Forget()
	}
	r.walk.clear()
	err := r.begin(k, run.origin)
	if err == nil {
		err = Iterate(ctx, r.Problem, r.next)
	}
	if err = cmp.Or(r.failure, err); err == nil && r.it != nil {
		err = r.improve()
	}
	if r.walk.before(&r.best) {
		r.best.set(&r.walk)
	}
	return err
}

func (r *runner) begin(k int, from origin) error {
	const narrowest, widest = -1.5, 1.0 // the range of log10(ρ / automatic ρ)
	r.trial.set(&r.search.best)
	if k > 0 {
		r.displace(from)
	}
	r.Reset(r.search.Rho, r.trial.Point)
	if r.it == nil {
		return nil
	}
	if r.search.Rho == 0 && k > 0 {
		r.it.rho *= math.Pow(10, narrowest+(widest-narrowest)*r.rng.Float64())
	}
	if err := r.it.env.Ctx.Err(); err != nil || k > 0 && from != shifted {
		return err
	}
	r.walk.moveTo(r.Point()) // worth polishing as it is
	r.walk.iteration = r.before + 1
	return r.walk.judge(r.evaluate(r.walk.Point))
}

// displace moves the trial point from the best point to the origin of a restart.
func (r *runner) displace(from origin) {
	it, c := r.it, &r.trial
	scale := math.Pow(10, 0.5-3.5*r.rng.Float64()) // every scale of move gets its turn
	switch {
	case it == nil:
		for j := range c.Z {
			c.Z[j] += (1 + math.Abs(c.Z[j])) * math.Cbrt(scale) * r.rng.NormFloat64()
		}
	case from == afresh || from == relaxed:
		it.sets.draw(c.Z, r.rng, &it.scratch)
	case from == shifted && it.a.Entries() > 0:
		scale *= it.stride * math.Sqrt(float64(len(it.b))) / max(floats.Norm(it.a.Value, 2), 1e-100)
		for k := range c.X {
			c.X[k] += scale * r.rng.NormFloat64()
		}
		r.plugIn(c)
	default:
		for range 1 + r.rng.IntN(4) {
			it.sets.move(c.Z, r.rng)
		}
	}
}

// afterIteration keeps the best iterate of a run. An iterate seldom satisfies
// constraints before it is polished, so some that do not are polished on the way.
func (r *runner) afterIteration(k int) bool {
	const polishEvery = 10
	if p, ok := r.Problem.(*roundOff); ok && r.soften {
		p.softness = max(0, 1-1.5*float64(k)/float64(r.length))
	}
	if k == 0 {
		return true
	}
	r.iterations++
	r.failure = r.look(r.before + k)
	if r.failure == nil && r.it != nil && !r.trial.feasible() && (k%polishEvery == 0 || k == r.length) {
		r.failure = r.polish(&r.trial)
	}
	if r.failure == nil && r.trial.before(&r.walk) {
		r.walk.set(&r.trial)
	}
	return k < r.length && r.failure == nil
}

// look evaluates the current iterate as the trial point.
func (r *runner) look(iteration int) error {
	r.trial.moveTo(r.Point())
	r.trial.iteration = iteration
	return r.trial.judge(r.evaluate(r.trial.Point))
}

func (r *runner) polish(c *candidate) error {
	if err := r.it.env.Ctx.Err(); err != nil {
		return err
	}
	if r.polisher == nil {
		r.polisher = newChoicePolisher(r.it)
	}
	return r.polisher.polish(c)
}
