//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

var (
	hasAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasAVX512 = hasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL
)

var barrierAssembly = assembly[barrierKernel]{
	avx2:   barrierProxAVX2,
	avx512: barrierProxAVX512,
}

var binaryAssembly = assembly[binaryKernels]{
	avx2:   binaryKernels{chooseBinaryAVX2, addResidualAVX2, offsetLessAVX2, addProductAVX2},
	avx512: binaryKernels{chooseBinaryAVX512, addResidualAVX512, offsetLessAVX512, addProductAVX512},
}

var choiceAssembly = assembly[choiceKernels]{
	avx2:   choiceKernels{weighAVX2, followAVX2, chargeAVX2, balanceAVX2},
	avx512: choiceKernels{weighAVX512, followAVX512, chargeAVX512, balanceAVX512},
}

var coneAssembly = assembly[coneKernels]{
	avx2:   coneKernels{secondOrderAVX2, rotatedAVX2, exponentialAVX2},
	avx512: coneKernels{secondOrderAVX512, rotatedAVX512, exponentialAVX512},
}

var lanesAssembly = assembly[laneKernels]{
	avx2: laneKernels{
		targetAVX2, mixAVX2, clampRowsAVX2, hardenAVX2, differenceAVX2, multiplyAVX2, dotLanesAVX2,
	},
	avx512: laneKernels{
		targetAVX512, mixAVX512, clampRowsAVX512, hardenAVX512, differenceAVX512, multiplyAVX512, dotLanesAVX512,
	},
}

var levelsAssembly = assembly[levelKernels]{
	avx2:   levelKernels{pickBySquaresAVX2, pickByRampsAVX2},
	avx512: levelKernels{pickBySquaresAVX512, pickByRampsAVX512},
}

var matrixAssembly = assembly[matrixKernels]{
	avx2:   matrixKernels{axpy4AVX2, dot4AVX2, addTileAVX2},
	avx512: matrixKernels{axpy4AVX512, dot4AVX512, addTileAVX512},
}

var saddleAssembly = assembly[saddleKernels]{
	avx2:   saddleKernels{slicedProductAVX2, primalStepAVX2, dualStepAVX2},
	avx512: saddleKernels{slicedProductAVX2, primalStepAVX512, dualStepAVX512},
}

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

var vectorAssembly = assembly[vectorKernels]{
	avx2:   vectorKernels{axpyAVX2, dotAVX2, addOuterAVX2},
	avx512: vectorKernels{axpyAVX512, dotAVX512, addOuterAVX512},
}
