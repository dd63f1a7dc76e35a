package cutting

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/mir"
	"github.com/miadmm/admm/internal/solver/probing"
	"github.com/miadmm/admm/internal/support/work"
)

// A Strengthener adds rounds of cuts, from packages mir and probing, to the relaxation of a model with no term, and
// fixes the binaries that probing rules out. No solution of that model is lost. The cuts go in the pool
// that tangents use, so a round keeps the active set of the last. A Strengthener can be paused and resumed.
type Strengthener struct {
	model, program *qp.Model
	lp             *activeset.Solver
	pool           pool
	separator      *mir.Separator
	prober         *probing.Separator
	lo, hi         []float64 // the bounds that the rows imply
	multipliers    []mir.Multiplier

	effort       int
	rounds, idle int
	first, cost  float64   // of the relaxation, with no cut and by now
	bound        float64   // the cost by now, safely under rounding
	cuts         *qp.Model // those that gave it
	solved, done bool
}

// NewStrengthener returns one for m, whose P must be positive semidefinite. It begins at a state
// of m, unless that is nil. The effort, from 1, multiplies the work of a round and the patience with idle ones.
func NewStrengthener(m *qp.Model, from *State, effort int, meter *work.Meter) *Strengthener {
	box := propagate.NewBox(m)
	consistent := box.Propagate(false, meter)
	m = withChoicesIn(m, box)
	program := extensible(m)
	program.At = program.A.Transpose()
	s := &Strengthener{
		model: m, program: program, lp: activeset.New(program), lo: box.Lo, hi: box.Hi,
		separator: mir.New(program, box.Lo, box.Hi), prober: probing.New(m, box),
		effort: effort, bound: math.Inf(-1), done: !consistent,
	}
	s.pool = newPool(program, s.lp, 0)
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
// best is the cost of the best solution, which may be +Inf.
func (s *Strengthener) Advance(best float64, meter *work.Meter) (done bool) {
	for !s.done && !meter.Exhausted() {
		if s.solved {
			s.cutOff(meter)
			continue
		}
		switch s.lp.Solve(s.model.Lo, s.model.Hi, math.Inf(1), meter) {
		case activeset.Optimal:
			s.solved, s.done = true, !s.record(best)
		case activeset.Stopped:
		default:
			s.done = true
		}
	}
	return s.done
}

// record notes the cost after a round, and reports whether another is worthwhile.
func (s *Strengthener) record(best float64) bool {
	const (
		mostRounds = 200
		share      = 0.01 // of the rise so far or of the gap that is left, that a round has to add
		// The idle rounds in a row that end the cuts; and those before any rise, as a degenerate
		// relaxation has many optimal points to be cut off.
		mostIdle, mostIdleAtFirst = 3, 9
	)
	s.bound, s.cuts = max(s.bound, s.lp.Bound(s.lo, s.hi)), s.activeCuts()
	cost := s.program.Cost(s.lp.X())
	if s.rounds == 0 {
		s.first, s.cost = cost, cost
	}
	s.idle++
	if cost-s.cost > max(share/float64(s.effort)*min(s.cost-s.first, best-s.cost), 100*s.model.Margin(cost)) {
		s.idle = 0
	}
	s.rounds, s.cost = s.rounds+1, cost
	hasRisen := s.idle < s.rounds
	return cost < best && s.rounds <= mostRounds && (s.idle < mostIdle+s.effort || !hasRisen && s.idle < mostIdleAtFirst+s.effort)
}

// fewEntries of cuts a round are cheap beside any model. A larger one may have as many as its own.
const fewEntries = 200

// cutOff adds a round of cuts. That is outside the meter's limit, since half a round would pass for a poor one.
func (s *Strengthener) cutOff(meter *work.Meter) {
	const passes, sweepPasses = 300, 3000 // over the model: for each kind of cut, and for fixings, which are worth far more
	m, x := s.model, s.lp.X()
	defer meter.Restore(meter.Lift())
	s.separator.Begin(x, meter)
	tryProbing := func() { s.prober.Separate(x, s.separator.Offer, meter) }
	tryTableau := func() { s.tryTableau(x, meter) }
	for _, try := range [...]func(){s.separator.TryMixing, s.separator.TryPaths, tryTableau, tryProbing} {
		limit := meter.Allow(work.Units(s.effort*passes*m.Size()) + work.Millisecond)
		try()
		meter.Restore(limit)
	}
	limit := meter.Allow(work.Units(sweepPasses * m.Size()))
	s.prober.Sweep(meter)
	meter.Restore(limit)
	isFixedAway := s.takeFixings(x)
	var cuts []*cut
	for _, c := range s.separator.Best(fewEntries + m.A.Entries()) {
		cuts = append(cuts, &cut{index: c.Index, value: c.Value, limit: c.Limit})
	}
	s.pool.add(cuts, meter)
	s.done = len(cuts) == 0 && !isFixedAway
	s.solved = s.done
}

// takeFixings gives the discrete variables the bounds of the box, and reports whether that cuts x off.
func (s *Strengthener) takeFixings(x []float64) (isCutOff bool) {
	m := s.model
	for _, j := range m.Discrete() {
		m.Lo[j], m.Hi[j] = s.lo[j], s.hi[j]
		isCutOff = isCutOff || x[j] < m.Lo[j] || x[j] > m.Hi[j]
	}
	return isCutOff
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

// Bound returns a value that no solution beats, or -Inf.
func (s *Strengthener) Bound() float64 { return s.bound }

// Cuts returns what it has added to an earlier statement of its model, whose rows come first in that. They are the
// further rows, the cuts that the last round left active, and one row for the binaries that are now fixed.
// The result has nothing but rows.
func (s *Strengthener) Cuts(earlier *qp.Model) *qp.Model {
	m, rows := s.model, &qp.Model{A: sparse.NewMatrix(s.model.Vars(), 0)}
	for i := earlier.Rows(); i < m.Rows(); i++ {
		copyRow(rows, m, i)
	}
	for i := range s.cuts.Rows() {
		copyRow(rows, s.cuts, i)
	}
	ones := 0.0
	for j, value := range m.Lo {
		if earlier.Binary(j) && value == m.Hi[j] {
			rows.A.Append(int32(j), 1-2*value)
			ones += value
		}
	}
	rows.A.EndRow()
	rows.RowLo, rows.RowHi = append(rows.RowLo, -infinity), append(rows.RowHi, -ones)
	return rows
}

// activeCuts returns those of the relaxation, in a model that has nothing else.
func (s *Strengthener) activeCuts() *qp.Model {
	cuts := &qp.Model{A: sparse.NewMatrix(s.model.Vars(), 0)}
	for i := s.model.Rows(); i < s.program.Rows(); i++ {
		if s.lp.IsActive(i) {
			copyRow(cuts, s.program, i)
		}
	}
	return cuts
}

func copyRow(to, from *qp.Model, i int) {
	to.A.AppendRow(from.A.Row(i))
	to.RowLo, to.RowHi = append(to.RowLo, from.RowLo[i]), append(to.RowHi, from.RowHi[i])
}

// Result returns the model with the cuts that are active, and the state of its relaxation.
func (s *Strengthener) Result() (*qp.Model, *State) {
	state := new(State)
	s.lp.SaveRows(&state.active, func(i int) bool { return i < s.model.Rows() || s.lp.IsActive(i) })
	return s.model.WithRowsOf(s.activeCuts()), state
}
