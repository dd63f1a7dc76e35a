package main

import (
	"path/filepath"
	"slices"
	"testing"
)

func TestDepotsKeepTheirCapacityAndBeatTheBaseline(t *testing.T) {
	shops := newShops()
	ours, baseline, err := compare(t.Context(), shops)
	if err != nil {
		t.Fatal(err)
	}
	total, loads := ours.haul(shops)
	filled, _ := baseline.haul(shops)
	if slices.Max(loads[:]) > capacity || total > 0.95*filled {
		t.Errorf("the loads are %v, for %v tonne-km against %v", loads, total, filled)
	}
	if err := draw(filepath.Join(t.TempDir(), "depots.png"), shops, ours, baseline); err != nil {
		t.Error(err)
	}
}
