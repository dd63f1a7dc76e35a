// Package pages readies the heap of a command for a short run. A library leaves that to its program.
package pages

// None of these bytes is touched here, and so they are not resident.
const (
	ballastBytes = 16 << 20
	hugeBytes    = 384 << 20
	pieceBytes   = 4 << 20
)

// ballast counts towards the heap's goal, and is never touched.
var ballast []byte

// hugePieces are the addresses of the start of the heap, in the order in which the runtime fills it.
var hugePieces []uintptr

// ReadyHeap puts off the first collections, which take a tenth of the time to a first solution. It also
// has the start of the heap mapped in huge pages, where the system does that only on request.
// On a virtual machine, the first touches of small ones can be half of a run of 200 ms.
func ReadyHeap() {
	ballast = make([]byte, ballastBytes)
	hugePieces = adviseHuge(hugeBytes / pieceBytes)
}
