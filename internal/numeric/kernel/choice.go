package kernel

import "math"

//go:generate go run -C gen ./choice -out ../choice_gen_amd64.s -stubs ../choice_gen_amd64.go -pkg kernel

// The kernels of this file project binaries together with what depends on them.
// At hardness θ they minimize, over the convex hull of the set,
//
//	(1−θ)·½‖z‖² + θ·(the convex envelope of ½‖z‖² on the set) − ⟨v, z⟩
//
// in a weighted norm. That is the projection of v on the hull at θ = 0, and
// tends to the projection on the set as θ nears 1.
type choiceKernels struct {
	weigh   func(center, slope, v, z, followers []Lanes, weight []float64, start []int32, data []Follower, theta *Lanes)
	follow  func(dst, followers, z []Lanes, start []int32, data []Follower, theta *Lanes)
	charge  func(center, slope, price []Lanes, start, index []int32)
	balance func(center, slope, price []Lanes, start, index []int32, limits [][2]float64)
}

var choice = newFamily(choiceAssembly, choiceKernels{weighGo, followGo, chargeGo, balanceGo})

// A Follower describes a variable x that is 0 when its binary z is, and within
// bounds otherwise. Its cost ½d·x² counts as ½d·x²/z, the convex envelope.
type Follower = [4]float64

// The elements of a Follower.
const (
	FollowerWeight    = iota // in the norm
	FollowerCurvature        // d
	FollowerLo
	FollowerHi
)

// Switches are binaries, each with any number of followers.
type Switches struct {
	Weight    []float64 // of each binary, in the norm
	Start     []int32   // binary i has Followers[Start[i]:Start[i+1]], and Start[0] is 0
	Followers []Follower
}

// Weigh minimizes out the followers, and models what is left for each binary by
// the parabola (z − center)²/(2·slope) that matches it at the current z. The
// point to project is v for the binaries and followers for theirs.
func (s *Switches) Weigh(center, slope, v, z, followers []Lanes, theta *Lanes) {
	n := len(s.Weight)
	choice.best.weigh(center[:n], slope[:n], v[:n], z[:n], followers[:len(s.Followers)], s.Weight, s.Start[:n+1], s.Followers, theta)
}

// Follow sets dst to the best value of each follower, given the binaries z.
func (s *Switches) Follow(dst, followers, z []Lanes, theta *Lanes) {
	n := len(s.Weight)
	choice.best.follow(dst[:len(s.Followers)], followers[:len(s.Followers)], z[:n], s.Start[:n+1], s.Followers, theta)
}

// Groups limit sums of binaries. A group's price τ moves the center of each
// member by −τ·slope; the member's value is its center clamped to [0, 1].
// The assembly trusts the indices.
type Groups struct {
	Start  []int32 // group g is Index[Start[g]:Start[g+1]]
	Index  []int32
	Limits [][2]float64 // on the sum
	Price  []Lanes
}

// Charge applies the current prices to centers that do not include them yet.
func (g *Groups) Charge(center, slope []Lanes) {
	choice.best.charge(center, slope, g.Price, g.Start[:len(g.Price)+1], g.Index)
}

// Balance changes each price in turn, and the centers with it, to the one
// nearest zero at which the group's sum is within its limits.
func (g *Groups) Balance(center, slope []Lanes) {
	choice.best.balance(center, slope, g.Price, g.Start[:len(g.Price)+1], g.Index, g.Limits[:len(g.Price)])
}

// These constants are repeated in gen/choice.
const (
	tinyCurvature    = 1e-100 // keeps 0/0 out of a follower's level
	balanceTolerance = 1e-7   // on a sum of binaries
	balanceSteps     = 30     // enough for bisection alone to come near the tolerance
)

// level returns x/z for the best x of follower f, what that would be without
// bounds, and the coefficients of x²/2z and x²/2 in its cost.
func level(f *Follower, v, z, theta float64) (t, free, envelope, plain float64) {
	w := f[FollowerWeight]
	envelope, plain = f[FollowerCurvature]+theta*w+tinyCurvature, (1-theta)*w
	free = w * v / (envelope + plain*z)
	return within(free, f[FollowerLo], f[FollowerHi]), free, envelope, plain
}

func weighGo(center, slope, v, z, followers []Lanes, weight []float64, start []int32, data []Follower, theta *Lanes) {
	for i, w := range weight {
		for l, theta := range theta {
			z := z[i][l]
			first, second := w*((1-theta)*z+theta/2-v[i][l]), (1-theta)*w
			for k := start[i]; k < start[i+1]; k++ {
				t, free, envelope, plain := level(&data[k], followers[k][l], z, theta)
				first += t * (t*(envelope/2+plain*z) - data[k][FollowerWeight]*followers[k][l])
				if t == free {
					plain *= envelope / (envelope + plain*z)
				}
				second += plain * t * t
			}
			center[i][l], slope[i][l] = z-first/second, 1/second
		}
	}
}

func followGo(dst, followers, z []Lanes, start []int32, data []Follower, theta *Lanes) {
	for i := range z {
		for k := start[i]; k < start[i+1]; k++ {
			for l, z := range &z[i] {
				t, _, _, _ := level(&data[k], followers[k][l], z, theta[l])
				dst[k][l] = t * z
			}
		}
	}
}

func chargeGo(center, slope, price []Lanes, start, index []int32) {
	for g := range price {
		for _, i := range index[start[g]:start[g+1]] {
			for l, p := range &price[g] {
				center[i][l] -= p * slope[i][l]
			}
		}
	}
}

func balanceGo(center, slope, price []Lanes, start, index []int32, limits [][2]float64) {
	for g := range price {
		members := index[start[g]:start[g+1]]
		for l := range Width {
			change := priceChange(center, slope, members, l, price[g][l], limits[g])
			price[g][l] += change
			for _, i := range members {
				center[i][l] -= change * slope[i][l]
			}
		}
	}
}

// priceChange balances one group in lane l, by Newton's method within a bracket.
func priceChange(center, slope []Lanes, members []int32, l int, price float64, limits [2]float64) float64 {
	unpriced, least, most, flattest := 0.0, 1.0, 0.0, math.MaxFloat64
	for _, i := range members {
		c, s := center[i][l], slope[i][l]
		unpriced += within(c+price*s, 0, 1)
		least, most, flattest = min(least, c), max(most, c), min(flattest, s)
	}
	want, lo, hi := within(unpriced, limits[0], limits[1]), (least-1)/flattest, most/flattest
	if want == unpriced {
		return -price
	}
	change := 0.0
	for range balanceSteps {
		excess, rate := -want, 0.0
		for _, i := range members {
			free := center[i][l] - change*slope[i][l]
			z := within(free, 0, 1)
			excess += z
			if z == free {
				rate += slope[i][l]
			}
		}
		switch {
		case !(excess*excess > balanceTolerance*balanceTolerance):
			return change
		case excess > 0:
			lo = change
		default:
			hi = change
		}
		change += excess / rate
		if !(lo < change && change < hi) {
			change = (lo + hi) / 2
		}
	}
	return change
}
