package kernel

//go:generate go run -C gen ./binary -out ../binary_gen_amd64.s -stubs ../binary_gen_amd64.go -pkg kernel

// These kernels serve direct search where row i is a_i·x + b_i + d_i·z_i with z_i
// binary. Every slice is at least as long as the first. The assembly does whole
// registers and returns how many elements that was; the twins do the rest.

type binaryKernels struct {
	chooseBinary func(z, v, mu, a, b, d []float64, x float64) int
	addResidual  func(mu, v, a, b, d, z []float64, x float64) int
	offsetLess   func(dst, b, d, z, mu []float64) int
	addProduct   func(dst, a, b []float64, alpha float64) int
}

var binary = newFamily(binaryAssembly, binaryKernels{chooseBinaryGo, addResidualGo, offsetLessGo, addProductGo})

// ChooseBinary sets z to whichever of 0 and 1 makes v + mu − a·x − b − d·z smaller in size, 0 in a tie.
func ChooseBinary(z, v, mu, a, b, d []float64, x float64) {
	n := len(z)
	k := binary.best.chooseBinary(z, v[:n], mu[:n], a[:n], b[:n], d[:n], x)
	chooseBinaryGo(z[k:], v[k:], mu[k:], a[k:], b[k:], d[k:], x)
}

// AddResidual adds v − a·x − b − d·z to mu.
func AddResidual(mu, v, a, b, d, z []float64, x float64) {
	n := len(mu)
	k := binary.best.addResidual(mu, v[:n], a[:n], b[:n], d[:n], z[:n], x)
	addResidualGo(mu[k:], v[k:], a[k:], b[k:], d[k:], z[k:], x)
}

// OffsetLess sets dst to b + d·z − mu.
func OffsetLess(dst, b, d, z, mu []float64) {
	n := len(dst)
	k := binary.best.offsetLess(dst, b[:n], d[:n], z[:n], mu[:n])
	offsetLessGo(dst[k:], b[k:], d[k:], z[k:], mu[k:])
}

// AddProduct adds alpha·a·b to dst, element by element.
func AddProduct(dst []float64, alpha float64, a, b []float64) {
	k := binary.best.addProduct(dst, a[:len(dst)], b[:len(dst)], alpha)
	addProductGo(dst[k:], a[k:], b[k:], alpha)
}

func chooseBinaryGo(z, v, mu, a, b, d []float64, x float64) int {
	for i := range z {
		choice := 0
		if (v[i]+mu[i]-a[i]*x-b[i]-d[i]/2)*d[i] > 0 {
			choice = 1
		}
		z[i] = float64(choice)
	}
	return len(z)
}

func addResidualGo(mu, v, a, b, d, z []float64, x float64) int {
	for i := range mu {
		mu[i] += v[i] - a[i]*x - b[i] - d[i]*z[i]
	}
	return len(mu)
}

func offsetLessGo(dst, b, d, z, mu []float64) int {
	for i := range dst {
		dst[i] = b[i] + d[i]*z[i] - mu[i]
	}
	return len(dst)
}

func addProductGo(dst, a, b []float64, alpha float64) int {
	for i := range dst {
		dst[i] += alpha * a[i] * b[i]
	}
	return len(dst)
}
