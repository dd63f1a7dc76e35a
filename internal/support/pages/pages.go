// Package pages readies the heap of a command for a short run. A library leaves that to its program.
package pages

// ballast counts towards the heap's goal, and is never touched.
var ballast []byte //nolint:unused // it only has to stay alive

// ReadyHeap puts off the first collections, which take a tenth of the time to a first solution. It also
// has the start of the heap mapped in huge pages, where the system does that only on request.
// On a virtual machine, the first touches of small ones can be half of a run of 200 ms.
func ReadyHeap() {
	const ballastBytes, hugeBytes = 16 << 20, 96 << 20 // not touched here, and so not resident
	ballast = make([]byte, ballastBytes)
	adviseHuge(hugeBytes)
}
