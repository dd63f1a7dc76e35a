package main

import (
	"os"
	"syscall"
	"testing"
)

func TestFirstSignalStopsTheSearchAndTheSecondTheCommand(t *testing.T) {
	signals := make(chan os.Signal, 1)
	signals <- syscall.SIGTERM
	if code := awaitSignals(signals, func() { signals <- os.Interrupt }); code != 130 {
		t.Errorf("exit %d", code)
	}
}
