package main

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func (l line) from(other line) float64 { return math.Hypot(l.offset-other.offset, l.gain-other.gain) }

func TestTheTrimmedLineIsNearTheTrueOne(t *testing.T) {
	loads, readings := newReadings()
	fit, kept, err := trimmed(t.Context(), loads, readings)
	if err != nil {
		t.Fatal(err)
	}
	if all := leastSquares(loads, readings, nil); fit.from(truth) > 0.15 || all.from(truth) < 1 {
		t.Errorf("the trimmed line is %v, and that of all %v", fit, all)
	}
	if want := leastSquares(loads, readings, kept); floats.Sum(kept) != keep || fit.from(want) > 1e-8 {
		t.Errorf("the %v readings kept have the line %v, not %v", floats.Sum(kept), want, fit)
	}
	if err := draw(filepath.Join(t.TempDir(), "outliers.png"), loads, readings, kept, fit); err != nil {
		t.Error(err)
	}
}
