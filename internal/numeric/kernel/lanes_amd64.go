//go:build !noasm

package kernel

var lanesAssembly = assembly[laneKernels]{
	avx2: laneKernels{
		targetAVX2, mixAVX2, clampRowsAVX2, hardenAVX2, differenceAVX2, multiplyAVX2, dotLanesAVX2,
	},
	avx512: laneKernels{
		targetAVX512, mixAVX512, clampRowsAVX512, hardenAVX512, differenceAVX512, multiplyAVX512, dotLanesAVX512,
	},
}
