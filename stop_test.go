package admm_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miadmm/admm"
)

// eachKindOfSolve visits a problem for each way in which Solve can run one: by the search, by the
// plain iteration, with an overridden step, and as a type of the user's own.
func eachKindOfSolve(t *testing.T, model admm.Model, visit func(kind string, p admm.Problem, s admm.Settings)) {
	direct := func() admm.Problem { return method(admm.Direct).must(t, model) }
	visit("search", direct(), admm.Settings{})
	visit("plain", direct(), admm.Settings{Plain: true})
	visit("override", ownZ{direct(), new(int)}, admm.Settings{})
	visit("foreign", wrapped{direct()}, admm.Settings{})
}

func TestEachKindOfSolveStopsAndSaysWhy(t *testing.T) {
	anything := 1e9
	eachKindOfSolve(t, newExample8(60, 1).model(), func(kind string, p admm.Problem, base admm.Settings) {
		for want, change := range map[admm.StopReason]func(*admm.Settings){
			admm.StopTarget:         func(s *admm.Settings) { s.TimeLimit, s.Stop.Target = time.Hour, &anything },
			admm.StopStalled:        func(s *admm.Settings) { s.TimeLimit, s.Stop.Stall = time.Hour, time.Nanosecond },
			admm.StopTimeLimit:      func(s *admm.Settings) { s.TimeLimit = time.Nanosecond },
			admm.StopIterationLimit: func(s *admm.Settings) { s.Iterations = 1 },
		} {
			s := base
			change(&s)
			if r := solve(t, p, &s); r.StopReason != want && r.Status != admm.Optimal || (r.StopReason == admm.StopProved) != (r.Status == admm.Optimal) {
				t.Errorf("%s: it is %v and stopped for %q, want %q", kind, r.Status, r.StopReason, want)
			}
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if r, err := admm.Solve(ctx, p, &base); err != nil || r.StopReason != admm.StopCanceled {
			t.Errorf("%s: got %+v, %v after a cancellation", kind, r, err)
		}
	})
}

func TestProgressGivesThePointAndATrueBound(t *testing.T) {
	e := newExample8(9, 2)
	optimum := e.optimum()
	eachKindOfSolve(t, e.model(), func(kind string, p admm.Problem, s admm.Settings) {
		var last admm.Progress
		var point admm.Point
		s.Progress = func(progress admm.Progress) {
			if last, point = progress, progress.Point(); progress.Bound > optimum+1e-9 || !(progress.Gap >= 0) {
				t.Errorf("%s: %+v, and the optimum is %v", kind, progress, optimum)
			}
		}
		if r := solve(t, p, &s); !slices.Equal(point.X, r.X) || !slices.Equal(point.Z, r.Z) || last.Point().Z != nil {
			t.Errorf("%s: the last point was %v, is now %v, and the result is %v", kind, point, last.Point(), r.Point)
		}
	})
}

func TestCriteriaThatMakeNoSense(t *testing.T) {
	p, nan := method(admm.Direct).must(t, packing()), math.NaN()
	for text, stop := range map[string]admm.StopCriteria{
		"relative gap is -0.1": {RelativeGap: -0.1},
		"absolute gap is +Inf": {AbsoluteGap: math.Inf(1)},
		"target is NaN":        {Target: &nan},
		"stall time -1s":       {Stall: -time.Second},
	} {
		if _, err := admm.Solve(t.Context(), p, &admm.Settings{Stop: stop}); !errors.Is(err, admm.ErrInvalid) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
}
