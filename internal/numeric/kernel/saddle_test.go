package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomSlices(rng *rand.Rand, count, deepest, columns int) (depths, index []int32, value []float32) {
	for range count {
		depths = append(depths, rng.Int32N(int32(deepest)+1))
		for range Width * depths[len(depths)-1] {
			index, value = append(index, rng.Int32N(int32(columns))), append(value, float32(rng.NormFloat64()))
		}
	}
	return depths, index, value
}

func TestSlicedProductSumsEachLane(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, k := range saddle.versions {
		for count := range 6 {
			depths, index, value := randomSlices(rng, count, 4, 30)
			x, got := normals(rng, 30), normals(rng, Width*count+1)
			want, entry := append(make([]float64, Width*count), got[Width*count]), 0
			for s, depth := range depths {
				for end := entry + Width*int(depth); entry < end; entry++ {
					want[Width*s+entry%Width] += float64(value[entry]) * x[index[entry]]
				}
			}
			k.slicedProduct(got[:Width*count], depths, index, value, x)
			agree(t, name, got, want)
		}
	}
}

func TestSaddleStepsMatchTwins(t *testing.T) {
	const n = 3 * Width
	rng := rand.New(rand.NewPCG(1, 1))
	lo, hi := slices.Repeat([]float64{-0.5, math.Inf(-1), 0}, n/3), slices.Repeat([]float64{0.5, 0, math.Inf(1), 0}, n/4)
	anchor, product, cost := normals(rng, n), normals(rng, n), normals(rng, n)
	for name, k := range saddle.versions {
		got, gotReflected := normals(rng, n+1), make([]float64, n+1)
		want, wantReflected := slices.Clone(got), make([]float64, n+1)
		k.primalStep(got[:n], gotReflected, anchor, product, cost, lo, hi, 0.3, 0.2)
		primalStepGo(want[:n], wantReflected, anchor, product, cost, lo, hi, 0.3, 0.2)
		agree(t, name+" x", got, want)
		agree(t, name+" reflected", gotReflected, wantReflected)
		k.dualStep(got[:n], anchor, product, lo, hi, 0.7, 0.2)
		dualStepGo(want[:n], anchor, product, lo, hi, 0.7, 0.2)
		agree(t, name+" y", got, want)
	}
}
