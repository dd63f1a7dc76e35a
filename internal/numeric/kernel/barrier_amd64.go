//go:build !noasm

package kernel

var barrierAssembly = assembly[barrierKernel]{
	avx2:   barrierProxAVX2,
	avx512: barrierProxAVX512,
}
