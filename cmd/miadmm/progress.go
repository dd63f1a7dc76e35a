package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/miadmm/admm/micp"
)

// progressInterval keeps a burst of improvements to about as many lines as can be read.
const progressInterval = 100 * time.Millisecond

// A progressLog prints better solutions as they come, and always the last.
type progressLog struct {
	w       io.Writer
	offset  time.Duration // spent before the solve began
	due     time.Duration
	last    micp.Progress
	pending bool
}

func (l *progressLog) add(p micp.Progress) {
	l.last, l.pending = p, true
	if p.Elapsed >= l.due {
		l.due = p.Elapsed + progressInterval
		l.flush()
	}
}

func (l *progressLog) flush() {
	if l.pending {
		fmt.Fprintf(l.w, "%9.3fs  %-18.10g %-14s %s\n", (l.offset + l.last.Elapsed).Seconds(), l.last.Objective+0, l.last.Stage, gapText(l.last))
		l.pending = false
	}
}

func gapText(p micp.Progress) string {
	if math.IsInf(p.Bound, 0) {
		return "no bound"
	}
	return fmt.Sprintf("bound %-14.8g gap %.3f%%", p.Bound+0, 100*p.Gap)
}

// describe gives the size of a model in a line.
func describe(m *micp.Model) string {
	discrete, entries := 0, 0
	for j := range m.Variables {
		if m.Variables[j].Kind != micp.Continuous {
			discrete++
		}
	}
	cones := 0
	for i := range m.Constraints {
		c := &m.Constraints[i]
		entries += len(c.Expr.Terms) + len(c.Expr.Products)
		for _, call := range c.Expr.Calls {
			for _, argument := range call.Args {
				entries += len(argument.Terms)
			}
		}
		if len(c.Expr.Products)+len(c.Expr.Calls) > 0 {
			cones++
		}
	}
	rows := strconv.Itoa(len(m.Constraints))
	if cones > 0 {
		rows += fmt.Sprintf(" (conic or quadratic %d)", cones)
	}
	sense, cost := "minimize", "linear"
	if m.Sense == micp.Maximize {
		sense = "maximize"
	}
	if len(m.Cost.Products) > 0 {
		cost = "quadratic"
	}
	return fmt.Sprintf("%s a %s cost; variables %d (discrete %d), rows %s, nonzeros %d",
		sense, cost, len(m.Variables), discrete, rows, entries)
}
