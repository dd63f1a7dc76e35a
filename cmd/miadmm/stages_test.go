package main

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestStagesArePrintedOnRequest(t *testing.T) {
	_, stdout, _ := execute(t.Context(), "", dispatch, "-json", "-stats")
	var a struct {
		Stages []struct {
			Name      string  `json:"name"`
			Seconds   float64 `json:"seconds"`
			Solutions int     `json:"solutions"`
		} `json:"stages"`
	}
	if err := json.Unmarshal([]byte(stdout), &a); err != nil {
		t.Fatal(err)
	}
	solutions := 0
	for k, s := range a.Stages {
		solutions += s.Solutions
		if s.Name == "" || k > 0 && s.Seconds > a.Stages[k-1].Seconds {
			t.Errorf("stage %d of %+v has no name, or is out of order", k, a.Stages)
		}
	}
	if solutions == 0 {
		t.Errorf("no stage of %+v found the solution", a.Stages)
	}
	if _, text, _ := execute(t.Context(), "", dispatch, "-stats"); !strings.Contains(text, "\nproof ") {
		t.Errorf("no table in %s", text)
	}
	if _, plain, _ := execute(t.Context(), "", dispatch, "-json"); strings.Contains(plain, "stages") {
		t.Errorf("stages were not asked for: %s", plain)
	}
}
