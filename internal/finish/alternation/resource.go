package alternation

import (
	"cmp"
	"math"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// resources are the rows that add up what the levels of the items use: capacities, budgets, and
// beside those the rules of the sets. A row has one z at most, so they go through copies, the caller's or those of Direct.
type resources struct {
	list    []resource
	jobs    jobs
	usage   *sparse.Matrix // a row for each level of each job
	entries []sparse.Entry // of usage, until that is built
}

type resource struct {
	constant, lo, hi float64
	tolerance        float64
	unit             float64 // a typical change when a job switches
	weight           float64 // of its squared excess in the augmented Lagrangian: 1/unit²

	cost   *term.Separable // or nil
	origin int             // its row in that
}

// copyAt returns the value of copy k, given b(z) in the row that defines it.
func (m *Model) copyAt(k int, offset float64) float64 {
	g, i := m.stated, m.copies[k]
	_, coef := g.A.Row(i)
	limit, _ := g.F.Blocks[g.F.Find(i)].Separable.Domain(i)
	return (limit - offset) / coef[0]
}

// use adds the amounts that the levels of item j use of the last resource. What the levels all use is a constant.
func (t *resources) use(j int32, amount func(level int) float64) {
	b, last := t.jobs.list[t.jobs.of[j]], len(t.list)-1
	add := func(level int32, used float64) {
		if used != 0 {
			t.entries = append(t.entries, sparse.Entry{Row: b.at + level, Col: int32(last), Value: used})
		}
	}
	base := amount(0)
	if b.run > 0 {
		add(j-b.first, amount(1)-base)
	} else {
		for level := range int(b.levels) {
			if used := amount(level); math.Abs(used) < math.Abs(base) {
				base = used
			}
		}
		for level := range b.levels {
			add(level, amount(int(level))-base)
		}
	}
	t.list[last].constant += base
}

// newResources reads the given stated rows, and the rules of the sets.
func (m *Model) newResources(rows []int, meter *work.Meter) *resources {
	t := &resources{jobs: newJobs(m.Squares.Sets, m.Squares.Menu().Items)}
	for _, i := range rows {
		m.addResource(t, i)
		if meter.Spend(30 * m.stated.A.Len(i)); meter.Stopped() {
			return nil
		}
	}
	for _, s := range m.stated.Sets {
		if s.Group != nil && !isOneHot(&s.Set) {
			t.addRules(s, meter)
		}
	}
	t.usage = sparse.FromEntries(t.jobs.levels, len(t.list), t.entries)
	t.measure()
	t.entries = nil
	return t
}

func (m *Model) addResource(t *resources, i int) {
	g := m.stated
	b := g.F.Blocks[g.F.Find(i)]
	next := resource{tolerance: qp.Accepted * g.ScaleOf(i) / 2, origin: i}
	next.lo, next.hi = b.Separable.Domain(i)
	if b.IsCurved(i) || b.Parts(i).Linear != 0 {
		next.cost = b.Separable
	}
	t.list = append(t.list, next)
	add := func(row int, amount func(offset float64) float64) {
		if item, _ := g.D.Row(row); len(item) > 0 {
			t.use(item[0], func(level int) float64 { return amount(g.OffsetAt(row, level)) })
		} else {
			t.list[len(t.list)-1].constant += amount(g.B[row])
		}
	}
	add(i, func(offset float64) float64 { return offset })
	index, value := g.A.Row(i)
	for p, k := range index {
		add(m.copies[k], func(offset float64) float64 { return value[p] * m.copyAt(int(k), offset) })
	}
}

// addRules adds the rows of a span of groups, whose coordinates are binary.
func (t *resources) addRules(s composite.Span, meter *work.Meter) {
	b := qp.NewBuilder()
	composite.Product{{Set: s.Set, End: s.End - s.First}}.Declare(b)
	rules := b.Model(meter)
	for i := 0; rules != nil && i < rules.Rows(); i++ {
		t.list = append(t.list, resource{lo: rules.RowLo[i], hi: rules.RowHi[i], tolerance: qp.Accepted})
		index, value := rules.A.Row(i)
		for p, j := range index {
			t.use(int32(s.First)+j, func(level int) float64 { return value[p] * float64(level) })
		}
	}
}

// measure sets the unit of each resource to the root mean square of the amounts that are used.
func (t *resources) measure() {
	squares, users := make([]float64, len(t.list)), make([]float64, len(t.list))
	for e, r := range t.usage.Index {
		squares[r] += t.usage.Value[e] * t.usage.Value[e]
		users[r]++
	}
	for r := range t.list {
		unit := cmp.Or(math.Sqrt(squares[r]/max(1, users[r])), 1)
		t.list[r].unit, t.list[r].weight = unit, 1/(unit*unit)
	}
}

// excess returns how far a sum is over the resource's limits, or minus how far it is under them.
func (t *resource) excess(sum float64) float64 {
	switch {
	case sum > t.hi:
		return sum - t.hi
	case sum < t.lo:
		return sum - t.lo
	}
	return 0
}

// violation returns by how many units a sum is outside the limits.
func (t *resource) violation(sum float64) float64 {
	if excess := math.Abs(t.excess(sum)); excess > t.tolerance {
		return excess / t.unit
	}
	return 0
}

// value returns the resource's own cost at a sum. Past a barrier that is the cost just inside it.
func (t *resource) value(sum float64) float64 {
	const inside = 1e-3 // of a unit
	if t.cost == nil {
		return 0
	}
	value, _ := t.cost.RelaxedAt(t.origin, sum)
	if math.IsInf(value, 1) {
		value, _ = t.cost.RelaxedAt(t.origin, qp.Clamp(sum, t.lo+inside*t.unit, t.hi-inside*t.unit))
	}
	return value
}
