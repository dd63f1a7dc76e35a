package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"text/tabwriter"

	"github.com/miadmm/admm"
)

// mostShown nonzero values fit on a screen with the rest of the report.
const mostShown = 20

// A report is the output of -json. A field that does not apply is left out.
type report struct {
	Status     string     `json:"status"`
	StopReason string     `json:"stop_reason"`
	Objective  *float64   `json:"objective,omitempty"`
	Bound      *float64   `json:"bound,omitempty"`
	Gap        *float64   `json:"gap,omitempty"`
	Violation  *float64   `json:"violation,omitempty"`
	WorstRows  []worstRow `json:"worst_rows,omitempty"`
	Conflict   *conflict  `json:"conflict,omitempty"`
	ReadTime   float64    `json:"read_seconds"`
	TimeToBest *float64   `json:"best_seconds,omitempty"`
	TotalTime  float64    `json:"total_seconds"`
	Warnings   []string   `json:"warnings,omitempty"`
	Stages     []stage    `json:"stages,omitempty"`
	Prices     *prices    `json:"prices,omitempty"`
	Variables  values     `json:"variables,omitzero"`
}

type worstRow struct {
	Name      string   `json:"name"`
	Index     int      `json:"index"`
	Violation *float64 `json:"violation,omitempty"`
}

func newReport(o outcome) report {
	res := o.result
	r := report{Status: res.Status.String(), StopReason: res.StopReason.String(), ReadTime: o.readTime.Seconds(), TotalTime: o.elapsed.Seconds()}
	for _, w := range o.warnings {
		r.Warnings = append(r.Warnings, w.String())
	}
	if o.model == nil || res.Status == admm.Unbounded {
		return r
	}
	if res.Status != admm.Infeasible {
		r.Bound = ifFinite(res.Bound)
	}
	r.Violation, r.Conflict = ifFinite(res.Violation), newConflict(o.model, res.Conflict)
	if !res.Status.HasSolution() {
		for _, w := range res.Worst {
			r.WorstRows = append(r.WorstRows, worstRow{w.Name, int(w.Row), ifFinite(w.Violation)})
		}
		return r
	}
	r.Objective, r.Gap = ifFinite(res.Objective), ifFinite(res.Gap)
	r.TimeToBest = ifFinite((o.readTime + res.TimeToBest).Seconds())
	r.Variables, r.Prices = newValues(o.model, res.X), newPrices(o.model, o.prices)
	return r
}

// ifFinite returns nil for what JSON cannot hold, and 0 for -0.
func ifFinite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	v += 0
	return &v
}

func (r *report) writeJSON(w io.Writer) error { return newEncoder(escaper{w}).Encode(r) }

func newEncoder(w io.Writer) *json.Encoder {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	return enc
}

func (r *report) writeText(w io.Writer, withValues bool) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(t, "status\t%s\n", r.Status)
	if r.Objective != nil {
		fmt.Fprintf(t, "objective\t%.12g\n", *r.Objective)
	}
	if r.Bound != nil {
		fmt.Fprintf(t, "bound\t%.12g\n", *r.Bound)
	}
	if r.Gap != nil {
		fmt.Fprintf(t, "gap\t%.3f%%\n", 100**r.Gap)
	}
	fmt.Fprintf(t, "stopped\t%s\n", r.StopReason)
	fmt.Fprintf(t, "time\t%.3fs\n", r.TotalTime)
	if r.Conflict != nil {
		fmt.Fprintf(t, "\n%s\n", r.Conflict.text)
	}
	if len(r.WorstRows) > 0 {
		fmt.Fprintln(t, "\nNo solution. The closest point found violates these rows most:")
	}
	for _, row := range r.WorstRows {
		name, violation := shown(rowLabel(row.Name, row.Index)), math.Inf(1)
		if row.Violation != nil {
			violation = *row.Violation
		}
		fmt.Fprintf(t, "  %s\t%.3g\n", name, violation)
	}
	writeStages(t, r.Stages)
	if withValues {
		writeNonzeros(t, "Nonzero values", "-out FILE or -json", r.Variables)
	}
	r.Prices.writeText(t)
	return t.Flush()
}

// rowLabel returns the name of a row, or else its number.
func rowLabel(name string, index int) string {
	if name == "" {
		return "row " + strconv.Itoa(index)
	}
	return name
}

// writeNonzeros writes the first of those under a heading, and names the flags that give the rest.
func writeNonzeros(w io.Writer, heading, flags string, all values) {
	count := 0
	for _, v := range all {
		if v.value == 0 {
			continue
		}
		count++
		if count == 1 {
			fmt.Fprintf(w, "\n%s:\n", heading)
		}
		if count <= mostShown {
			fmt.Fprintf(w, "  %s\t%.9g\n", shown(v.key), v.value)
		}
	}
	if count > mostShown {
		fmt.Fprintf(w, "  and %d more; %s gives them all\n", count-mostShown, flags)
	}
}
