package pages

import (
	"runtime"
	"runtime/debug"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHuge has so many free pieces of the heap mapped in huge pages, and returns their addresses.
// It allocates them one by one, since the runtime clears all of an allocation that overlaps memory
// which it has used before. The first may, and is then resident.
func adviseHuge(count int) (addresses []uintptr) {
	percent := debug.SetGCPercent(-1) // the pieces would start several collections
	defer debug.SetGCPercent(percent)
	pieces := make([][]byte, count)
	for k := range pieces {
		pieces[k] = make([]byte, pieceBytes)
		_ = unix.Madvise(pieces[k], unix.MADV_HUGEPAGE) // a refusal costs only the speed
		addresses = append(addresses, uintptr(unsafe.Pointer(&pieces[k][0])))
	}
	runtime.KeepAlive(pieces)
	runtime.GC() // which leaves those addresses to what comes next
	return addresses
}

// populate has the system back a piece with memory, and reports whether it could. It neither reads nor
// changes the content, so the piece may be free or in use.
func populate(address uintptr) bool {
	_, _, errno := unix.Syscall(unix.SYS_MADVISE, address, pieceBytes, unix.MADV_POPULATE_WRITE)
	return errno == 0
}
