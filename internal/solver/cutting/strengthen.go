package cutting

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/mir"
	"github.com/miadmm/admm/internal/support/work"
)

// A Strengthener adds rounds of mixed-integer rounding cuts to the relaxation of a model with no
// term. The result has the same solutions. The cuts go in the pool that tangents use, so a round
// keeps the active set of the last. A Strengthener can be paused and resumed.
type Strengthener struct {
	model, program *qp.Model
	lp             *activeset.Solver
	pool           pool
	separator      *mir.Separator
	multipliers    []mir.Multiplier

	rounds, idle int
	first, cost  float64 // of the relaxation, with no cut and by now
	solved, done bool
}

// NewStrengthener returns one for m, whose P must be positive semidefinite. It begins at a state
// of m, unless that is nil. If exact, its cuts may carry a proof.
func NewStrengthener(m *qp.Model, from *State, exact bool, meter *work.Meter) *Strengthener {
	box := propagate.NewBox(m)
	consistent := box.Propagate(false, meter)
	m = withChoicesIn(m, box)
	program := extensible(m)
	program.At = program.A.Transpose()
	s := &Strengthener{model: m, program: program, lp: activeset.New(program), done: !consistent}
	s.pool, s.separator = newPool(program, s.lp, 0), mir.New(program, box.Lo, box.Hi, exact)
	s.pool.ample = 0
	if from != nil {
		s.lp.Load(&from.active)
	}
	meter.Spend(5000 + 60*m.Size() + 200*(m.Vars()+m.Rows()))
	return s
}

// withChoicesIn returns m with the bounds of a box on its discrete variables. The cuts take those for granted.
func withChoicesIn(m *qp.Model, box *propagate.Box) *qp.Model {
	narrow := *m
	narrow.Lo, narrow.Hi = slices.Clone(m.Lo), slices.Clone(m.Hi)
	for _, j := range m.Discrete() {
		narrow.Lo[j], narrow.Hi[j] = box.Lo[j], box.Hi[j]
	}
	return &narrow
}

// Advance goes on until the meter runs out or cuts stop paying, and reports whether they have.
func (s *Strengthener) Advance(meter *work.Meter) (done bool) {
	for !s.done && !meter.Exhausted() {
		if s.solved {
			s.cutOff(meter)
			continue
		}
		switch s.lp.Solve(s.model.Lo, s.model.Hi, math.Inf(1), meter) {
		case activeset.Optimal:
			s.solved, s.done = true, !s.record()
		case activeset.Stopped:
		default:
			s.done = true
		}
	}
	return s.done
}

// record notes the cost after a round, and reports whether another is worthwhile.
func (s *Strengthener) record() bool {
	const mostRounds, mostIdle = 50, 2
	const share = 0.01 // of the rise so far, that a round has to add
	cost := s.program.Cost(s.lp.X())
	if s.rounds == 0 {
		s.first, s.cost = cost, cost
	}
	s.idle++
	if cost-s.cost > max(share*(s.cost-s.first), 100*s.model.Margin(cost)) {
		s.idle = 0
	}
	s.rounds, s.cost = s.rounds+1, cost
	return s.rounds <= mostRounds && s.idle < mostIdle
}

// fewEntries of cuts a round are cheap beside any model. A larger one may have a third of its own.
const fewEntries = 200

// cutOff adds a round of cuts. That is outside the meter's limit, since half a round would pass for a poor one.
func (s *Strengthener) cutOff(meter *work.Meter) {
	const passes = 300 // over the model, for each kind of sum
	m, x := s.model, s.lp.X()
	left, began := meter.Suspend(), meter.Spent()
	defer func() { meter.Resume(left - (meter.Spent() - began)) }()
	s.separator.Begin(x, meter)
	for _, try := range [...]func(){s.separator.TryPaths, func() { s.tryTableau(x, meter) }} {
		limit := meter.Allow(work.Units(passes*m.Size()) + work.Millisecond)
		try()
		meter.Restore(limit)
	}
	var cuts []*cut
	for _, c := range s.separator.Best(fewEntries + m.A.Entries()/3) {
		cuts = append(cuts, &cut{index: c.Index, value: c.Value, limit: c.Limit})
	}
	s.pool.add(cuts, meter)
	s.solved, s.done = len(cuts) == 0, len(cuts) == 0
}

// tryTableau offers the rows of the tableau that give fractional integers.
func (s *Strengthener) tryTableau(x []float64, meter *work.Meter) {
	const least, mostRows = 0.01, 50 // a fraction; and a longer sum gives a dense cut
	fraction := func(j int) float64 { return math.Abs(x[j] - math.Round(x[j])) }
	open := slices.DeleteFunc(s.model.Discrete(), func(j int) bool { return fraction(j) < least })
	slices.SortStableFunc(open, func(a, b int) int { return cmp.Compare(fraction(b), fraction(a)) })
	for _, j := range open {
		if meter.Exhausted() {
			return
		}
		s.multipliers = s.multipliers[:0]
		for i, y := range s.lp.TableauRow(j, meter) {
			s.multipliers = append(s.multipliers, mir.Multiplier{Row: i, Value: y})
		}
		if len(s.multipliers) < mostRows {
			s.separator.Try(s.multipliers)
		}
	}
}

// Pays reports whether the cuts are worth their rows. They have to close a good part of the
// way from the cost of an earlier relaxation to that of the best solution, which may be +Inf.
func (s *Strengthener) Pays(earlier, best float64) bool {
	const share = 0.2
	way := min(best-earlier, s.model.Magnitude(s.cost))
	return s.rounds > 1 && s.cost-earlier > max(share*way, 100*s.model.Margin(s.cost))
}

// Plain returns the cost of the relaxation with no cut.
func (s *Strengthener) Plain() float64 { return s.first }

// Result returns the model with the cuts that are active, and the state of its relaxation.
func (s *Strengthener) Result() (*qp.Model, *State) {
	strong, state := extensible(s.model), new(State)
	kept := func(i int) bool { return i < s.model.Rows() || s.lp.IsActive(i) }
	for i := s.model.Rows(); i < s.program.Rows(); i++ {
		if kept(i) {
			strong.A.AppendRow(s.program.A.Row(i))
			strong.RowLo, strong.RowHi = append(strong.RowLo, -infinity), append(strong.RowHi, s.program.RowHi[i])
			strong.Remainder.Limits = append(strong.Remainder.Limits, 0)
		}
	}
	strong.At = strong.A.Transpose()
	s.lp.SaveRows(&state.active, kept)
	return strong, state
}
