package admm

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/matching"
)

// A group is a rule that ties the coordinates of a Set together.
type group struct {
	kind        groupKind
	least, most int // nonzeros
}

type groupKind uint8

const (
	single      groupKind = iota // no rule
	counted                      // a limit on the nonzeros
	permutation                  // a permutation matrix, by rows
)

// Exactly returns n binaries of which exactly k are 1.
func Exactly(k, n int) Set { return countedSet(Binary(), k, k, n) }

// AtMost returns n binaries of which at most k are 1.
func AtMost(k, n int) Set { return countedSet(Binary(), 0, min(k, n), n) }

// Sparse returns n real numbers from -limit to limit, of which at most k are not zero.
func Sparse(k, n int, limit float64) Set {
	if !(limit > 0) || math.IsInf(limit, 1) {
		return Set{err: fmt.Errorf("the limit %v is not positive and finite", limit)}
	}
	return countedSet(scalarSet(qp.Domain{}, -limit, limit), 0, min(k, n), n)
}

func countedSet(each Set, least, most, n int) Set {
	if most < 0 || most > n || n < 1 || n > maxSize {
		return Set{err: fmt.Errorf("there is no way to choose %d of %d", most, n)}
	}
	each.group, each.width = group{counted, least, most}, n
	return each
}

// Assignment returns the n×n binaries of a permutation matrix, row after row:
// each row and each column has exactly one 1.
func Assignment(n int) Set {
	if n < 1 || n > maxSize/n {
		return Set{err: fmt.Errorf("an assignment cannot have %d rows", n)}
	}
	s := Binary()
	s.group, s.width = group{permutation, n, n}, n*n
	return s
}

// choices returns the number of choices in one copy of s.
func (s *Set) choices() float64 {
	switch s.group.kind {
	case single:
		return s.size()
	case permutation:
		return math.Round(math.Gamma(float64(s.group.most + 1)))
	}
	count := 0.0
	for k := s.leastToTry(); k <= s.group.most; k++ {
		count += math.Round(combin.GeneralizedBinomial(float64(s.width), float64(k)))
	}
	return count
}

// leastToTry returns the fewest nonzeros that a search must try. Where a coordinate
// that is on may still be zero, the largest supports include all the others.
func (s *Set) leastToTry() int {
	if s.domain.Kind == qp.Continuous {
		return s.group.most
	}
	return s.group.least
}

// mayExtend reports whether a copy of s can begin with the given values.
func (s *Set) mayExtend(begun []float64) bool {
	last := len(begun) - 1
	switch n := s.group.most; s.group.kind {
	case counted:
		on := nonzeros(begun, 1)
		return on <= n && on+s.width-len(begun) >= s.leastToTry()
	case permutation:
		inRow := nonzeros(begun[last-last%n:], 1)
		return inRow <= 1 && nonzeros(begun[last%n:], n) <= 1 && (inRow == 1 || last%n < n-1)
	}
	return true
}

func nonzeros(values []float64, stride int) (count int) {
	for k := 0; k < len(values); k += stride {
		if values[k] != 0 {
			count++
		}
	}
	return count
}

// groupScratch is the space that projections on groups reuse.
type groupScratch struct {
	saving  []float64
	order   []int
	matcher matching.Matcher
}

// projectGroup projects the copy of s that starts at coordinate first. What a
// coordinate saves by being on does not depend on the others, so it remains to pick
// the largest savings that the rule allows.
func (s *Set) projectGroup(dst, y, weight []float64, first int, scratch *groupScratch) {
	dst, y = dst[first:][:s.width], y[first:][:s.width]
	saving, order := scratch.saving[:0], scratch.order[:0]
	for k, target := range y {
		if dst[k] = 1; s.domain.Kind == qp.Continuous {
			dst[k] = qp.Clamp(target, s.lo, s.hi)
		}
		saving, order = append(saving, dst[k]*(2*target-dst[k])), append(order, k)
		if weight != nil {
			saving[k] *= weight[first+k]
		}
	}
	scratch.saving, scratch.order = saving, order

	if n := s.group.most; s.group.kind == permutation {
		clear(dst)
		for row, column := range scratch.matcher.Best(saving, n) {
			dst[row*n+column] = 1
		}
		return
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(saving[b], saving[a]), a-b) })
	for rank, k := range order {
		if rank >= s.group.most || rank >= s.group.least && saving[k] <= 0 {
			dst[k] = 0
		}
	}
}
