package search

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/cdcl"
	"github.com/miadmm/admm/internal/solver/wedelin"
	"github.com/miadmm/admm/internal/support/work"
)

// A character says which heuristics a program is likely to favour.
type character uint8

const (
	curved   character = iota // none of the below
	annealed                  // its cost is quadratic in discrete variables alone, of which relaxations say little
	conic                     // it has terms
	blended                   // it is linear, with rows of many continuous variables, of which propagation says little
	priced                    // it is linear, and its choices have costs, so that the relaxation is a guide
	logical                   // it is linear, and the relaxation is indifferent to most choices
)

func characterOf(m *qp.Model) character {
	const few = 0.25 // of the choices; most models are far to one side of it
	discrete, costly := m.Discrete(), 0
	for _, j := range discrete {
		if m.Q[j] != 0 {
			costly++
		}
	}
	switch {
	case m.Terms.Any():
		return conic
	case !m.Linear() && m.Pointwise():
		return annealed
	case !m.Linear():
		return curved
	case !cdcl.Suits(m):
		return blended
	case float64(costly) >= few*float64(len(discrete)):
		return priced
	}
	return logical
}

// A mix has the weights that depend on that. They were tuned on the suites of docs/benchmarks.md.
type mix struct {
	proposing, ascending, rooting, diving, penalizing phased

	repairing, learning                                         float64
	relaxing, cutting, annealing, exchanging, entering, proving float64

	learningLead, repairLead work.Units
	freeProposals            int
	heaviestFirst            bool
	thorough                 bool // ADMM gets an early long run
	hurries                  bool // repair does not wait for it
}

// A phased weight has one value until there is a solution, and another from then on.
type phased struct{ first, then float64 }

// everyLevel of ρ gets a run early on with so many free proposals, since the best is often far the best.
const everyLevel = splitting.Levels - 1

// mixFor returns that of a worker. On a linear program the first leans to the simplex method and
// the next to ADMM or to learning, since each gains more from one long run than from two short ones.
func (s *search) mixFor(w *heuristic.Workspace) mix {
	m := mix{
		proposing:     phased{8, 1.5},
		rooting:       phased{6, 0.5},
		diving:        phased{6, 0.5},
		repairing:     0.7,
		learning:      0.3,
		relaxing:      1,
		annealing:     1,
		exchanging:    2.5,
		heaviestFirst: true,
	}
	isAlone, isSecond := s.team == 1, w.ID%2 == 1
	switch s.character {
	case curved:
		m.suitCurved(w)
	case annealed:
		m.suitAnnealed(w)
	case conic:
		m.suitConic()
	case blended:
		m.suitRelaxation(w.ID == 0 && !isAlone)
		m.thorough = isSecond
	case priced:
		m.suitRelaxation(w.ID == 0 && !isAlone)
	case logical:
		m.suitLogical(w, isAlone, isSecond)
	}
	if s.uses(stageWedelin) && wedelin.Suits(w.Model) {
		m.suitSets()
	}
	if len(w.Model.Indicators) > 0 {
		m.suitOrderedSets(w)
	}
	m.hurries = s.hurries(w)
	if m.hurries && m.heaviestFirst {
		m.repairLead = firstTurnSlices * w.First
	}
	return m
}

func (m *mix) suitCurved(w *heuristic.Workspace) {
	m.thorough = w.ID == 0
	if !w.IsPressed() {
		m.freeProposals = everyLevel
		m.heaviestFirst = false
	}
}

func (m *mix) suitAnnealed(w *heuristic.Workspace) {
	m.annealing = 4.5
	m.proposing.then = 1
	m.relaxing = 0.05
	m.rooting = phased{leastUnsolved, 0.025}
	m.diving = m.rooting
	m.learningLead = 4 * w.First // its first descent gives the annealer a start, long before ADMM has a factor

	if w.Model.Rows() > 0 && !w.IsPressed() { // rows can block every local move
		m.freeProposals = everyLevel
	}
}

func (m *mix) suitConic() {
	m.proposing.first = 3
	m.freeProposals = everyLevel
	m.heaviestFirst = false
	m.diving.then = 1
	m.rooting = phased{26, 21} // the first relaxation takes many rounds of cuts, and until then the heuristics are at their blindest
	m.exchanging = 1           // each trial takes rounds of cuts too, and its small steps would crowd out the neighbourhoods
}

// suitRelaxation is for a linear program whose relaxation is a guide.
func (m *mix) suitRelaxation(leansToSimplex bool) {
	m.rooting = phased{8, 6.5}
	m.cutting = 2
	m.diving.first = 16 // by then ADMM has had its best tries
	if leansToSimplex {
		m.proposing = phased{5, 0.7}
	}
}

func (m *mix) suitLogical(w *heuristic.Workspace, isAlone, isSecond bool) {
	m.proposing = phased{3, 0.7}
	m.rooting = phased{8, 2.5}
	m.cutting = 1
	m.repairing = 2
	m.learning = 1
	if isSecond || isAlone {
		m.learning = 5
	}
	if isSecond {
		const passes = 20_000 // some thousands of conflicts
		m.learningLead = min(work.Units(passes*w.Model.Size()), work.Second)
	}
}

// suitSets puts Wedelin's heuristic ahead of all else, on top of a character's own weights.
func (m *mix) suitSets() {
	const aside = 0.2 // for annealing and ADMM, which seldom improve on a partition
	m.ascending = phased{30, 8}
	m.learningLead = 0
	m.annealing *= aside
	m.proposing.then *= aside
}

// suitOrderedSets adds their heuristics to a character's own weights. Where the sets are a good part of the
// choices it leans on the relaxation too, since repair and learning see only rows.
func (m *mix) suitOrderedSets(w *heuristic.Workspace) {
	const few = 0.25 // of the choices
	if float64(len(w.Model.Disjunctions())) < few*float64(len(w.Discrete)) {
		m.penalizing, m.entering = phased{2, 0.3}, 0.5
		return
	}
	m.penalizing = phased{16, 1.5}
	m.entering, m.proving = 5, 3
	m.proposing.first = 3
	m.rooting = phased{30, 20} // each of those begins at the root
	m.repairing, m.learning, m.learningLead = 0.2, 0.1, 0
}

// hurries reports whether ADMM may not be in time on a mixed program, and this worker is the one to
// do without it. That is not the one which leans to ADMM.
func (s *search) hurries(w *heuristic.Workspace) bool {
	chosen := 0
	if s.character == curved {
		chosen = min(1, s.team-1)
	}
	return w.ID == chosen && !w.Pointwise && w.IsPressed()
}
