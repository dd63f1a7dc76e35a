package splitting

import (
	"math/rand/v2"
	"sync"

	"github.com/miadmm/admm/internal/numeric/kernel"
)

// Drawing a random number costs more than all else that an iteration does to a
// coordinate, so noise is cut from a fixed table, at random places and with
// random signs.
const (
	noiseRows = 384 // 24 KB, which stays in cache
	noiseRun  = 128 // the most rows taken from one place
)

var noiseTable = sync.OnceValue(func() []kernel.Lanes {
	rng, table := rand.New(rand.NewPCG(1, 1)), make([]kernel.Lanes, noiseRows)
	for i := range table {
		for l := range table[i] {
			table[i][l] = rng.NormFloat64()
		}
	}
	return table
})

type noise struct {
	rng    *rand.Rand   // nil for no noise
	size   kernel.Lanes // the standard deviation in each lane
	signed kernel.Lanes
}

func (n *noise) add(v []kernel.Lanes) {
	for n.rng != nil && len(v) > 0 {
		bits, count := n.rng.Uint64(), min(len(v), noiseRun)
		for l, size := range n.size {
			n.signed[l] = size * (float64(bits>>l&1)*2 - 1)
		}
		kernel.Accumulate(v, noiseTable()[(bits>>kernel.Width)%(noiseRows-noiseRun):][:count], &n.signed)
		v = v[count:]
	}
}

// row returns standard normal numbers, or zeros if there is no noise.
func (n *noise) row() kernel.Lanes {
	if n.rng == nil {
		return kernel.Lanes{}
	}
	return noiseTable()[n.rng.IntN(noiseRows)]
}
