//go:build !noasm

package kernel

var binaryAssembly = assembly[binaryKernels]{
	avx2:   binaryKernels{chooseBinaryAVX2, addResidualAVX2, offsetLessAVX2, addProductAVX2},
	avx512: binaryKernels{chooseBinaryAVX512, addResidualAVX512, offsetLessAVX512, addProductAVX512},
}
