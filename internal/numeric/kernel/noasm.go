//go:build noasm || !amd64

package kernel

const hasAVX2, hasAVX512 = false, false

// This build has no assembly, so these tables are empty and never chosen.
var (
	barrierAssembly  assembly[barrierKernel]
	binaryAssembly   assembly[binaryKernels]
	choiceAssembly   assembly[choiceKernels]
	coneAssembly     assembly[coneKernels]
	lanesAssembly    assembly[laneKernels]
	levelsAssembly   assembly[levelKernels]
	matrixAssembly   assembly[matrixKernels]
	saddleAssembly   assembly[saddleKernels]
	triangleAssembly assembly[triangleKernels]
	vectorAssembly   assembly[vectorKernels]
)
