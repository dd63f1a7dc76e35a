package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
)

// OneOpt moves each discrete variable of a new best solution towards a lower cost, as far as the rows allow with all
// else held, and polishes the result. It takes one pass, and closes whatever a solution has switched on and does not use.
var OneOpt = Declaration{
	Name:    "1-opt",
	Source:  "Berthold, Primal Heuristics for Mixed Integer Programs",
	Stage:   "flip",
	Needs:   Choices | Continuum | NoTerms,
	Prior:   Prior{Improve: 4},
	InPlace: true,
	New: func(w *Workspace) []Heuristic {
		return one(&oneOpt{w: w, x: make([]float64, w.Model.Vars()), activity: make([]float64, w.Model.Rows())})
	},
}

type oneOpt struct {
	w           *Workspace
	tried       check.Score // of the last solution that it began at
	solve       int         // of a resolver, in which it did
	x, activity []float64
}

func (o *oneOpt) Ready() bool {
	w := o.w
	return w.HasSolution() && (w.Record.Pool[0].Beats(o.tried) || o.solve != w.solves)
}

func (o *oneOpt) Run() {
	w, m := o.w, o.w.Model
	best := w.Record.Pool[0]
	o.tried, o.solve = best.Score, w.solves
	copy(o.x, best.Reduced)
	m.A.MulVec(o.activity, o.x)
	w.Spend(4 * m.Size())

	moved := false
	for _, j := range w.Discrete {
		if to := o.target(j); to != o.x[j] {
			m.At.AddRow(o.activity, to-o.x[j], j)
			o.x[j], moved = to, true
		}
	}
	if moved && w.Finisher.Submit(o.x).Feasible {
		defer w.Restore(w.Allow(4 * w.Slice()))
		w.Finisher.Polish(o.x)
	}
}

// target returns the value that variable j should take, with all others held.
func (o *oneOpt) target(j int) float64 {
	m, from := o.w.Model, o.x[j]
	slope, curvature := m.Q[j]+m.P.Dot(j, o.x), m.P.At(j, j)
	if slope == 0 || len(m.IndicatorsOf(j)) > 0 {
		return from
	}
	direction := -math.Copysign(1, slope)
	step := o.room(j, direction)
	if curvature > 0 {
		step = min(step, math.Abs(slope)/curvature)
	}
	down, up := m.Domain[j].Around(qp.Clamp(from+direction*step, m.Lo[j], m.Hi[j]))
	to := down
	if direction < 0 {
		to = up
	}
	if change := to - from; !(math.Abs(to) < qp.Horizon) || change*(slope+curvature*change/2) >= 0 {
		return from
	}
	return to
}

// room returns how far the rows let variable j move in a direction.
func (o *oneOpt) room(j int, direction float64) float64 {
	m, room := o.w.Model, math.Inf(1)
	rows, coefs := m.At.Row(j)
	for k, i := range rows {
		left := m.RowHi[i] - o.activity[i]
		if direction*coefs[k] < 0 {
			left = o.activity[i] - m.RowLo[i]
		}
		room = min(room, (max(0, left)+qp.Tolerance/100)/math.Abs(coefs[k]))
	}
	return room
}
