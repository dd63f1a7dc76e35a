//go:build !noasm

package kernel

var levelsAssembly = assembly[levelKernels]{
	avx2:   levelKernels{pickBySquaresAVX2, pickByRampsAVX2},
	avx512: levelKernels{pickBySquaresAVX512, pickByRampsAVX512},
}
