//go:build !noasm

package kernel

func init() {
	levels.register("avx2", hasAVX2, levelKernels{pickBySquaresAVX2, pickByRampsAVX2})
	levels.register("avx512", hasAVX512, levelKernels{pickBySquaresAVX512, pickByRampsAVX512})
}
