package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func uniformLanes(rng *rand.Rand, n int, lo, hi float64) []Lanes {
	v := make([]Lanes, n)
	for i := range v {
		for l := range v[i] {
			v[i][l] = lo + (hi-lo)*rng.Float64()
		}
	}
	return v
}

func TestSwitchKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	theta := &Lanes{0, 0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99}
	for n := 1; n < 20; n++ {
		s := Switches{Start: []int32{0}}
		for range n {
			for range rng.IntN(4) {
				lo := rng.NormFloat64()
				s.Followers = append(s.Followers, Follower{0.1 + rng.Float64(), float64(rng.IntN(2)), lo, lo + 3*rng.Float64()})
			}
			s.Weight, s.Start = append(s.Weight, 0.1+rng.Float64()), append(s.Start, int32(len(s.Followers)))
		}
		v, z, followers := normalLanes(rng, n), uniformLanes(rng, n, 0, 1), normalLanes(rng, len(s.Followers))
		z[0] = Lanes{}
		matchTwins(t, choice, normalLanes(rng, 3*n+1), map[string]func(choiceKernels, []Lanes){
			"weigh": func(k choiceKernels, x []Lanes) {
				k.weigh(x[:n], x[n:2*n], v, z, followers, s.Weight, s.Start, s.Followers, theta)
			},
			"follow": func(k choiceKernels, x []Lanes) { k.follow(x, followers, z, s.Start, s.Followers, theta) },
		})
	}
}

// A balanced group is a weighted projection if its sum is within the limits,
// and its price is zero or has the sign of the limit that it holds the sum at.
func TestBalanceIsOptimal(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for name, k := range choice.versions {
		for trial := range 500 {
			n := 2 + trial%30
			start, index := []int32{0, int32(n)}, make([]int32, n)
			for e, i := range rng.Perm(n) {
				index[e] = int32(i)
			}
			least := float64(rng.IntN(n))
			limits := [][2]float64{{least, least + float64(rng.IntN(2))}}
			given, slope, price := uniformLanes(rng, n, -5, 5), uniformLanes(rng, n, 0.1, 3), normalLanes(rng, 1)
			center := slices.Clone(given)
			k.charge(center, slope, price, start, index)
			k.balance(center, slope, price, start, index, limits)
			for l, p := range price[0] {
				sum := 0.0
				for i := range center {
					agree(t, name+" center", center[i][l:l+1], []float64{given[i][l] - p*slope[i][l]})
					sum += within(center[i][l], 0, 1)
				}
				want := within(sum, limits[0][0], limits[0][1])
				if p > 0 {
					want = limits[0][1]
				} else if p < 0 {
					want = limits[0][0]
				}
				if !(math.Abs(sum-want) < 1e-6) {
					t.Fatalf("%s: sum %v at price %v, with limits %v", name, sum, p, limits)
				}
			}
		}
	}
}
