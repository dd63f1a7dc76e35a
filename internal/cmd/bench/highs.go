package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile"
)

// runHiGHS runs a highs from the PATH with some lines of options, and returns its log. Its clock leaves out reading.
func runHiGHS(ctx context.Context, m *micp.Model, options string, limit time.Duration) (string, error) {
	folder, err := os.MkdirTemp("", "bench")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(folder)
	options += fmt.Sprintf("time_limit=%g\n", limit.Seconds())
	err = errors.Join(modelfile.WriteFile(filepath.Join(folder, "model.mps"), m), os.WriteFile(filepath.Join(folder, "options"), []byte(options), 0o644))
	if err != nil {
		return "", err
	}
	command := exec.CommandContext(ctx, "highs", "--options_file", "options", "model.mps")
	command.Dir = folder
	log, err := command.Output()
	if len(log) == 0 { // its exit code is not zero after a time limit
		return "", err
	}
	return string(log), nil
}
