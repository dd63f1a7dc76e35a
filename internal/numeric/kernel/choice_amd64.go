//go:build !noasm

package kernel

var choiceAssembly = assembly[choiceKernels]{
	avx2:   choiceKernels{weighAVX2, followAVX2, chargeAVX2, balanceAVX2},
	avx512: choiceKernels{weighAVX512, followAVX512, chargeAVX512, balanceAVX512},
}
