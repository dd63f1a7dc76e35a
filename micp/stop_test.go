package micp_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/micp"
)

func TestEachCriterionStopsASolveAndChangesNoClaim(t *testing.T) {
	least := sharedLine(12, 0, 14)
	reference := solve(t.Context(), t, least, &micp.Settings{Stop: micp.StopCriteria{RelativeGap: 0.03}})
	if reference.Status != admm.Feasible || reference.StopReason != admm.StopGap || reference.Gap > 0.03 {
		t.Fatalf("it is %v with the gap %v, and stopped for %q", reference.Status, reference.Gap, reference.StopReason)
	}
	for sign, m := range map[float64]*micp.Model{1: least, -1: negated(least)} {
		target, room := sign*1.3*reference.Objective, 0.5*reference.Objective
		for _, c := range []struct {
			stop  micp.StopCriteria
			want  admm.StopReason
			holds func(r *micp.Result) bool
		}{
			{micp.StopCriteria{RelativeGap: 0.4}, admm.StopGap, func(r *micp.Result) bool { return r.Gap <= 0.4 }},
			{micp.StopCriteria{AbsoluteGap: room}, admm.StopGap, func(r *micp.Result) bool { return math.Abs(r.Objective-r.Bound) <= room }},
			{micp.StopCriteria{Target: &target}, admm.StopTarget, func(r *micp.Result) bool { return sign*r.Objective <= sign*target }},
			{micp.StopCriteria{Stall: time.Millisecond}, admm.StopStalled, func(r *micp.Result) bool { return r.Elapsed-r.TimeToBest >= time.Millisecond }},
		} {
			r := solve(t.Context(), t, m, &micp.Settings{TimeLimit: time.Hour, Stop: c.stop})
			if r.Status != admm.Feasible || r.StopReason != c.want || !c.holds(r) || !satisfies(m, r.X) || sign*r.Bound > reference.Objective {
				t.Errorf("%+v: it is %v at %v with the bound %v, and stopped for %q", c.stop, r.Status, r.Objective, r.Bound, r.StopReason)
			}
		}
	}
}

func TestOtherReasonsToStop(t *testing.T) {
	hard := sharedLine(12, 0, 14)
	easy, _ := facilities(3, 3)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	budgeted, err := mustResolver(t, hard, &micp.ResolverSettings{Iterations: 1}).Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	anything := 1e30
	satisfied, err := mustResolver(t, hard, &micp.ResolverSettings{Iterations: 1e9, Stop: micp.StopCriteria{Target: &anything}}).Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for want, r := range map[admm.StopReason]*micp.Result{
		admm.StopProved:         solve(t.Context(), t, easy, nil),
		admm.StopTimeLimit:      solve(t.Context(), t, hard, &micp.Settings{TimeLimit: 5 * time.Millisecond}),
		admm.StopCanceled:       solve(ctx, t, hard, &micp.Settings{Progress: func(micp.Progress) { cancel() }}),
		admm.StopIterationLimit: budgeted,
		admm.StopTarget:         satisfied,
	} {
		if r.StopReason != want {
			t.Errorf("it stopped for %q, want %q", r.StopReason, want)
		}
	}
}

func TestProgressLendsEachSolutionWithItsBound(t *testing.T) {
	m := negated(sharedLine(4, 0, 10))
	var all []micp.Progress
	r := solve(t.Context(), t, m, &micp.Settings{Progress: func(p micp.Progress) {
		x := p.X()
		if !satisfies(m, x) || math.Abs((&micp.Result{X: x}).Value(m.Cost)-p.Objective) > 1e-6 {
			t.Errorf("%+v has the point %v", p, x)
		}
		clear(x) // which is the caller's own
		all = append(all, p)
	}})
	for _, p := range all {
		if p.Bound < r.Objective || p.X() != nil || math.Abs(p.Gap-(p.Objective-p.Bound)/p.Objective) > 1e-12 {
			t.Errorf("%+v is not true of %v, or still has its point", p, r.Objective)
		}
	}
	if !satisfies(m, r.X) || math.IsInf(all[len(all)-1].Bound, 0) {
		t.Errorf("the result is spoilt, or %+v has no bound", all[len(all)-1])
	}
}

func TestSettingsThatMakeNoSense(t *testing.T) {
	m, _ := facilities(2, 2)
	for text, s := range map[string]*micp.Settings{
		"relative gap is NaN": {Stop: micp.StopCriteria{RelativeGap: math.NaN()}},
		"both a Start":        {Start: make([]float64, len(m.Variables)), PartialStart: map[micp.Var]float64{0: 1}},
		"variable 99":         {PartialStart: map[micp.Var]float64{99: 1}},
		"open1\" is +Inf":     {PartialStart: map[micp.Var]float64{1: inf}},
	} {
		if _, err := micp.Solve(t.Context(), m, s); !errors.Is(err, micp.ErrInvalid) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
}
