// Package pages readies the heap of a command for a short run. A library leaves that to its program.
package pages

// AskForHuge has the start of the heap mapped in huge pages, where the system does that only on
// request. On a virtual machine, the first touches of small ones can be half of a run of 200 ms.
func AskForHuge() {
	const bytes = 96 << 20 // not touched here, and so not resident
	adviseHuge(bytes)
}
