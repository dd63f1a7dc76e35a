package diag

import (
	"cmp"
	"fmt"
	"slices"
)

// A Warning marks a place that another solver might read differently. Callers get it as a modelfile.Warning.
type Warning struct {
	Line    int // counted from 1
	Message string
}

// Warnings keeps the first warning of each kind and counts the rest, so that a
// million alike cost no memory and fill no screen.
type Warnings struct {
	kinds []warningKind
}

type warningKind struct {
	format string
	first  Warning
	more   int
}

// Add records a warning, whose kind is its format.
func (w *Warnings) Add(line int, format string, args ...any) {
	if !w.countAgain(format) {
		w.kinds = append(w.kinds, warningKind{format: format, first: Warning{line, fmt.Sprintf(format, args...)}})
	}
}

// AddAbout is Add for a format with one name. It quotes only the first, as a file may repeat a fault millions of times.
func (w *Warnings) AddAbout(line int, format, name string) {
	if !w.countAgain(format) {
		w.Add(line, format, Quote(name))
	}
}

// countAgain reports whether there has been a warning of this kind, and if so counts one more.
func (w *Warnings) countAgain(format string) bool {
	for i := range w.kinds {
		if w.kinds[i].format == format {
			w.kinds[i].more++
			return true
		}
	}
	return false
}

// List returns the first warning of each kind, in the order of their lines.
func (w *Warnings) List() []Warning {
	var list []Warning
	for _, k := range w.kinds {
		if k.more > 0 {
			k.first.Message += fmt.Sprintf(" (and %d more like it)", k.more)
		}
		list = append(list, k.first)
	}
	slices.SortStableFunc(list, func(a, b Warning) int { return cmp.Compare(a.Line, b.Line) })
	return list
}
