package search

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/search/tactic"
	"github.com/miadmm/admm/internal/solver/cdcl"
	"github.com/miadmm/admm/internal/solver/wedelin"
	"github.com/miadmm/admm/internal/support/work"
)

// A character says which tactics a program is likely to favour.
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

// A mix has the weights that depend on that. Those named first hold until there is a solution.
type mix struct {
	proposing, firstProposing float64
	learning, relearning      float64
	ascending, firstAscending float64
	freeProposals             int
	learningLead, repairLead  work.Units
	relaxing, cutting         float64
	diving, firstDiving       float64
	rooting, firstRooting     float64
	repairing, annealing      float64
	exchanging                float64
	heaviestFirst             bool
	thorough                  bool // ADMM gets an early long run
	hurries                   bool // repair does not wait for it
}

// mixFor returns that of a worker. On a linear program the first leans to the simplex method and
// the next to ADMM or to learning, since each gains more from one long run than from two short ones.
func (s *search) mixFor(w *tactic.Workspace) mix {
	m := mix{
		proposing: 1.5, firstProposing: 8, rooting: 0.5, firstRooting: 6, diving: 0.5, firstDiving: 6,
		repairing: 0.7, learning: 0.3, relaxing: 1, annealing: 1, exchanging: 2.5, heaviestFirst: true,
	}
	const everyLevel = splitting.Levels - 1 // of ρ gets a run early on, since the best is often far the best
	isAlone, isSecond := s.team == 1, w.ID%2 == 1
	switch s.character {
	case curved:
		m.thorough = w.ID == 0
		if !w.IsPressed() {
			m.freeProposals, m.heaviestFirst = everyLevel, false
		}
	case annealed:
		m.proposing, m.relaxing, m.annealing = 1, 0.05, 4.5
		if w.Model.Rows() > 0 && !w.IsPressed() { // rows can block every local move
			m.freeProposals = everyLevel
		}
		m.rooting, m.firstRooting, m.diving, m.firstDiving = 0.025, leastUnsolved, 0.025, leastUnsolved
		m.learningLead = 4 * w.First // its first descent gives the annealer a start, long before ADMM has a factor
	case conic:
		m.firstProposing, m.freeProposals, m.heaviestFirst = 3, everyLevel, false
		m.rooting, m.firstRooting, m.diving = 21, 26, 1 // the first relaxation takes many rounds of cuts, and until then the tactics are at their blindest
		m.exchanging = 1                                // each trial takes rounds of cuts too, and from a poor solution its small steps would crowd out the neighbourhoods
	case blended, priced:
		m.rooting, m.firstRooting, m.cutting = 6.5, 8, 2
		m.firstDiving = 16 // by then ADMM has had its best tries
		m.relearning = only(s.character == priced, 0.3)
		m.thorough = s.character == blended && isSecond
		if w.ID == 0 && !isAlone {
			m.proposing, m.firstProposing = 0.7, 5
		}
	case logical:
		m.proposing, m.firstProposing, m.rooting, m.firstRooting, m.cutting = 0.7, 3, 2.5, 8, 1
		m.repairing, m.learning, m.relearning = 2, 1, 2
		if isSecond || isAlone {
			m.learning = 5
		}
		if isSecond {
			const passes = 20_000 // some thousands of conflicts
			m.learningLead = min(work.Units(passes*w.Model.Size()), work.Second)
		}
	}
	if s.uses(stageWedelin) && wedelin.Suits(w.Model) {
		const aside = 0.2 // for annealing and ADMM, which seldom improve on a partition
		m.ascending, m.firstAscending, m.learningLead = 8, 30, 0
		m.annealing, m.proposing = aside*m.annealing, aside*m.proposing
	}
	m.hurries = s.hurries(w)
	if m.hurries && m.heaviestFirst {
		m.repairLead = firstTurnSlices * w.First
	}
	return m
}

// hurries reports whether ADMM may not be in time on a mixed program, and this worker is the one to
// do without it. That is not the one which leans to ADMM.
func (s *search) hurries(w *tactic.Workspace) bool {
	chosen := 0
	if s.character == curved {
		chosen = min(1, s.team-1)
	}
	return w.ID == chosen && !w.Pointwise && w.IsPressed()
}
