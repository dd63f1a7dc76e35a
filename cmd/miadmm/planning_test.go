package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// knapsacks returns an LP file that takes long to prove.
func knapsacks() string {
	var text strings.Builder
	sum := func(seed int) {
		for j := range 150 {
			seed = (seed*1103 + 12347) % 65521
			fmt.Fprintf(&text, " + %d x%d", 100+seed%900, j)
		}
	}
	text.WriteString("Maximize\n")
	sum(1)
	text.WriteString("\nSubject To\n")
	for i := range 20 {
		sum(2 + i)
		text.WriteString(" <= 30000\n")
	}
	text.WriteString("Binaries\n")
	for j := range 150 {
		fmt.Fprintf(&text, " x%d", j)
	}
	return text.String() + "\nEnd\n"
}

func TestEachFlagStopsASolveAndSaysSo(t *testing.T) {
	for flag, want := range map[string]string{"-gap=20%": "gap", "-gap=0.2": "gap", "-abs-gap=1e4": "gap", "-target=100": "target", "-stall=1ms": "stalled"} {
		var a struct {
			Status     string `json:"status"`
			StopReason string `json:"stop_reason"`
		}
		code, stdout, log := execute(t.Context(), knapsacks(), "-", "-time=1h", "-json", flag)
		if err := json.Unmarshal([]byte(stdout), &a); err != nil || code != 0 || a.Status != "feasible" || a.StopReason != want {
			t.Errorf("%s: exit %d with %+v, %v\n%s", flag, code, a, err, log)
		}
	}
}

func TestTheLogShowsTheGap(t *testing.T) {
	if _, _, log := execute(t.Context(), knapsacks(), "-", "-gap=3%"); !strings.Contains(log, " bound ") || !strings.Contains(log, " gap ") {
		t.Errorf("got %s", log)
	}
}

func TestPricesInJSONAndText(t *testing.T) {
	const text = "Maximize\n 3 x + y - on\nSubject To\n room: x + y <= 4\n x - 9 on <= 0\nBounds\n x <= 1.5\nBinaries\n on\nEnd\n"
	var a struct {
		Prices struct {
			Rows []struct {
				Name  string  `json:"name"`
				Price float64 `json:"price"`
			} `json:"rows"`
			Bounds map[string]float64 `json:"bounds"`
		} `json:"prices"`
	}
	_, stdout, _ := execute(t.Context(), text, "-", "-prices", "-json")
	err := json.Unmarshal([]byte(stdout), &a)
	if rows := a.Prices.Rows; err != nil || len(rows) != 2 || rows[0].Name != "room" || math.Abs(rows[0].Price-1) > 1e-9 || math.Abs(a.Prices.Bounds["x"]-2) > 1e-9 {
		t.Errorf("got %s, %v", stdout, err)
	}
	if _, stdout, _ = execute(t.Context(), text, "-", "-prices"); !strings.Contains(stdout, "shadow prices:\n  room  1\n") {
		t.Errorf("got %s", stdout)
	}
}

func TestPartialStartSkipsOtherNames(t *testing.T) {
	path := filepath.Join(t.TempDir(), "yesterday.sol")
	if err := os.WriteFile(path, []byte("=obj= 7\ngone 1\nx3 1\nx4 1\nx5 0\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if code, a := solveJSON(t, knapsacks(), "-", "-partial", path, "-target", "0"); code != 0 || a.Variables["x3"] != 1 || a.Variables["x4"] != 1 || a.Variables["x5"] != 0 {
		t.Errorf("exit %d with %+v", code, a)
	}
	if code, _, log := execute(t.Context(), "", dispatch, "-partial", path); code != 1 || !strings.Contains(log, "no variable of the model") {
		t.Errorf("exit %d with %s", code, log)
	}
}
