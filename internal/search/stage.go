package search

import "context"

// A Stage is a part of the search that can be switched off, to measure what it earns.
type Stage uint8

// The stages, in the order of the pipeline.
const (
	Presolve Stage = iota
	ADMM           // when off, random points take the place of its iterates
	Repair
	Dive
	Anneal
	Breakout
	Exchange
	Neighbourhood
	Proof
	stageCount

	start  = stageCount     // the source of the caller's own point
	origin = stageCount + 1 // and of the point nearest to zero
)

// Stages returns every stage.
func Stages() []Stage {
	all := make([]Stage, stageCount)
	for s := range stageCount {
		all[s] = s
	}
	return all
}

// String returns the name of the stage.
func (s Stage) String() string {
	return [...]string{
		"presolve", "admm", "repair", "dive", "anneal", "breakout", "exchange",
		"neighbourhood", "proof", "start", "start",
	}[s]
}

// stageSet has a bit for each stage.
type stageSet uint16

func (set stageSet) has(s Stage) bool { return set&(1<<s) != 0 }

type offKey struct{}

// Without returns a context under which Run skips the given stages. It travels in
// the context so that the public settings need no field for it.
func Without(ctx context.Context, stages ...Stage) context.Context {
	off := switchedOff(ctx)
	for _, s := range stages {
		off |= 1 << s
	}
	return context.WithValue(ctx, offKey{}, off)
}

func switchedOff(ctx context.Context) stageSet {
	off, _ := ctx.Value(offKey{}).(stageSet)
	return off
}
