package kernel

import "math"

//go:generate go run -C gen ./lanes -out ../lanes_gen_amd64.s -stubs ../lanes_gen_amd64.go -pkg kernel

// The kernels of this file work row by row on as many rows as dst has. The
// other slices are at least as long, and a []float64 holds one number for each
// row, which all lanes share.
type laneKernels struct {
	target     func(dst, z, mu []Lanes, w, q []float64)
	mix        func(dst, z, mu []Lanes, a []float64, b, c float64)
	clampRows  func(dst, v []Lanes, lo, hi []float64)
	harden     func(dst, v []Lanes, lo, hi []float64, gain *Lanes)
	difference func(dst, a, b []Lanes)
	multiply   func(dst, x []Lanes, start, index []int32, value []float64)
	dotLanes   func(dst *Lanes, a, b []Lanes)
}

var lanes = newFamily(lanesAssembly, laneKernels{targetGo, mixGo, clampRowsGo, hardenGo, differenceGo, multiplyGo, dotLanesGo})

// Target sets dst to w·(z − mu) − q.
func Target(dst, z, mu []Lanes, w, q []float64) {
	n := len(dst)
	lanes.best.target(dst, z[:n], mu[:n], w[:n], q[:n])
}

// Mix sets dst to a·dst + b·z + c·mu.
func Mix(dst, z, mu []Lanes, a []float64, b, c float64) {
	n := len(dst)
	lanes.best.mix(dst, z[:n], mu[:n], a[:n], b, c)
}

// ClampRows sets dst to the point of [lo, hi] nearest to v.
func ClampRows(dst, v []Lanes, lo, hi []float64) {
	n := len(dst)
	lanes.best.clampRows(dst, v[:n], lo[:n], hi[:n])
}

// Harden clamps v to whole-number bounds, and multiplies its distance from the
// nearest half by gain without passing a whole number. A gain of 1 only clamps,
// and a large one rounds.
func Harden(dst, v []Lanes, lo, hi []float64, gain *Lanes) {
	n := len(dst)
	lanes.best.harden(dst, v[:n], lo[:n], hi[:n], gain)
}

// Difference sets dst to a − b.
func Difference(dst, a, b []Lanes) { lanes.best.difference(dst, a[:len(dst)], b[:len(dst)]) }

// Multiply sets dst to the product of x and a matrix stored by rows, as in
// sparse.Matrix. The assembly trusts the indices.
func Multiply(dst, x []Lanes, start, index []int32, value []float64) {
	lanes.best.multiply(dst, x, start[:len(dst)+1], index, value)
}

// DotLanes sets dst to the inner product of a and b in each lane.
func DotLanes(dst *Lanes, a, b []Lanes) { lanes.best.dotLanes(dst, a, b[:len(a)]) }

// within clamps v, and turns NaN into lo as the vector instructions do.
func within(v, lo, hi float64) float64 {
	if !(v > lo) {
		v = lo
	}
	if v > hi {
		v = hi
	}
	return v
}

func targetGo(dst, z, mu []Lanes, w, q []float64) {
	for i := range dst {
		d, z, mu, w, q := &dst[i], &z[i], &mu[i], w[i], q[i]
		for l := range d {
			d[l] = w*(z[l]-mu[l]) - q
		}
	}
}

func mixGo(dst, z, mu []Lanes, a []float64, b, c float64) {
	for i := range dst {
		d, z, mu, a := &dst[i], &z[i], &mu[i], a[i]
		for l := range d {
			d[l] = a*d[l] + b*z[l] + c*mu[l]
		}
	}
}

func clampRowsGo(dst, v []Lanes, lo, hi []float64) {
	for i := range dst {
		d, v, lo, hi := &dst[i], &v[i], lo[i], hi[i]
		for l := range d {
			d[l] = within(v[l], lo, hi)
		}
	}
}

func hardenGo(dst, v []Lanes, lo, hi []float64, gain *Lanes) {
	for i := range dst {
		d, v, lo, hi := &dst[i], &v[i], lo[i], hi[i]
		for l := range d {
			u := within(v[l], lo, hi)
			whole := math.Floor(u)
			d[l] = whole + within(0.5+gain[l]*(u-whole-0.5), 0, 1)
		}
	}
}

func differenceGo(dst, a, b []Lanes) {
	for i := range dst {
		d, a, b := &dst[i], &a[i], &b[i]
		for l := range d {
			d[l] = a[l] - b[l]
		}
	}
}

func multiplyGo(dst, x []Lanes, start, index []int32, value []float64) {
	for i := range dst {
		dst[i] = Lanes{}
		for e := start[i]; e < start[i+1]; e++ {
			subtract(&dst[i], -value[e], &x[index[e]])
		}
	}
}

func dotLanesGo(dst *Lanes, a, b []Lanes) {
	var sum Lanes
	for i := range a {
		a, b := &a[i], &b[i]
		for l := range sum {
			sum[l] += a[l] * b[l]
		}
	}
	*dst = sum
}
