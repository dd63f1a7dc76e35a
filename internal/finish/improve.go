package finish

import (
	"math/rand/v2"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/moreau"
)

// A Candidate is a point of a composite that is being worked on.
type Candidate struct {
	composite.Point
	check.Score
	Stated []float64 // the storage of the point
}

// NewCandidate returns the point zero, with no score.
func NewCandidate(g *composite.Model) Candidate {
	stated := make([]float64, g.N+g.M)
	return Candidate{g.Split(stated), check.None, stated}
}

// Become makes c a copy of another.
func (c *Candidate) Become(other *Candidate) {
	copy(c.Stated, other.Stated)
	c.Score = other.Score
}

// An Improver is the polish and the local search of a composite, on its true f.
type Improver struct {
	judge *check.Judge
	g     *composite.Evaluator
	env   *moreau.Env
	rng   *rand.Rand
	terms *polish.Terms
}

// NewImprover returns one that sets its polisher up when that is first needed.
func NewImprover(judge *check.Judge, env *moreau.Env, rng *rand.Rand) *Improver {
	return &Improver{judge: judge, g: judge.Evaluator, env: env, rng: rng}
}

// Terms returns the polisher.
func (m *Improver) Terms() *polish.Terms {
	if m.terms == nil {
		m.terms = polish.NewTerms(m.g, m.env)
	}
	return m.terms
}

// Forget drops the multipliers of the last polish, which mislead one far away.
func (m *Improver) Forget() {
	if m.terms != nil {
		m.terms.Solver.Forget()
	}
}

// Judge scores c.
func (m *Improver) Judge(c *Candidate) {
	m.env.Pass(m.g.Size())
	c.Score = m.judge.Score(c.Stated, qp.Own)
}

// Polish moves c to the best point with its choices, and scores it. If that is stopped, the score is None.
func (m *Improver) Polish(c *Candidate) {
	c.Score = check.None
	if m.env.Err() != nil {
		return
	}
	m.Terms().Solve(c.Point)
	if m.env.Err() == nil {
		m.Judge(c)
	}
}

// maxAlternations of plugging in and polishing, which end by themselves long before.
const maxAlternations = 100

// Improve polishes best, alternates between the best z and the best x, and then tries
// polished moves for at most so many passes over the model. trial is work space.
func (m *Improver) Improve(best, trial *Candidate, passes int) {
	helps := func() bool {
		m.Polish(trial)
		better := trial.Beats(best.Score)
		if better {
			best.Become(trial)
		}
		return better
	}
	trial.Become(best)
	helps()
	for range maxAlternations {
		trial.Become(best)
		if m.env.Err() != nil || !m.PlugIn(trial) || !helps() {
			break
		}
	}

	const patience = 4 // moves for each coordinate
	end := m.env.Passes + passes
	for failures := 0; failures < patience*m.g.M && m.env.Passes < end && m.env.Err() == nil; failures++ {
		trial.Become(best)
		for range 1 + m.rng.IntN(2) {
			m.g.Sets.Move(trial.Z, m.rng)
		}
		if helps() {
			failures = 0
		}
	}
}
