package swap

import (
	"math"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/solver/refit"
)

// choices returns the levels that are not zero, and the first member of each continuous group that is on.
func (w *Walker) choices(dst []int32) []int32 {
	dst = dst[:0]
	for _, j := range w.Levels {
		if w.X[j] != 0 {
			dst = append(dst, j)
		}
	}
	for g, group := range w.Groups {
		if j := group.Members[0]; w.IsReal(j) && w.IsOn(int32(g)) {
			dst = append(dst, j)
		}
	}
	return dst
}

// Kick moves to x, and then takes up to the given share of its choices a step towards zero, or off. If it replaces them, it
// takes as many random steps of other variables. What it has changed is frozen for the first moves of the next descent.
func (w *Walker) Kick(x []float64, share float64, replaces bool) {
	w.Place(x)
	w.kicked = w.choices(w.kicked)
	most := max(2, share*float64(len(w.kicked)))
	count := int(math.Exp(w.rng.Float64() * math.Log(most+1)))
	w.rng.Shuffle(len(w.kicked), func(a, b int) { w.kicked[a], w.kicked[b] = w.kicked[b], w.kicked[a] })
	for _, j := range w.kicked[:min(count, len(w.kicked))] {
		w.force(w.stepOut(j), count)
	}
	for k := 0; k < count && (replaces || k >= len(w.kicked)); k++ {
		w.force(w.randomStep(), count)
	}
	w.tookPair = false
	w.refit(refit.Rough)
}

// force takes a step, unless its variable is frozen, and freezes that for long enough to make up for so many steps.
func (w *Walker) force(s datafit.Step, steps int) {
	if s.J != datafit.None && s.From != s.To && w.frozen[s.J] <= w.moves {
		w.Take(s)
		w.thawed = w.moves + steps + 2
		w.frozen[s.J] = w.thawed
	}
}

// stepOut returns the step that takes variable j off if it is in a group, and otherwise one level towards zero.
func (w *Walker) stepOut(j int32) datafit.Step {
	switch x := w.X[j]; {
	case w.IsReal(j):
		return datafit.Step{J: j, From: 1}
	case w.GroupOf[j] != datafit.None:
		return datafit.Step{J: j, From: x}
	default:
		return datafit.Step{J: j, From: x, To: w.Next(j, x, x < 0)}
	}
}

// randomStep returns a step that changes a level or turns a group on, or else Stay.
func (w *Walker) randomStep() datafit.Step {
	k := w.rng.IntN(len(w.Levels) + len(w.Groups))
	if k < len(w.Levels) {
		j, upwards := w.Levels[k], w.rng.IntN(2) == 0
		if w.Next(j, w.X[j], upwards) == w.X[j] {
			upwards = !upwards
		}
		return datafit.Step{J: j, From: w.X[j], To: w.Next(j, w.X[j], upwards)}
	}
	g := int32(k - len(w.Levels))
	if j := w.Groups[g].Members[0]; w.IsReal(j) && !w.IsOn(g) {
		return datafit.Step{J: j, To: 1}
	}
	return datafit.Stay
}
