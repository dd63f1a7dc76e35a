package pages

import (
	"runtime"
	"syscall"
)

func adviseHuge(bytes int) {
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE) // a refusal costs only the speed
	runtime.GC()                                                    // which leaves those addresses to what comes next
}
