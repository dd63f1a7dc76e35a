package search

import (
	"slices"
	"time"
)

// An Effort is what one stage took, and what it gave.
type Effort struct {
	Stage     string
	Time      time.Duration // summed over the workers
	Solutions int           // that were the best when they were found
}

// A Tally has the effort of each stage that has run, in the order in which they were first heard of.
type Tally []Effort

func (t *Tally) of(stage string) *Effort {
	at := slices.IndexFunc(*t, func(e Effort) bool { return e.Stage == stage })
	if at < 0 {
		at, *t = len(*t), append(*t, Effort{Stage: stage})
	}
	return &(*t)[at]
}

// Add adds the efforts of another search.
func (t *Tally) Add(efforts Tally) {
	for _, e := range efforts {
		sum := t.of(e.Stage)
		sum.Time += e.Time
		sum.Solutions += e.Solutions
	}
}
