package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// countdown minimizes one integer that has to be negative. So zero is no solution, and a solution can always be bettered.
func countdown() *model.Model {
	var b qptest.Sketch
	b.Term(b.Row(math.Inf(-1), -1), b.Variable(qp.Integer, -1e9, 0, 1), 1)
	return &model.Model{Program: b.Build()}
}

// A fake is a heuristic for countdown that spends a fixed work in each turn, and lowers the cost by a fixed gain.
type fake struct {
	prior  heuristic.Prior
	length work.Units
	gain   float64

	w     *heuristic.Workspace
	spent work.Units
}

const turnLength = work.Millisecond

// newFakes returns some that are alike, and gain nothing.
func newFakes(count int) (fakes []*fake) {
	for range count {
		fakes = append(fakes, &fake{prior: heuristic.Prior{Find: 1, Improve: 1}, length: turnLength})
	}
	return fakes
}

func (*fake) Ready() bool { return true }

func (f *fake) Run() {
	f.w.Spend(int(f.length))
	f.spent += f.length
	if f.gain > 0 {
		f.w.Record.Submit([]float64{f.w.Record.Best.Stated[0] - f.gain})
	}
}

func declare(fakes ...*fake) (declarations []*heuristic.Declaration) {
	for _, f := range fakes {
		declarations = append(declarations, &heuristic.Declaration{Prior: f.prior, New: func(w *heuristic.Workspace) []heuristic.Heuristic {
			f.w = w
			return []heuristic.Heuristic{f}
		}})
	}
	return declarations
}

func armsOf(w *heuristic.Workspace, declarations []*heuristic.Declaration, team int) bandit {
	return armsFor(w, applicable(w.Shared, declarations), team)
}

// newSpace returns a workspace on countdown, which has a solution or not.
func newSpace(t *testing.T, id int, solved bool) *heuristic.Workspace {
	form := countdown()
	s := &search{Setup: heuristic.Setup{Form: form}}
	meter := work.NewMeter(t.Context())
	w := heuristic.NewWorkspace(s.addProgram(presolve.Identity(form.Program), meter).Shared, id, meter, rand.New(rand.NewPCG(1, 1)), func(*check.Point) {})
	w.Record.SubmitStart(nil, qp.Own)
	if solved {
		w.Record.Submit([]float64{-1})
	}
	return w
}

// newScheduler returns one that is set as a worker's is.
func newScheduler(t *testing.T, solved bool, fakes ...*fake) *scheduler {
	s := &search{options: Options{Quota: heuristic.Unlimited}, Setup: heuristic.Setup{Team: 1}}
	w := s.newWorker(t.Context(), 0, false)
	w.bandit = armsOf(newSpace(t, 0, solved), declare(fakes...), 1)
	return &w.scheduler
}

// sharesOf returns the share of each fake in the work that they do during a call.
func sharesOf(fakes []*fake, call func()) (shares []float64) {
	for _, f := range fakes {
		f.spent = 0
	}
	call()
	var total work.Units
	for _, f := range fakes {
		total += f.spent
	}
	for _, f := range fakes {
		shares = append(shares, float64(f.spent)/float64(total))
	}
	return shares
}

// shares gives so many turns, and returns the share of each fake in their work.
func (s *scheduler) shares(fakes []*fake, turns int) []float64 {
	return sharesOf(fakes, func() {
		for range turns {
			s.step()
		}
	})
}

func TestWithNoRewardsTheSharesFollowThePriors(t *testing.T) {
	priors := []heuristic.Prior{{Find: 1, Improve: 5}, {Find: 2, Improve: 4}, {Find: 7, Improve: 1}}
	for solved, want := range map[bool][]float64{false: {0.1, 0.2, 0.7}, true: {0.5, 0.4, 0.1}} {
		for _, lengths := range [][]work.Units{{1, 1, 1}, {30, 1, 5}, {1, 5, 30}} {
			fakes := newFakes(len(priors))
			for k, f := range fakes {
				f.prior, f.length = priors[k], lengths[k]*turnLength
			}
			got := newScheduler(t, solved, fakes...).shares(fakes, 10_000)
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.15*b }) {
				t.Errorf("solved %v, with turns of %v: the shares are %.3f, want %v", solved, lengths, got, want)
			}
		}
	}
}

func TestAnArmTakesMoreOnlyWhileItEarns(t *testing.T) {
	const even = 0.25
	for earner := range 4 {
		fakes := newFakes(4)
		s := newScheduler(t, true, fakes...)
		fakes[earner].gain = 100
		earning := s.shares(fakes, 40)[earner]
		fakes[earner].gain = 0
		s.shares(fakes, 30_000)
		later := s.shares(fakes, 400)[earner]
		if !(earning > 1.25*even) || !(math.Abs(later-even) < 0.75*(earning-even)) {
			t.Errorf("arm %d of 4 has the share %.3f while it earns, and %.3f long after", earner, earning, later)
		}
	}
}

func TestALargerGainEarnsMore(t *testing.T) {
	fakes := newFakes(3)
	fakes[0].gain, fakes[1].gain = 100, 1000
	if got := newScheduler(t, true, fakes...).shares(fakes, 500); !(got[1] > 1.1*got[0] && got[0] > got[2]) {
		t.Errorf("the gains 100, 1000 and none have the shares %.3f", got)
	}
}

