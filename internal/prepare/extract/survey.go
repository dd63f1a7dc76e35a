package extract

import "slices"

// A Survey is some losses, with where their entries are. The zero value has none.
type Survey struct {
	losses   []Loss
	longRows int
	columns  []column // by variable, as far as any has been seen
}

type column struct {
	entries  int  // in the long rows
	isPlaced bool // it has a term in one, if only a zero
	isInLoss bool
}

// NewSurvey returns the survey of some losses in so many variables, or nil if they are not dense.
func NewSurvey(losses []Loss, vars int) *Survey {
	s := new(Survey)
	s.add(losses, vars)
	if !s.isDenseIn(func(int) bool { return true }) {
		return nil
	}
	return s
}

func (s *Survey) add(losses []Loss, vars int) {
	s.losses, s.columns = slices.Concat(s.losses, losses), append(s.columns, make([]column, vars-len(s.columns))...)
	for _, l := range runs(losses, true) {
		s.longRows += l.Hi - l.Lo
		for i := l.Lo; i < l.Hi; i++ {
			s.addLong(l.Args, i)
		}
	}
	for _, l := range runs(losses, false) {
		for i := l.Lo; i < l.Hi; i++ {
			l.Args.Each(i, func(j int32, coef float64) { s.columns[j].isInLoss = s.columns[j].isInLoss || coef != 0 })
		}
	}
}

func (s *Survey) addLong(args Arguments, i int) {
	coefs, first := args.Stored(i)
	if coefs == nil {
		args.Each(i, func(j int32, coef float64) { s.columns[j].count(coef) })
	}
	columns := s.columns[first:][:len(coefs)]
	for k, coef := range coefs {
		columns[k].count(coef)
	}
}

func (c *column) count(coef float64) {
	c.isPlaced = true
	if coef != 0 {
		c.entries, c.isInLoss = c.entries+1, true
	}
}

// denseColumns returns the variables that have a place in the long rows.
func (s *Survey) denseColumns() (columns []int32) {
	for j, c := range s.columns {
		if c.isPlaced {
			columns = append(columns, int32(j))
		}
	}
	return columns
}

// isDenseIn reports whether the long rows are dense as a whole, and in some chosen variables, of which they have several.
func (s *Survey) isDenseIn(isChosen func(j int) bool) bool {
	var all, chosen struct{ entries, columns float64 }
	for j, c := range s.columns {
		if c.isPlaced {
			all.entries, all.columns = all.entries+float64(c.entries), all.columns+1
		}
		if c.isPlaced && isChosen(j) {
			chosen.entries, chosen.columns = chosen.entries+float64(c.entries), chosen.columns+1
		}
	}
	least := max(Long/2, leastDensity*float64(s.longRows)) // entries in a column
	return chosen.columns >= Long && chosen.entries >= least*chosen.columns && all.entries >= least*all.columns
}
