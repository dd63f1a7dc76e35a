package main

import (
	"fmt"
	"io"

	"github.com/miadmm/admm/micp"
)

// A stage is one line of -stats.
type stage struct {
	Name      string  `json:"name"`
	Seconds   float64 `json:"seconds"`
	Solutions int     `json:"solutions"`
}

func newStages(efforts []micp.StageEffort) (stages []stage) {
	for _, e := range efforts {
		stages = append(stages, stage{e.Stage, e.Time.Seconds(), e.Solutions})
	}
	return stages
}

func writeStages(w io.Writer, stages []stage) {
	if len(stages) > 0 {
		fmt.Fprintln(w, "\nstage\ttime\tsolutions")
	}
	for _, s := range stages {
		fmt.Fprintf(w, "%s\t%.3fs\t%d\n", s.Name, s.Seconds, s.Solutions)
	}
}
