package kernel

import "math"

//go:generate go run -C gen ./barrier -out ../barrier_gen_amd64.s -stubs ../barrier_gen_amd64.go -pkg kernel

// A Barrier is −Below·log(v − Lower) − Above·log(Upper − v).
type Barrier struct{ Lower, Upper, Below, Above float64 }

const (
	// barrierSteps bring the worst start to full precision.
	barrierSteps = 6
	// barrierSettled is the step, as a share of the domain, that leaves an error of under 1e-15.
	barrierSettled = 2e-8
)

// barrierKernel does as many rows as fill its registers, and returns how many that
// was. The last two constants are the innermost values of the domain.
type barrierKernel func(dst, slope, v []float64, lower, upper, below, above, rho, least, most float64) int

var barrier = newFamily(barrierAssembly, barrierKernel(func(_, _, _ []float64, _, _, _, _, _, _, _ float64) int { return 0 }))

// Prox returns the u, strictly inside the domain, that minimizes b(u) + rho/2·(u − v)²,
// and its derivative in v.
//
// It works in the distance t from the wall that u is nearer to. Each step takes that
// wall exactly and the other by its tangent, which leaves a quadratic equation.
func (b Barrier) Prox(v, rho float64) (u, slope float64) {
	width := b.Upper - b.Lower
	wall, sign, near, far := b.Lower, 1.0, b.Below, b.Above
	if rho*(v-b.Lower-width/2) > 2*(b.Above-b.Below)/width {
		wall, sign, near, far = b.Upper, -1, b.Above, b.Below
	}
	pull, t := rho*sign*(v-wall), width/2
	for range barrierSteps {
		inverse := 1 / (width - t)
		bend := far * inverse * inverse
		quadratic, linear, last := rho+bend, far*inverse-bend*t-pull, t
		root := math.Sqrt(linear*linear+4*quadratic*near) + math.Abs(linear)
		t = root / (2 * quadratic)
		if linear > 0 {
			t = 2 * near / root
		}
		if last-t <= barrierSettled*width {
			break
		}
	}
	u = min(max(wall+sign*t, math.Nextafter(b.Lower, b.Upper)), math.Nextafter(b.Upper, b.Lower))
	return u, rho * t * t / (near + t*t*(rho+far/((width-t)*(width-t))))
}

// ProxAll is Prox for every element of v. dst may be v, and slope may be nil.
func (b Barrier) ProxAll(dst, slope, v []float64, rho float64) {
	b.proxAll(barrier.best, dst, slope, v, rho)
}

func (b Barrier) proxAll(kernel barrierKernel, dst, slope, v []float64, rho float64) {
	if slope == nil {
		slope = dst // the kernel stores the slope first
	}
	least, most := math.Nextafter(b.Lower, b.Upper), math.Nextafter(b.Upper, b.Lower)
	for k := kernel(dst[:len(v)], slope[:len(v)], v, b.Lower, b.Upper, b.Below, b.Above, rho, least, most); k < len(v); k++ {
		u, du := b.Prox(v[k], rho)
		slope[k], dst[k] = du, u
	}
}
