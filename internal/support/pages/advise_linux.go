package pages

import "syscall"

func adviseHuge(bytes int) {
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE) // a refusal costs only the speed
}
