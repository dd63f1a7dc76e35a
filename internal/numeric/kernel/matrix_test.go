package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestKernelsOfFourVectors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, k := range matrix.versions {
		for n := range 60 {
			x, alpha := [][]float64{normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n)}, normals(rng, 4)
			got := normals(rng, n+1) // the extra element shows a write past the end
			want, sums := slices.Clone(got), make([]float64, 4)
			for v := range x {
				for i := range n {
					want[i] += alpha[v] * x[v][i]
					sums[v] += got[i] * x[v][i]
				}
			}
			s0, s1, s2, s3 := k.dot4(got[:n], x[0], x[1], x[2], x[3])
			agree(t, name+" dot4", []float64{s0, s1, s2, s3}, sums)
			k.axpy4(got[:n], alpha[0], alpha[1], alpha[2], alpha[3], x[0], x[1], x[2], x[3])
			agree(t, name+" axpy4", got, want)
		}
	}
}

func TestAddTileAddsToItsColumnsAlone(t *testing.T) {
	const column = 3
	rng := rand.New(rand.NewPCG(1, 1))
	for name, k := range matrix.versions {
		for depth := range 14 {
			a, b := make([][TileRows]float64, depth), normalLanes(rng, 2*depth)
			for at := range a {
				a[at] = [TileRows]float64(normals(rng, TileRows))
			}
			var got, want [TileRows][]float64
			for i := range got {
				got[i] = normals(rng, column+TileColumns+1)
				want[i] = slices.Clone(got[i])
				for at := range depth {
					for j, v := range slices.Concat(b[at][:], b[depth+at][:]) {
						want[i][column+j] += a[at][i] * v
					}
				}
			}
			k.addTile(got[:], column, a, b)
			for i := range got {
				agree(t, name, got[i], want[i])
			}
		}
	}
}
