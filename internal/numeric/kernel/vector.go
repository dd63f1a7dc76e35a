package kernel

//go:generate go run -C gen ./vector -out ../vector_gen_amd64.s -stubs ../vector_gen_amd64.go -pkg kernel

type vectorKernels struct {
	axpy     func(dst []float64, alpha float64, x []float64)
	dot      func(x, y []float64) float64
	addOuter func(dst []float64, alpha float64, x []float64)
}

var vector = newFamily(vectorAssembly, vectorKernels{axpyGo, dotGo, addOuterGo})

// Axpy adds alpha·x to dst, which is at least as long as x.
func Axpy(dst []float64, alpha float64, x []float64) { vector.best.axpy(dst[:len(x)], alpha, x) }

// Dot returns the inner product of x and y, which is at least as long as x.
func Dot(x, y []float64) float64 { return vector.best.dot(x, y[:len(x)]) }

// AddOuter adds alpha·xxᵀ to the upper triangle of dst, whose rows are as long as x. That is a
// multiple of Width. It may change entries under the diagonal too.
func AddOuter(dst []float64, alpha float64, x []float64) {
	vector.best.addOuter(dst[:len(x)*len(x)], alpha, x[:Padded(len(x)):len(x)])
}

func addOuterGo(dst []float64, alpha float64, x []float64) {
	for i, v := range x {
		if v != 0 {
			axpyGo(dst[i*len(x)+i:], alpha*v, x[i:])
		}
	}
}

func axpyGo(dst []float64, alpha float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += alpha * v
	}
}

func dotGo(x, y []float64) float64 {
	y = y[:len(x)]
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
