package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Every point of the model is optimal, so only the start can explain the answer.
func TestStartFromAnotherSolver(t *testing.T) {
	const model = "Minimize\n 0 vats\nSubject To\n total: vats + tanks = 90\nGenerals\n vats tanks\nEnd\n"
	const cbc = "Optimal - objective value 0\n 0 vats 37 0\n 1 tanks 53 0\n"
	start := filepath.Join(t.TempDir(), "start")
	if err := os.WriteFile(start, []byte(cbc), 0o600); err != nil {
		t.Fatal(err)
	}
	code, a := solveJSON(t, model, "-", "-start", start)
	if code != 0 || a.Variables["vats"] != 37 || a.Variables["tanks"] != 53 {
		t.Errorf("exit %d with %+v", code, a)
	}

	other := strings.ReplaceAll(model, "tanks", "drums")
	code, _, log := execute(t.Context(), other, "-", "-start", start)
	if code != 1 || !strings.Contains(log, `line 3: the model has no variable "tanks"`) {
		t.Errorf("exit %d after %s", code, log)
	}
}
