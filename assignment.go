package admm

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
)

// Assignment returns the n×n binaries of a permutation matrix, row after row:
// each row and each column has exactly one 1.
func Assignment(n int) Set {
	if n < 1 || n > maxSize/n {
		return Set{err: fmt.Errorf("an assignment cannot have %d rows", n)}
	}
	return Binary().tied(n*n, permutation{n})
}

// permutation is the rule of an n×n permutation matrix.
type permutation struct{ n int }

// Project implements composite.Group, by the matching that saves the most.
func (p permutation) Project(z, y, weight []float64, scratch *composite.Scratch) {
	saving := scratch.Floats[:0]
	for k, target := range y {
		saving = append(saving, (2*target-1)*composite.Weights(weight).At(k))
	}
	scratch.Floats = saving
	clear(z)
	for row, column := range scratch.Matcher.Best(saving, p.n) {
		z[row*p.n+column] = 1
	}
}

// Move implements composite.Group. It swaps two rows.
func (p permutation) Move(z []float64, rng *rand.Rand) {
	a := z[rng.IntN(p.n)*p.n:][:p.n]
	b := z[rng.IntN(p.n)*p.n:][:p.n]
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}

// Choices implements composite.Group.
func (p permutation) Choices() float64 { return math.Round(math.Gamma(float64(p.n + 1))) }

// MayExtend implements composite.Group.
func (p permutation) MayExtend(begun []float64) bool {
	column := (len(begun) - 1) % p.n
	inRow, inColumn := nonzeros(begun[len(begun)-1-column:], 1), nonzeros(begun[column:], p.n)
	return inRow <= 1 && inColumn <= 1 && (inRow == 1 || column < p.n-1)
}

// Constrain implements composite.Group.
func (p permutation) Constrain(b qp.Builder, z []qp.Expr) {
	for i := range p.n {
		b.Count(1, 1, z[i*p.n:][:p.n])
	}
	column := make([]qp.Expr, p.n)
	for j := range p.n {
		for i := range column {
			column[i] = z[i*p.n+j]
		}
		b.Count(1, 1, column)
	}
}
