package local

import "slices"

// A one-hot row, x_a + x_b + … = 1 over binaries, is a choice among its variables.
// Where a variable lies in choices only, the chain from it is known beforehand, and
// its cost can be read off in a few nanoseconds. That rejects most moves without
// building their chain.

// A role says how a variable's moves are priced.
type role uint8

const (
	general  role = iota
	unbound       // a binary in no row
	chosen        // in one choice and nothing else
	assigned      // in two choices and nothing else
)

// maxChoices bounds the table of pairs of choices at 16 MB.
const maxChoices = 2048

// choices describe the one-hot rows of a landscape.
type choices struct {
	role     []role
	rowsOf   [][2]int32 // of a chosen or assigned variable
	isChoice []bool
	oneHots  []int   // some of those rows, with no variable in common
	shared   []int32 // by pair of rows, 1 + the assigned variable in both, or 0

	rivalsInteract bool
}

func (l *Landscape) findChoices() {
	m := l.model
	l.role, l.rowsOf, l.isChoice = make([]role, m.Vars()), make([][2]int32, m.Vars()), make([]bool, m.Rows())
	for i := range l.isChoice {
		l.isChoice[i] = m.IsChoice(i)
	}
	for j := range l.role {
		rows, _ := m.At.Row(j)
		if !l.binary[j] || slices.ContainsFunc(rows, func(i int32) bool { return !l.isChoice[i] }) {
			continue
		}
		copy(l.rowsOf[j][:], rows)
		switch {
		case len(rows) == 0:
			l.role[j] = unbound
		case len(rows) == 1:
			l.role[j] = chosen
		case len(rows) == 2 && m.Rows() <= maxChoices:
			l.role[j] = assigned
			if l.shared == nil {
				l.shared = make([]int32, m.Rows()*m.Rows())
			}
			l.shared[int(rows[0])*m.Rows()+int(rows[1])] = int32(j) + 1
			l.shared[int(rows[1])*m.Rows()+int(rows[0])] = int32(j) + 1
		}
	}
}

// noteChoice records variable j as the choice of its rows, if it is on.
func (w *Walker) noteChoice(j int32) {
	if w.x[j] == 1 {
		rows, _ := w.model.At.Row(int(j))
		for _, i := range rows {
			w.choice[i] = j
		}
	}
}

// pair returns P's entry for two variables.
func (w *Walker) pair(j, k int32) float64 {
	if w.dense != nil {
		return w.dense[int(j)*len(w.x)+int(k)]
	}
	w.spent += 8
	return w.model.P.At(int(j), int(k))
}

// tryChoice prices switching on variable j, which is off and not general. If its
// chain is known, it reports so, and builds the chain only if it costs at most allowed.
func (w *Walker) tryChoice(j int32, allowed float64) (known, built bool) {
	rows := w.rowsOf[j]
	a := w.choice[rows[0]]
	if w.role[j] == chosen {
		if w.role[a] != chosen {
			return false, false
		}
		gain := w.gain(j, 1) + w.gain(a, -1)
		if w.rivalsInteract {
			gain -= w.pair(j, a)
		}
		w.spent += 2
		if gain <= allowed {
			w.flipAll(j, a)
		}
		return true, gain <= allowed
	}

	b := w.choice[rows[1]]
	if a == b || w.role[a] != assigned || w.role[b] != assigned {
		return false, false
	}
	other := func(k, row int32) int { return int(w.rowsOf[k][0] + w.rowsOf[k][1] - row) }
	k := w.shared[other(a, rows[0])*len(w.rows)+other(b, rows[1])] - 1
	if k < 0 {
		return false, false
	}
	gain := w.gain(j, 1) + w.gain(k, 1) + w.gain(a, -1) + w.gain(b, -1) + w.pair(j, k) + w.pair(a, b)
	if w.rivalsInteract {
		gain -= w.pair(j, a) + w.pair(j, b) + w.pair(k, a) + w.pair(k, b)
	}
	w.spent += 10
	if gain <= allowed {
		w.flipAll(j, a, b, k)
	}
	return true, gain <= allowed
}

func (w *Walker) flipAll(binaries ...int32) {
	w.beginChain()
	for _, j := range binaries {
		w.addLink(Change{j, w.x[j], 1 - w.x[j]})
	}
}

// findRivals notes whether the cost has a product of two variables of one choice.
func (l *Landscape) findRivals() {
	for j, r := range l.role {
		if r != chosen && r != assigned {
			continue
		}
		mine := l.rowsOf[j][:r-unbound]
		index, _ := l.model.P.Row(j)
		for _, k := range index {
			if l.role[k] == r && int(k) != j && (slices.Contains(mine, l.rowsOf[k][0]) || r == assigned && slices.Contains(mine, l.rowsOf[k][1])) {
				l.rivalsInteract = true
				return
			}
		}
	}
}
