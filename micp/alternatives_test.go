package micp_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// bestAwayFrom returns the least cost, as a minimization, of the choices that are far enough from some results.
func bestAwayFrom(m *micp.Model, results []*micp.Result, wanted micp.Alternatives) float64 {
	best := inf
	eachChoice(m, func(pieces [][2]float64) {
		isNear := func(r *micp.Result) bool {
			distance := 0
			for _, v := range wanted.Among {
				if r.X[v] < pieces[v][0] || r.X[v] > pieces[v][1] {
					distance++
				}
			}
			return distance < wanted.Distance
		}
		if !slices.ContainsFunc(results, isNear) {
			best = min(best, newPlane(m, pieces).minimum())
		}
	})
	return best
}

func TestAlternativesAgainstEnumeration(t *testing.T) {
	count, answered := 0, 0
	qptest.CheckSome(t, 150, func(t *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(t)
		m, wanted := randomModel(seed), micp.Alternatives{Count: 4}
		for j, v := range m.Variables {
			hasOnePiece := v.Kind == micp.SemiContinuous && v.Lower <= 0 && v.Upper >= 0 // though the oracle sees two
			if v.Kind != micp.Continuous && !hasOnePiece && (j == len(m.Variables)-1 || seed>>j&3 > 0) {
				wanted.Among = append(wanted.Among, micp.Var(j))
			}
		}
		wanted.Distance = min(len(wanted.Among), 1+int(seed>>8&1))
		results, err := micp.SolveAlternatives(t.Context(), m, wanted, &micp.Settings{Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		isFull := len(results) == wanted.Count || !results[0].Status.HasSolution() || bestAwayFrom(m, results, wanted) == inf
		for k, r := range results {
			optimum := bestAwayFrom(m, results[:k], wanted)
			if optimum < -math.Sqrt(horizon) {
				optimum = -inf
			}
			if claim := falseClaim(m, r, optimum); claim != "" {
				t.Fatalf("alternative %d: %s: %+v, but the least cost is %v in\n%v", k, claim, r, optimum, m)
			}
			for _, earlier := range results[:k] {
				isSame := func(v micp.Var) bool { return r.X[v] == earlier.X[v] }
				if len(slices.DeleteFunc(slices.Clone(wanted.Among), isSame)) < wanted.Distance {
					t.Fatalf("%v and %v are too near for %+v", r.X, earlier.X, wanted)
				}
			}
			isFull = isFull && r.Status != admm.Feasible && r.Status != admm.Unknown
		}
		if count++; isFull {
			answered++
		}
	})
	if t.Logf("%d of %d answered in full", answered, count); 100*answered < 93*count {
		t.Error("that is too few")
	}
}

// Solves that stop at once come in no order. The results are ranked all the same, and each bound holds for its rank.
func TestAlternativesThatAreNotProvedKeepTrueBounds(t *testing.T) {
	var m micp.Model
	x := m.BinaryVars("x", 9)
	m.AtMost("", micp.Dot([]float64{12, 7, 11, 8, 9, 14, 5, 6, 13}, x), 41)
	m.Maximize(micp.Dot([]float64{24, 13, 23, 15, 16, 27, 8, 11, 22}, x))
	anything, wanted := 0.0, micp.Alternatives{Count: 6, Distance: 2, Among: x}
	results, err := micp.SolveAlternatives(t.Context(), &m, wanted, &micp.Settings{Stop: micp.StopCriteria{Target: &anything}, Start: make([]float64, 9)})
	if err != nil || len(results) != wanted.Count {
		t.Fatal(results, err)
	}
	for k, r := range results {
		if claim := falseClaim(&m, r, bestAwayFrom(&m, results[:k], wanted)); claim != "" || k > 0 && r.Objective > results[k-1].Objective {
			t.Errorf("alternative %d: %q: %+v", k, claim, r)
		}
	}
}

func TestAHugeCountListsEverySolution(t *testing.T) {
	var m micp.Model
	m.Equal("", micp.Sum(m.BinaryVars("x", 5)...), 2)
	results, err := micp.SolveAlternatives(t.Context(), &m, micp.Alternatives{Count: math.MaxInt}, &micp.Settings{TimeLimit: time.Hour})
	if err != nil || len(results) != 10 {
		t.Errorf("got %d results, %v", len(results), err)
	}
}

func TestAlternativesThatMakeNoSense(t *testing.T) {
	var m micp.Model
	x, on := m.Continuous("x", 0, 1), m.Binary("on")
	for text, wanted := range map[string]micp.Alternatives{
		"Count":               {},
		"is negative":         {Count: 2, Distance: -1},
		"which is continuous": {Count: 2, Among: []micp.Var{x}},
		"in 2 of 1":           {Count: 2, Distance: 2, Among: []micp.Var{on, on}},
		"variable 2":          {Count: 2, Among: []micp.Var{2}},
	} {
		if _, err := micp.SolveAlternatives(t.Context(), &m, wanted, nil); !errors.Is(err, micp.ErrInvalid) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
}
