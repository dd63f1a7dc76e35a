package portable

import (
	"cmp"
	"slices"

	"github.com/miadmm/admm/micp"
)

// MergedTerms returns a copy with one nonzero term per variable, in order.
func MergedTerms(terms []micp.Term) []micp.Term {
	byVar := func(a, b micp.Term) int { return cmp.Compare(a.Var, b.Var) }
	return merge(slices.Clone(terms), byVar, func(t *micp.Term) *float64 { return &t.Coef })
}

// MergedProducts returns a copy with one nonzero product per pair X ≤ Y, in order.
func MergedProducts(products []micp.Product) []micp.Product {
	sorted := make([]micp.Product, len(products))
	for k, p := range products {
		sorted[k] = micp.Product{Coef: p.Coef, X: min(p.X, p.Y), Y: max(p.X, p.Y)}
	}
	byPair := func(a, b micp.Product) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) }
	return merge(sorted, byPair, func(p *micp.Product) *float64 { return &p.Coef })
}

func merge[T any](items []T, compare func(a, b T) int, coef func(*T) *float64) []T {
	slices.SortStableFunc(items, compare)
	kept := 0
	for k := 0; k < len(items); {
		items[kept] = items[k]
		for k++; k < len(items) && compare(items[kept], items[k]) == 0; k++ {
			*coef(&items[kept]) += *coef(&items[k])
		}
		if *coef(&items[kept]) != 0 {
			kept++
		}
	}
	return items[:kept]
}
