//go:build !noasm

package kernel

var vectorAssembly = assembly[vectorKernels]{
	avx2:   vectorKernels{axpyAVX2, dotAVX2, addOuterAVX2},
	avx512: vectorKernels{axpyAVX512, dotAVX512, addOuterAVX512},
}