// The share of an idle arm has a floor, however long another goes on earning.
func TestSteadyGainsStarveNoOtherArm(t *testing.T) {
	const even = 0.25
	fakes := newFakes(4)
	fakes[0].gain = 1
	s := newScheduler(t, true, fakes...)
	early := s.shares(fakes, 300)
	s.shares(fakes, 4000)
	late := s.shares(fakes, 1000)
	if !(late[0] > even) {
		t.Fatalf("the gains earn nothing: the shares are %.3f", late)
	}
	for k := 1; k < len(fakes); k++ {
		if !(late[k] > early[k]/2 && late[k] > even/20) {
			t.Errorf("the share of arm %d fell from %.3f to %.3f", k, early[k], late[k])
		}
	}
}

func TestAZeroPriorNeverRuns(t *testing.T) {
	for solved, prior := range map[bool]heuristic.Prior{false: {Improve: 8}, true: {Find: 8}} {
		fakes := newFakes(3)
		fakes[0].prior, fakes[1].prior = prior, heuristic.Prior{}
		if got := newScheduler(t, solved, fakes...).shares(fakes, 1000); got[2] != 1 {
			t.Errorf("solved %v: the shares are %v", solved, got)
		}
		if newScheduler(t, solved, fakes[:2]...).step() {
			t.Errorf("solved %v: an arm with no prior ran, for want of any other", solved)
		}
	}
}

func TestARewardDoesNotReviveAZeroPrior(t *testing.T) {
	fakes := newFakes(2)
	fakes[0].prior, fakes[0].gain = heuristic.Prior{Find: 8}, 100
	if newScheduler(t, false, fakes...).shares(fakes, 1000); fakes[0].spent != turnLength {
		t.Errorf("it had %d turns, and only the first was for want of a solution", fakes[0].spent/turnLength)
	}
}

func TestOnlyAHeuristicThatAppliesHasAnArm(t *testing.T) {
	for name, change := range map[string]func(*heuristic.Declaration){
		"a need that is not met": func(d *heuristic.Declaration) { d.Needs = heuristic.Choices | heuristic.Indicators },
		"no scope":               func(d *heuristic.Declaration) { d.Scope = func(*heuristic.Shared) float64 { return 0 } },
		"its name switched off":  func(d *heuristic.Declaration) { d.Name = "off" },
		"its stage switched off": func(d *heuristic.Declaration) { d.Stage = "off" },
	} {
		w, fakes := newSpace(t, 0, true), newFakes(2)
		w.Without = []string{"off"}
		declarations := declare(fakes...)
		change(declarations[0])
		if arms := armsOf(w, declarations, 1); len(arms) != 1 || fakes[1].w == nil {
			t.Errorf("with %s, there are %d arms", name, len(arms))
		}
	}
}

func TestHeuristicsAreDealtToTheWorkersThatTheyAskFor(t *testing.T) {
	kinds := []heuristic.Workers{heuristic.One, heuristic.Half, heuristic.Half, heuristic.Every, heuristic.One, heuristic.One, heuristic.Half}
	for team := 1; team <= 5; team++ {
		workers := make([]int, len(kinds)) // that run each heuristic
		for id := range team {
			fakes := newFakes(len(kinds))
			declarations := declare(fakes...)
			for k, d := range declarations {
				d.Workers, d.Prior = kinds[k], d.Prior.Times(float64(1+k%3))
			}
			armsOf(newSpace(t, id, true), declarations, team)
			for k, f := range fakes {
				if f.w != nil {
					workers[k]++
				}
			}
		}
		allowed := map[heuristic.Workers][]int{heuristic.One: {1}, heuristic.Half: {max(1, team/2), (team + 1) / 2}, heuristic.Every: {team}}
		for k, count := range workers {
			if !slices.Contains(allowed[kinds[k]], count) {
				t.Errorf("%d workers of %d run heuristic %d, want any of %v", count, team, k, allowed[kinds[k]])
			}
		}
	}
}

func TestTwoWorkersAreDealtEqualLoads(t *testing.T) {
	declarations := declare(newFakes(6)...)
	for _, d := range declarations {
		d.Workers = heuristic.Half
	}
	for id := range 2 {
		if arms := armsOf(newSpace(t, id, true), declarations, 2); len(arms) != len(declarations)/2 {
			t.Errorf("worker %d has %d of %d heuristics that are alike", id, len(arms), len(declarations))
		}
	}
}

// No arm earns in the last solve, so only what the resolver remembers can tell them apart.
func TestAResolverKeepsWhatItHasLearnt(t *testing.T) {
	const even = 0.25
	for earner := range 4 {
		form, fakes := countdown(), newFakes(4)
		r, err := NewResolver(t.Context(), form, form.Program, Options{Start: []float64{-1}})
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range fakes {
			f.length = r.budget / 40
		}
		r.bandit = armsOf(r.space, declare(fakes...), 1)
		solve := func() { r.Solve(t.Context(), time.Time{}) }
		fakes[earner].gain = 100
		for range 5 {
			solve()
		}
		fakes[earner].gain = 0
		form.Program.Q[0] *= 2
		if !r.Follow(qp.OfCost) {
			t.Fatal("it cannot follow a change of cost")
		}
		if got := sharesOf(fakes, solve); !(got[earner] > 1.25*even) {
			t.Errorf("arm %d earned in the earlier solves, and the shares are %.3f", earner, got)
		}
	}
}
