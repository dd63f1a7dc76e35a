//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

var (
	hasAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasAVX512 = hasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL
)

// register makes table the best version if the processor supports it.
func (f *family[T]) register(name string, supported bool, table T) {
	if supported {
		f.best, f.versions[name] = table, table
	}
}
