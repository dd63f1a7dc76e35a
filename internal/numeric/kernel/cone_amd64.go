//go:build !noasm

package kernel

var coneAssembly = assembly[coneKernels]{
	avx2:   coneKernels{secondOrderAVX2, rotatedAVX2, exponentialAVX2},
	avx512: coneKernels{secondOrderAVX512, rotatedAVX512, exponentialAVX512},
}
