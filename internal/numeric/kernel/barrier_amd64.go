//go:build !noasm

package kernel

func init() {
	barrier.register("avx2", hasAVX2, barrierProxAVX2)
	barrier.register("avx512", hasAVX512, barrierProxAVX512)
}
