package kernel

//go:generate go run -C gen ./saddle -out ../saddle_gen_amd64.s -stubs ../saddle_gen_amd64.go -pkg kernel

// saddleKernels are one iteration of the primal-dual hybrid gradient method, in its reflected Halpern form.
type saddleKernels struct {
	slicedProduct func(dst []float64, depths, index []int32, value []float32, x []float64)
	primalStep    func(x, reflected, anchor, product, cost, lo, hi []float64, tau, pull float64)
	dualStep      func(y, anchor, product, lo, hi []float64, sigma, pull float64)
}

var saddle = newFamily(saddleAssembly, saddleKernels{slicedProductGo, primalStepGo, dualStepGo})

// SlicedProduct multiplies x by some slices of Width sparse rows, and sets Width entries of dst for each. A slice
// holds the first entry of each of its rows, then the second, and so on to its depth. The caller vouches for
// the indices, and that index and value are long enough.
func SlicedProduct(dst []float64, depths, index []int32, value []float32, x []float64) {
	saddle.best.slicedProduct(dst[:Width*len(depths)], depths, index, value, x)
}

// PrimalStep reflects x in next = clamp(x + tau·(product − cost), lo, hi), which gives reflected. It sets x to
// that, moved by the share pull of the way to the anchor. The length of x is a multiple of Width.
func PrimalStep(x, reflected, anchor, product, cost, lo, hi []float64, tau, pull float64) {
	n := Padded(len(x))
	saddle.best.primalStep(x[:n:len(x)], reflected[:n], anchor[:n], product[:n], cost[:n], lo[:n], hi[:n], tau, pull)
}

// DualStep is the same for y, with next = sigma·(clamp(v, lo, hi) − v) and v = product − y/sigma.
func DualStep(y, anchor, product, lo, hi []float64, sigma, pull float64) {
	n := Padded(len(y))
	saddle.best.dualStep(y[:n:len(y)], anchor[:n], product[:n], lo[:n], hi[:n], sigma, pull)
}

func slicedProductGo(dst []float64, depths, index []int32, value []float32, x []float64) {
	for s, depth := range depths {
		var sums Lanes
		for range depth {
			coefs := (*[Width]float32)(value)
			for l, j := range (*[Width]int32)(index) {
				sums[l] += float64(coefs[l]) * x[j]
			}
			index, value = index[Width:], value[Width:]
		}
		copy(dst[Width*s:], sums[:])
	}
}

func primalStepGo(x, reflected, anchor, product, cost, lo, hi []float64, tau, pull float64) {
	for j, v := range x {
		next := min(max(v+tau*(product[j]-cost[j]), lo[j]), hi[j])
		reflected[j] = 2*next - v
		x[j] = reflected[j] + pull*(anchor[j]-reflected[j])
	}
}

func dualStepGo(y, anchor, product, lo, hi []float64, sigma, pull float64) {
	inverse := 1 / sigma
	for i, multiplier := range y {
		v := product[i] - inverse*multiplier
		next := sigma * (min(max(v, lo[i]), hi[i]) - v)
		reflected := 2*next - multiplier
		y[i] = reflected + pull*(anchor[i]-reflected)
	}
}
