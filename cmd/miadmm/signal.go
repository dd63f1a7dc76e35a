package main

import (
	"os"
	"syscall"
)

// exitSignalled is added to the number of a signal, as in a shell.
const exitSignalled = 128

// awaitSignals calls stop at the first signal, and returns the exit code for the second.
// Restoring the default would not do: a job that a script started in the background ignores Ctrl-C.
func awaitSignals(signals <-chan os.Signal, stop func()) int {
	<-signals
	stop()
	number, _ := (<-signals).(syscall.Signal)
	return exitSignalled + int(number)
}
