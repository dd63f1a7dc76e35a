package search

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/search/tactic"
	"github.com/miadmm/admm/internal/support/work"
)

// A schedule shares a worker's time among its tactics, in proportion to their weights.
// Those that have recently done some good get more.
type schedule struct {
	without []string
	stages  []string // of all tactics, listed or not
	entries []*entry
}

type entry struct {
	tactic.Tactic
	stage            string
	weight, unsolved float64 // with a solution, and until there is one

	credit float64 // for recent progress
	clock  float64 // time used, divided by the weight at the time
}

// leastUnsolved is the weight that any way to a first solution deserves.
const leastUnsolved = 0.5

// add lists a tactic, unless it has no weight or its stage is switched off. ADMM is replaced instead.
func (s *schedule) add(stage string, weight float64, t tactic.Tactic) *entry {
	e := &entry{Tactic: t, stage: stage, weight: weight}
	e.untilSolved(weight)
	if !slices.Contains(s.stages, stage) {
		s.stages = append(s.stages, stage)
	}
	if weight > 0 && (stage == stageADMM || !slices.Contains(s.without, stage)) {
		s.entries = append(s.entries, e)
	}
	return e
}

func (s *schedule) addEach(stage string, weight float64, tactics []tactic.Tactic) {
	for _, t := range tactics {
		s.add(stage, weight, t)
	}
}

func (e *entry) untilSolved(weight float64) { e.unsolved = max(leastUnsolved, weight) }

// lead lets a tactic have so much time before the others begin.
func (e *entry) lead(time work.Units) { e.clock = -float64(time) / e.weight }

// leadFrom lets the tactics from the given one on share so much time before the others begin.
func (s *schedule) leadFrom(first int, time work.Units) {
	total := 0.0
	for _, e := range s.entries[first:] {
		total += e.weight
	}
	for _, e := range s.entries[first:] {
		e.clock -= float64(time) / total
	}
}

// next returns the ready tactic that is furthest behind its share, or nil.
func (s *schedule) next() *entry {
	var next *entry
	for _, e := range s.entries {
		if e.Ready() && (next == nil || e.clock < next.clock) {
			next = e
		}
	}
	if next == nil {
		return nil
	}
	for _, e := range s.entries {
		e.clock = max(e.clock, next.clock) // waiting to be ready earns no arrears
	}
	return next
}

// A turn is how a tactic fared. Its times are in any one unit.
type turn struct {
	used, slice      float64
	progress, solved bool
}

func (e *entry) charge(t turn) {
	const reward, maxCredit = 2, 8
	const memory = 2 // slices of the tactic's own time
	e.credit *= math.Exp(-t.used / (memory * t.slice))
	if t.progress {
		e.credit = min(maxCredit, e.credit+reward)
	}
	weight := e.weight
	if !t.solved {
		weight = e.unsolved
	}
	e.clock += t.used / (weight * (1 + e.credit))
}
