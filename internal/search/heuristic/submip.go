package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/prepare/presolve"
)

// SubMIP holds most of the best solution, and gives the rest a whole search of its own. Each small neighbourhood
// costs a few passes over the model that it is cut from, so a large model gets many more of them this way.
var SubMIP = Declaration{
	Name:   "sub-MIP",
	Source: "Danna, Rothberg and Le Pape",
	Stage:  stageSubMIP,
	Needs:  Choices | LinearCost,
	Prior:  Prior{Improve: 8},
	Scope:  guidedByRelaxation,
	New: func(w *Workspace) []Heuristic {
		return []Heuristic{
			&subMIP{w: w, order: (*orderer).rins, followsRelaxation: true, factor: 1},
			&subMIP{w: w, order: (*orderer).connected, factor: 1},
			&subMIP{w: w, order: (*orderer).inUse, factor: 1},
		}
	},
}

const stageSubMIP = "submip"

type subMIP struct {
	w                 *Workspace
	order             ordering
	followsRelaxation bool    // it frees about as many variables as differ from that
	factor            float64 // on how many it frees
}

// A part is at most this share of the model, since a nested search has to learn everything again. And it is at
// most this size, past which the simplex method would not finish in the budget, and takes a hundred megabytes.
const mostOfModel, mostSize = 0.6, 120_000

// Ready waits for a relaxation, which is soon there and makes far better solutions than a first one's neighbours are.
func (s *subMIP) Ready() bool {
	relaxed, _ := s.w.relaxedPoint()
	return s.w.HasSolution() && relaxed != nil
}

func (s *subMIP) Run() {
	const ifTooLarge, ifProved, ifFruitless = 0.7, 1.5, 0.7 // on the factor
	w, base := s.w, s.w.Record.Pool[0]
	part := s.partAround(base.Reduced)
	if part == nil {
		return
	}
	if excess := float64(part.Model.Size()) / min(mostSize, mostOfModel*float64(w.Model.Size())); excess > 1 {
		s.factor *= ifTooLarge / excess
		return
	}
	budget := w.nestedBudget(part, w.Spent())
	best, proved := w.searchPart(part, base, budget, StageFirstOrder) // it is small and has a solution, so the simplex method does better
	improved := best.Feasible && best.Cost < base.Cost-base.Margin
	if proved && best.Feasible {
		s.factor = min(s.factor*ifProved, 100)
	} else if !improved {
		s.factor *= ifFruitless
	}
}

// partAround returns the presolved program of a neighbourhood of x.
func (s *subMIP) partAround(x []float64) *presolve.Reduction {
	const leastShare, mostShare = 0.1, 0.3 // of the candidates
	w, box := s.w, s.w.Finisher.Box
	candidates := s.order(w.orderer(), x)
	wanted := w.between(leastShare, mostShare) * float64(len(candidates))
	if s.followsRelaxation {
		wanted = w.between(1, 2) * float64(1+w.countDiffering(x))
	}
	free := int(min(s.factor*wanted, mostOfModel*float64(len(candidates))))
	defer box.Undo(box.Mark())
	for _, j := range candidates[free:] {
		box.Choose(j, x[j])
	}
	if s.followsRelaxation || IsLarge(w.Model) {
		w.holdAgreed(x)
	}
	return presolve.Reduce(w.Model, box, w.Meter)
}

// countDiffering returns the number of choices in which the relaxation differs from x.
func (w *Workspace) countDiffering(x []float64) (count int) {
	relaxed, _ := w.relaxedPoint()
	for _, j := range w.Discrete {
		if w.differs(j, x[j], relaxed[j]) {
			count++
		}
	}
	return count
}

// holdAgreed holds each continuous variable that has one value in x and in the relaxation, unless a short row ties it to an
// open choice. Otherwise each part of a large model would still have the whole of its continuous program to solve.
func (w *Workspace) holdAgreed(x []float64) {
	const short, agreement = 30, 1e-4 // entries; and a share of the variable's range or size
	m, box := w.Model, w.Finisher.Box
	relaxed, _ := w.relaxedPoint()
	isOpenChoice := func(j int32) bool { return !box.Settled(int(j)) }
	isTied := make([]bool, m.Vars())
	for i := range m.Rows() {
		if index, _ := m.A.Row(i); len(index) <= short && slices.ContainsFunc(index, isOpenChoice) {
			for _, j := range index {
				isTied[j] = true
			}
		}
	}
	for j, v := range x {
		if !isTied[j] && box.Settled(j) && math.Abs(v-relaxed[j]) <= agreement*max(math.Abs(v), min(1, m.Hi[j]-m.Lo[j])) {
			box.Restrict(j, v, v)
		}
	}
	w.Spend(4 * m.Size())
}
