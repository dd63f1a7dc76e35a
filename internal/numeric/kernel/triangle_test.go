package kernel

import (
	"math/rand/v2"
	"testing"
)

func randomColumns(rng *rand.Rand, n, columns int) *Columns {
	order := rng.Perm(n)
	c := &Columns{Start: []int32{0}}
	for k, p := range order[:columns] {
		for _, i := range order[k+1:] {
			if rng.IntN(4) == 0 {
				c.Index, c.Value = append(c.Index, int32(i)), append(c.Value, rng.NormFloat64()/2)
			}
		}
		c.Pivot, c.Start = append(c.Pivot, int32(p)), append(c.Start, int32(len(c.Index)))
	}
	return c
}

func TestTriangleKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := Width; n < 50; n++ {
		c, panel, scalars := randomColumns(rng, n, rng.IntN(n+1)), normalLanes(rng, n), normals(rng, n)
		matchTwins(t, triangle, normalLanes(rng, n+1), map[string]func(triangleKernels, []Lanes){
			"sparseForward":  func(k triangleKernels, x []Lanes) { k.sparseForward(x, c.Pivot, c.Start, c.Index, c.Value) },
			"sparseBackward": func(k triangleKernels, x []Lanes) { k.sparseBackward(x, c.Pivot, c.Start, c.Index, c.Value, scalars) },
			"panelForward":   func(k triangleKernels, x []Lanes) { k.panelForward(x[:n], panel) },
			"panelBackward":  func(k triangleKernels, x []Lanes) { k.panelBackward(x[:n], panel) },
			"combine":        func(k triangleKernels, x []Lanes) { k.combine(&x[1], panel, scalars) },
			"accumulate":     func(k triangleKernels, x []Lanes) { k.accumulate(x[:n], panel, &panel[0]) },
			"scaleRows":      func(k triangleKernels, x []Lanes) { k.scaleRows(x[:n], scalars) },
		})
	}
}

func BenchmarkPanel(b *testing.B) {
	const n = 200
	rng := rand.New(rand.NewPCG(4, 4))
	panel, x := normalLanes(rng, n), make([]Lanes, n)
	for name, k := range triangle.versions {
		b.Run("isa="+name, func(b *testing.B) {
			for b.Loop() {
				k.panelForward(x, panel)
				k.panelBackward(x, panel)
			}
		})
	}
}

func BenchmarkColumns(b *testing.B) {
	const n = 200
	rng := rand.New(rand.NewPCG(5, 5))
	c, scale, x := randomColumns(rng, n, n), normals(rng, n), make([]Lanes, n)
	for name, k := range triangle.versions {
		b.Run("isa="+name, func(b *testing.B) {
			for b.Loop() {
				k.sparseForward(x, c.Pivot, c.Start, c.Index, c.Value)
				k.sparseBackward(x, c.Pivot, c.Start, c.Index, c.Value, scale)
			}
		})
	}
}
