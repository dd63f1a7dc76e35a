// Package longrun tells a test how many cases to take. Every kind of check is in the default run, with
// few enough cases to be run after each change. MIADMM_LONG=1 go test ./... takes many more.
package longrun

import "os"

// Asked reports whether the long runs are wanted. The flag is a variable of the
// environment, since go test refuses a flag that any one of its packages lacks.
func Asked() bool { return os.Getenv("MIADMM_LONG") != "" }

// Cases returns long if the long runs are wanted, and otherwise usual.
func Cases(usual, long int) int {
	if Asked() {
		return long
	}
	return usual
}
