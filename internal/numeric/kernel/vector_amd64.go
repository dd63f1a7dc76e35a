//go:build !noasm

package kernel

func init() {
	vector.register("avx2", hasAVX2, vectorKernels{axpyAVX2, dotAVX2, addOuterAVX2})
	vector.register("avx512", hasAVX512, vectorKernels{axpyAVX512, dotAVX512, addOuterAVX512})
}
