package heuristic

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
)

// Pump rounds the relaxation with propagation, and solves for the nearest point to that, in turn. The cost fades from round
// to round, and a variable that keeps missing its value gains weight, which ends cycles. One run may span several turns.
var Pump = Declaration{
	Name:        "feasibility pump",
	Source:      "Fischetti and Salvagnin; Achterberg and Berthold; Geißler, Morsi, Schewe and Schmidt",
	Stage:       stageDive,
	Needs:       Choices | LinearCost,
	Prior:       Prior{Find: 6},
	Workers:     One,
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(&pump{convexSolver: convexSolver{w: w}}) },
}

type pump struct {
	convexSolver
	rounded []float64
	weight  [][2]float64 // by variable: on its distance above its rounded value, and below
	alpha   float64      // the share of the cost in what is minimized
}

func (p *pump) Ready() bool { return p.w.Relaxed != nil && !p.unusable }

func (p *pump) Run() {
	w := p.w
	if p.solver == nil {
		if !p.setUp(cutting.Options{}) {
			return
		}
		p.rounded = make([]float64, w.Model.Vars())
		p.begin()
	}
	defer w.Restore(w.Allow(4 * w.Slice()))
	for !w.Exhausted() && w.NeedsSolution() && !p.unusable {
		switch p.solver.Solve(p.lo, p.hi, math.Inf(1), w.Meter) {
		case activeset.Stopped:
		case activeset.Optimal:
			copy(p.x, p.solver.X())
			p.pump()
		default:
			p.begin()
		}
	}
}

// begin starts a run at the relaxation.
func (p *pump) begin() {
	p.weight, p.alpha = slices.Repeat([][2]float64{{1, 1}}, len(p.x)), 1
	copy(p.x, p.w.Relaxed.x)
	p.pump()
}

// pump rounds x, and sets up the next solve.
func (p *pump) pump() {
	const fading = 0.7
	w := p.w
	w.Finisher.Round(p.rounded, p.weightedRounding())
	p.alpha *= fading
	if missed := p.price(); missed == 0 {
		defer w.Resume(w.Suspend()) // the run is lost unless this ends
		w.Finisher.Finish(p.x)
		p.unusable = w.NeedsSolution() // the fault is then in an indicator or a tolerance, which it cannot see
	}
}

// weightedRounding returns x, with each choice moved most of the way to the value that its weights make the cheaper.
func (p *pump) weightedRounding() []float64 {
	const pull = 0.6 // what is left tells the rounder which choices are the surest
	guide := slices.Clone(p.x)
	for _, j := range p.w.Discrete {
		value, up := p.convex.Domain[j].Around(p.x[j])
		if p.weight[j][1]*(up-p.x[j]) <= p.weight[j][0]*(p.x[j]-value) {
			value = up
		}
		guide[j] += pull * (value - guide[j])
	}
	return guide
}

// price charges for the distance of each choice from its rounded value, and returns how many are not there.
// To keep that linear, the variable stays on its side of the value.
func (p *pump) price() (missed int) {
	const noise, heaviest = 1e-3, 1e6 // the former breaks ties
	w, m := p.w, p.convex
	unit := (1 - p.alpha) * cmp.Or(floats.Norm(m.Q, 2), 1) / math.Sqrt(float64(len(w.Discrete)))
	floats.ScaleTo(p.priced.Q, p.alpha, m.Q)
	for _, j := range w.Discrete {
		value, side := p.rounded[j], 0
		isMissed := math.Abs(p.x[j]-value) > qp.Tolerance
		p.lo[j], p.hi[j] = m.Lo[j], m.Hi[j]
		switch {
		case value == m.Lo[j] || isMissed && p.x[j] > value:
			p.lo[j] = value
		case value == m.Hi[j] || isMissed:
			p.hi[j], side = value, 1
		default:
			continue
		}
		weight := &p.weight[j][side]
		if isMissed {
			*weight, missed = min(heaviest, *weight*(1+w.Rand.Float64())), missed+1
		}
		p.priced.Q[j] += float64(1-2*side) * unit * *weight * (1 + noise*w.Rand.Float64())
	}
	w.Spend(3*len(p.x) + 20*len(w.Discrete))
	return missed
}
