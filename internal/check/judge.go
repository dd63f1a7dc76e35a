package check

import (
	"context"
	"math"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/fault"
)

// A Judge scores points on the caller's own model, for one goroutine.
type Judge struct {
	Form      *model.Model
	Evaluator *composite.Evaluator // of f∘g, if the form has that
	caller    model.Caller
	unscaled  []float64 // scratch
}

// NewJudge returns one for a form.
func NewJudge(form *model.Model) *Judge {
	j := &Judge{Form: form, caller: form.ForkCaller()}
	if proximal, ok := j.caller.(model.Proximal); ok {
		j.Evaluator = proximal.Evaluator()
	}
	return j
}

// SetContext lets the end of ctx cut short a projection on a set, which may be a large matching.
func (j *Judge) SetContext(ctx context.Context) {
	if j.Evaluator != nil {
		j.Evaluator.Scratch.Matcher.Ctx = ctx
	}
}

// Score judges a point in the caller's variables. It raises a fault if f is NaN or -Inf there.
func (j *Judge) Score(stated []float64, standard qp.Standard) Score {
	cost, violation := j.caller.Evaluate(stated, standard)
	return j.scoreOf(cost, violation, standard)
}

func (j *Judge) scoreOf(cost, violation float64, standard qp.Standard) Score {
	if !j.Form.HasWholeProgram() {
		return ScoreOf(cost, violation, standard)
	}
	return Score{cost, violation, j.Form.Program.Margin(cost), violation <= standard.Violation && exact.Finite(cost)}
}

// ScoreOf returns the score of an evaluation of f(g(x, z)), with no program to give its unit. It raises a fault for a NaN.
func ScoreOf(cost, violation float64, standard qp.Standard) Score {
	const margin = 1e-8 // of the cost: a hundredth of it is the error of a polish
	if math.IsNaN(cost) || math.IsNaN(violation) {
		fault.Raise(fault.ErrNaN)
	}
	return Score{cost, violation, margin * math.Abs(cost), violation <= standard.Violation && exact.Finite(cost)}
}

// Restore sets the caller's variables from a point of the form's program.
func (j *Judge) Restore(stated, x []float64) {
	if s := j.Form.Scaled; s != nil {
		j.unscaled = s.Unscale(j.unscaled, x)
		x = j.unscaled
	}
	j.caller.Restore(stated, x)
}
