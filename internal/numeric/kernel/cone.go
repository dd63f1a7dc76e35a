package kernel

import "math"

//go:generate go run -C gen ./cone -out ../cone_gen_amd64.s -stubs ../cone_gen_amd64.go -pkg kernel

type coneKernels struct {
	secondOrder, rotated func(dst, v []Lanes, offset []float64)
	exponential          func(dst, v []Lanes, offset []float64, rho *Lanes)
}

var cones = newFamily(coneAssembly, coneKernels{secondOrderGo, rotatedGo, exponentialGo})

// ProjectSecondOrder sets dst + offset to the projection of v + offset on the cone ‖x‖ ≤ t,
// whose first row is t.
func ProjectSecondOrder(dst, v []Lanes, offset []float64) {
	_ = dst[0]
	cones.best.secondOrder(dst, v[:len(dst)], offset[:len(dst)])
}

// ProjectRotated is ProjectSecondOrder for the cone ‖x‖² ≤ 2ab, whose first rows are a and b.
func ProjectRotated(dst, v []Lanes, offset []float64) {
	_ = dst[1]
	cones.best.rotated(dst, v[:len(dst)], offset[:len(dst)])
}

// ProjectExponential is ProjectSecondOrder for the cone t ≥ s·exp(r/s), nearly. It takes a few Newton
// steps towards the nearest ray (e^ρ, 1, ρ), from the ρ that it found last. So it is exact
// once the point has settled, unless ρ is past ±30.
func ProjectExponential(dst, v []Lanes, offset []float64, rho *Lanes) {
	cones.best.exponential(dst[:3], v[:3], offset[:3], rho)
}

// shrinking returns the t of the projection of a point with ‖x‖ = r, and the share of x that is left.
func shrinking(t, r float64) (top, share float64) {
	middle := (t + r) / 2
	return max(t, middle, 0), within(middle/r, 0, 1)
}

func squaresGo(v []Lanes, offset []float64, l int) (sum float64) {
	for i := range v {
		sum += (v[i][l] + offset[i]) * (v[i][l] + offset[i])
	}
	return sum
}

func shrinkGo(dst, v []Lanes, offset []float64, l int, share float64) {
	for i := range dst {
		dst[i][l] = share*(v[i][l]+offset[i]) - offset[i]
	}
}

func secondOrderGo(dst, v []Lanes, offset []float64) {
	for l := range Width {
		top, share := shrinking(v[0][l]+offset[0], math.Sqrt(squaresGo(v[1:], offset[1:], l)))
		dst[0][l] = top - offset[0]
		shrinkGo(dst[1:], v[1:], offset[1:], l, share)
	}
}

func rotatedGo(dst, v []Lanes, offset []float64) {
	const half = 1 / math.Sqrt2
	for l := range Width {
		a, b := v[0][l]+offset[0], v[1][l]+offset[1]
		w := half * (a - b)
		top, share := shrinking(half*(a+b), math.Sqrt(w*w+squaresGo(v[2:], offset[2:], l)))
		dst[0][l], dst[1][l] = half*(top+share*w)-offset[0], half*(top-share*w)-offset[1]
		shrinkGo(dst[2:], v[2:], offset[2:], l, share)
	}
}

// The widest ρ of the exponential cone's rays, and the Newton steps of one projection.
const flatRay, raySteps = 30, 3

func exponentialGo(dst, v []Lanes, offset []float64, rhos *Lanes) {
	for l, rho := range rhos {
		t, s, r := v[0][l]+offset[0], v[1][l]+offset[1], v[2][l]+offset[2]
		lo, hi := -1.0*flatRay, 1.0*flatRay
		if s > 0 {
			hi = within(r/s, lo, hi)
		}
		if r > 0 {
			lo = within(1-s/r, lo, hi)
		}
		rho = within(rho, lo, hi)
		for range raySteps {
			e, primal, dual := math.Exp(rho), (rho-1)*r+s, r-rho*s
			value, slope := primal*e-dual/e-(rho*(rho-1)+1)*t, (primal+r)*e+(dual+s)/e-(2*rho-1)*t
			rho = within(rho-within(value/math.Abs(slope), -1, 1), lo, hi)
		}
		rhos[l] = rho
		switch e := math.Exp(rho); {
		case min(s, t-s*math.Exp(hi), flatRay*s-r) > 0:
		case max(r, flatRay*s+r) <= 0:
			t, s = max(t, 0), max(s, 0)
		default:
			s = max(0, t*e+s+r*rho) / (e*e + 1 + rho*rho)
			t, r = s*e, s*rho
		}
		dst[0][l], dst[1][l], dst[2][l] = t-offset[0], s-offset[1], r-offset[2]
	}
}
