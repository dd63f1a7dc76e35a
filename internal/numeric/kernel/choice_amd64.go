//go:build !noasm

package kernel

func init() {
	choice.register("avx2", hasAVX2, choiceKernels{weighAVX2, followAVX2, chargeAVX2, balanceAVX2})
	choice.register("avx512", hasAVX512, choiceKernels{weighAVX512, followAVX512, chargeAVX512, balanceAVX512})
}
