//go:build !noasm

package kernel

func init() {
	triangle.register("avx2", hasAVX2, triangleKernels{
		sparseForwardAVX2, sparseBackwardAVX2, panelForwardAVX2, panelBackwardAVX2,
		combineAVX2, accumulateAVX2, scaleRowsAVX2,
	})
	triangle.register("avx512", hasAVX512, triangleKernels{
		sparseForwardAVX512, sparseBackwardAVX512, panelForwardAVX512, panelBackwardAVX512,
		combineAVX512, accumulateAVX512, scaleRowsAVX512,
	})
}
