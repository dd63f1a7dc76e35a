//go:build !noasm

package kernel

var triangleAssembly = assembly[triangleKernels]{
	avx2: triangleKernels{
		sparseForwardAVX2, sparseBackwardAVX2, panelForwardAVX2, panelBackwardAVX2,
		combineAVX2, accumulateAVX2, scaleRowsAVX2,
	},
	avx512: triangleKernels{
		sparseForwardAVX512, sparseBackwardAVX512, panelForwardAVX512, panelBackwardAVX512,
		combineAVX512, accumulateAVX512, scaleRowsAVX512,
	},
}
