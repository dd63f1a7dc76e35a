//go:build !noasm

package kernel

func init() {
	binary.register("avx2", hasAVX2, binaryKernels{chooseBinaryAVX2, addResidualAVX2, offsetLessAVX2, addProductAVX2})
	binary.register("avx512", hasAVX512, binaryKernels{chooseBinaryAVX512, addResidualAVX512, offsetLessAVX512, addProductAVX512})
}
