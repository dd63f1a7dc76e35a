package wedelin

import "github.com/miadmm/admm/internal/model/qp"

// A setRow is a knapsack that takes exactly, at most or at least one entry. It needs no queue,
// and it has pushed all its entries alike, but for the few that it has taken.
type setRow struct {
	index             []int32
	maySkip, mayStack bool // it may take none, or several

	multiplier float64
	common     float64 // the push on every entry
	favours    []favour
	leaders    [2]int32 // the cheapest two at the last visit
}

// A favour is the push the other way, on a variable that was taken.
type favour struct {
	j    int32
	push float64
}

// isOfSets reports whether row i asks for exactly, at most or at least one of its variables, in any units.
func isOfSets(m *qp.Model, i int) bool {
	fewest, most, ok := m.Count(i)
	packs := fewest <= 1 && most == 1
	covers := fewest == 1 && most >= float64(m.A.Len(i))
	return ok && (packs || covers)
}

func newSetRow(m *qp.Model, i int) *setRow {
	index, _ := m.A.Row(i)
	fewest, most, _ := m.Count(i)
	return &setRow{index: index, maySkip: fewest < 1, mayStack: most > 1, leaders: [2]int32(index)}
}

func (r *setRow) restart() { r.multiplier, r.common, r.favours = 0, 0, r.favours[:0] }

func (r *setRow) visit(reduced []float64, push Push) (spent int) {
	forgotten := 1 - push.Theta
	r.fade(reduced, push.Theta)
	shift := r.multiplier - forgotten*r.common // which is the same for all entries, and so can wait
	first, second := r.lead(reduced)
	first, second = first+shift, second+shift

	takes := !r.maySkip || first < 0
	switch {
	case !takes:
		first, second = 0, first
	case r.maySkip:
		second = min(second, 0)
	case r.mayStack: // so its multiplier is never negative
		if second < 0 {
			push.Delta = 0
		}
		first, second = max(first, 0), max(second, 0)
	}
	step := push.step(first, second)
	r.multiplier, r.common = (first+second)/2, push.Theta*r.common+step
	shift += step - r.multiplier
	for _, j := range r.index {
		reduced[j] += shift
	}
	if takes {
		r.favour(reduced, r.leaders[0], 2*step)
	}
	return 40 + 2*len(r.index)
}

// fade keeps the share θ of each favour.
func (r *setRow) fade(reduced []float64, theta float64) {
	for k := range r.favours {
		f := &r.favours[k]
		reduced[f.j] += (1 - theta) * f.push
		f.push *= theta
	}
	if theta == 0 {
		r.favours = r.favours[:0]
	}
}

// lead finds the two cheapest entries, and returns their costs. It starts from the last two, which few others beat.
func (r *setRow) lead(reduced []float64) (first, second float64) {
	best, next := r.leaders[0], r.leaders[1]
	if reduced[next] < reduced[best] {
		best, next = next, best
	}
	first, second = reduced[best], reduced[next]
	for _, j := range r.index {
		switch cost := reduced[j]; {
		case cost >= second, j == best:
		case cost >= first:
			second, next = cost, j
		default:
			second, next = first, best
			first, best = cost, j
		}
	}
	r.leaders = [2]int32{best, next}
	return first, second
}

func (r *setRow) favour(reduced []float64, j int32, push float64) {
	reduced[j] -= push
	for k := range r.favours {
		if r.favours[k].j == j {
			r.favours[k].push += push
			return
		}
	}
	r.favours = append(r.favours, favour{j, push})
}
