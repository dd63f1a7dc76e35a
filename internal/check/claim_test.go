package check

import (
	"math"
	"testing"

	"github.com/miadmm/admm/internal/model"
)

func TestClaims(t *testing.T) {
	inf, ten := math.Inf(1), Score{Cost: 10, Margin: 1e-6, Feasible: true}
	for name, c := range map[string]struct {
		proof   Proof
		best    Score
		status  model.Status
		bound   float64
		settles bool
	}{
		"nothing":                   {Unproved, None, model.Unknown, -inf, false},
		"a ray without a solution":  {Proof{Bound: -inf, Ray: true}, None, model.Unknown, -inf, false},
		"a ray from a solution":     {Proof{Bound: -inf, Ray: true}, ten, model.Unbounded, -inf, true},
		"a conflict":                {Proof{Bound: inf}, None, model.Infeasible, inf, true},
		"a contradicted conflict":   {Proof{Bound: inf}, ten, model.Feasible, -inf, false},
		"a tree that ran out":       {Proof{Bound: 9, Final: true}, ten, model.Feasible, 9, false},
		"near, with more to come":   {Proof{Bound: 10 - 0x1p-18}, ten, model.Optimal, 10 - 0x1p-18, false},
		"near, and no more to come": {Proof{Bound: 10 - 0x1p-18, Final: true}, ten, model.Optimal, 10 - 0x1p-18, true},
		"past the cost by rounding": {Proof{Bound: 10 + 1e-9}, ten, model.Optimal, 10, true},
	} {
		if claim := c.proof.Claim(c.best); claim.Status != c.status || claim.Bound != c.bound || c.proof.Settles(c.best) != c.settles {
			t.Errorf("%s: %+v, and settles: %v", name, claim, c.proof.Settles(c.best))
		}
	}
}
