package activeset

import "math"

// crash makes basic each free variable that an equality defines from others, as the
// states of a plant are defined by its inputs, and holds that equality. The system
// is then triangular, and those rows hold from the start. Reaching them one pivot at
// a time leads through systems that an unstable plant makes all but singular.
func (s *Solver) crash() {
	m := s.model
	isOpen := func(j int32) bool {
		return s.place[j] == temporary && math.IsInf(m.Lo[j], -1) && math.IsInf(m.Hi[j], 1)
	}
	open, queue := s.inverse.lu.rowCount[:m.Rows()], s.inverse.lu.queue[:0] // the factor is about to be replaced
	clear(open)
	for j := range int32(s.n) {
		if isOpen(j) {
			rows, _ := m.At.Row(int(j))
			for _, i := range rows {
				open[i]++
			}
		}
	}
	for i, count := range open {
		if count == 1 {
			queue = append(queue, int32(i))
		}
	}
	for next := 0; next < len(queue); next++ {
		i := int(queue[next])
		j := s.definedBy(i, isOpen)
		if j < 0 {
			continue
		}
		s.place[j], s.inKKT[j] = inactive, true
		s.place[s.n+i], s.inKKT[s.n+i] = atLower, true
		rows, _ := m.At.Row(int(j))
		for _, other := range rows {
			open[other]--
			if open[other] == 1 {
				queue = append(queue, other)
			}
		}
	}
}

// definedBy returns the open variable of row i, if that is an equality in which it
// makes a sound pivot, and otherwise -1.
func (s *Solver) definedBy(i int, isOpen func(j int32) bool) int32 {
	const smallestPivot = 1e-3 // of a scaled row, whose entries straddle 1
	index, value := s.kkt.Row(s.n + i)
	for p, j := range index {
		if isOpen(j) && math.Abs(value[p]) >= smallestPivot && s.model.RowLo[i] == s.model.RowHi[i] {
			return j
		}
	}
	return -1
}
