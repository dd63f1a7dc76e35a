package kernel

import "math"

//go:generate go run -C gen ./levels -out ../levels_gen_amd64.s -stubs ../levels_gen_amd64.go -pkg kernel

// These are aliases since the generator can name no type of this package.
type (
	// An Item has the rows First to End-1, and so many Levels. Its costs are kept from At.
	Item = struct{ First, End, Levels, At int32 }
	// An Entry adds Value times the values from At, one for each level, to its row.
	Entry = struct {
		Value float64
		At    int64
	}
	// A Ramp is the loss Weight·u·(2g − u) of a row, where g is its entries plus Shift, and u is g
	// clamped from Lo to Hi. That is a square with no limits, Huber's loss with some, and a
	// kink as they near zero.
	Ramp = struct{ Shift, Weight, Lo, Hi float64 }
	// A Pick is the cheapest Level of an item, which costs Least. The next cheapest costs Second.
	Pick = struct{ Level, Least, Second float64 }
)

// A Menu is items, each of which takes one of its levels. The entries of row i are from Start[i] to Start[i+1].
type Menu struct {
	Items   []Item
	Start   []int32
	Entries []Entry
}

type levelKernels struct {
	squares, ramps func(picks []Pick, costs []float64, list []int32, items []Item, start []int32, entries []Entry, rows []Ramp, values []float64)
}

var levels = newFamily(levelsAssembly, levelKernels{
	func(picks []Pick, costs []float64, list []int32, items []Item, start []int32, entries []Entry, rows []Ramp, values []float64) {
		pickGo(picks, costs, list, &Menu{items, start, entries}, rows, values, false)
	},
	func(picks []Pick, costs []float64, list []int32, items []Item, start []int32, entries []Entry, rows []Ramp, values []float64) {
		pickGo(picks, costs, list, &Menu{items, start, entries}, rows, values, true)
	},
})

// PickByRamps serves the z-update (8) and the best z for the true f alike, with Width levels to a vector.
// It sums the losses of each listed item at each of its levels, and sets its pick. A tie
// goes to the lower level, and NaN counts as +Inf. Unless costs is empty it gets all the sums.
// It and values must have room for each item's levels to be rounded up to a multiple of Width.
func (m *Menu) PickByRamps(picks []Pick, costs []float64, list []int32, rows []Ramp, values []float64) {
	levels.best.ramps(picks[:len(m.Items)], costs, list, m.Items, m.Start, m.Entries, rows[:len(m.Start)-1], values)
}

// PickBySquares is PickByRamps for rows with no limits, which it does not read.
func (m *Menu) PickBySquares(picks []Pick, costs []float64, list []int32, rows []Ramp, values []float64) {
	levels.best.squares(picks[:len(m.Items)], costs, list, m.Items, m.Start, m.Entries, rows[:len(m.Start)-1], values)
}

// NoPick is where Offer begins.
func NoPick() Pick { return Pick{Least: math.Inf(1), Second: math.Inf(1)} }

// Offer brings a pick up to date with the cost of the next level.
func Offer(p *Pick, level int, cost float64) {
	if cost < p.Least {
		*p = Pick{float64(level), cost, p.Least}
	} else if cost < p.Second {
		p.Second = cost
	}
}

// PickOf returns the pick among the costs of some levels.
func PickOf(costs []float64) Pick {
	pick := NoPick()
	for level, cost := range costs {
		Offer(&pick, level, cost)
	}
	return pick
}

// pickGo takes four levels at a time, which stay in registers.
func pickGo(picks []Pick, costs []float64, list []int32, m *Menu, rows []Ramp, values []float64, clamps bool) {
	for _, j := range list {
		item, pick := m.Items[j], NoPick()
		for first := 0; first < int(item.Levels); first += 4 {
			sums := m.sumFour(item, rows, values[first:], clamps)
			for l, sum := range sums[:min(4, int(item.Levels)-first)] {
				Offer(&pick, first+l, sum)
			}
			if len(costs) > 0 {
				copy(costs[int(item.At)+first:], sums[:])
			}
		}
		picks[j] = pick
	}
}

func (m *Menu) sumFour(item Item, rows []Ramp, values []float64, clamps bool) [4]float64 {
	var s0, s1, s2, s3 float64
	for i := item.First; i < item.End; i++ {
		r := &rows[i]
		g0, g1, g2, g3 := r.Shift, r.Shift, r.Shift, r.Shift
		for _, e := range m.Entries[m.Start[i]:m.Start[i+1]] {
			v := (*[4]float64)(values[e.At:])
			g0, g1, g2, g3 = g0+e.Value*v[0], g1+e.Value*v[1], g2+e.Value*v[2], g3+e.Value*v[3]
		}
		if clamps {
			s0, s1, s2, s3 = s0+rampAt(r, g0), s1+rampAt(r, g1), s2+rampAt(r, g2), s3+rampAt(r, g3)
		} else {
			s0, s1, s2, s3 = s0+r.Weight*g0*g0, s1+r.Weight*g1*g1, s2+r.Weight*g2*g2, s3+r.Weight*g3*g3
		}
	}
	return [4]float64{s0, s1, s2, s3}
}

func rampAt(r *Ramp, g float64) float64 {
	u := min(max(g, r.Lo), r.Hi)
	return r.Weight * u * (g + (g - u))
}
