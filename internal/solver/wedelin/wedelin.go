// Package wedelin is Wedelin's heuristic for partitioning, packing and covering.
//
// It is coordinate ascent on the Lagrangian dual. A variable is 1 where its reduced cost is
// negative, and each row in turn sets its multiplier halfway between the dearest variable that it
// needs and the cheapest that it does not. Alone, that stalls among ties. So each row also pushes
// the two groups apart, and a push that grows slowly ends in a solution close to the dual optimum.
//
// With r⁻ and r⁺ the reduced costs of those two, which the code calls dearest and cheapest, a visit to row i sets
//
//	πᵢ = (r⁻ + r⁺)/2
//	Δ = κ(r⁺ − r⁻) + δ
//	pᵢⱼ = θpᵢⱼ + Δ if the row takes j, and θpᵢⱼ − Δ if not
//
// and the reduced cost of j is cⱼ − Σᵢ aᵢⱼ(πᵢ + pᵢⱼ). The signs and the pushes that fade follow Bastert,
// Hummel and de Vries, "A generalized Wedelin heuristic for integer programming". Here κ is the
// whole factor, for Wedelin's κ/(1 − κ), and it is δ that grows over a run.
package wedelin

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/heap"
	"github.com/miadmm/admm/internal/support/work"
)

// Scope returns how far m is a choice among many more overlapping sets than it has rows, from 0 to 1.
func Scope(m *qp.Model) float64 {
	const wide, overlapping = 2, 3 // columns to a row, and entries to a column
	inSets, binaries := 0, 0
	for i := range m.Rows() {
		if isOfSets(m, i) {
			inSets += m.A.Len(i)
		}
	}
	if inSets == 0 {
		return 0
	}
	for j := range m.Vars() {
		if m.Binary(j) {
			binaries++
		}
	}
	share := func(part, whole int) float64 { return min(1, float64(part)/float64(whole)) }
	scope := share(inSets, m.A.Entries()) * share(binaries, m.Vars()) * share(m.Vars(), wide*m.Rows()) * share(m.A.Entries(), overlapping*m.Vars())
	return math.Pow(scope, 4)
}

// A Push says how far each row parts the variables that it takes from the others. The zero value is plain ascent.
type Push struct {
	Kappa float64 // times the distance between them
	Delta float64 // and so much more, in the units of the cost
	Theta float64 // the share of its earlier pushes that it keeps
}

// step returns Δ.
func (p Push) step(dearest, cheapest float64) float64 { return p.Kappa*(cheapest-dearest) + p.Delta }

// A row holds its multiplier and its pushes.
type row interface {
	restart()
	// visit takes back what the row did to the reduced costs, and then prices and pushes them anew.
	visit(reduced []float64, push Push) (spent int)
}

// A Solver holds the multipliers and the pushes of a run.
type Solver struct {
	model    *qp.Model
	rows     []row
	reduced  []float64 // the slope of the cost at x, less what the rows have priced and pushed
	x        []float64
	activity []float64
}

// New returns a solver for a model whose variables are all binary. Call Restart before Sweep.
func New(m *qp.Model, meter *work.Meter) *Solver {
	s := &Solver{model: m, reduced: make([]float64, m.Vars()), x: make([]float64, m.Vars()), activity: make([]float64, m.Rows())}
	queue := new(heap.Heap)
	for i := range m.Rows() {
		switch {
		case isOfSets(m, i):
			s.rows = append(s.rows, newSetRow(m, i))
		case m.A.Len(i) > 0:
			s.rows = append(s.rows, newKnapsack(m, i, queue))
		}
	}
	meter.Spend(4*m.A.Entries() + 100*m.Rows())
	return s
}

// Restart begins a run, with a little noise in the costs to break their ties.
func (s *Solver) Restart(rng *rand.Rand, meter *work.Meter) {
	const share = 0.01 // of the scale, well under any push
	m := s.model
	for j := range s.reduced {
		s.reduced[j] = m.Q[j] + m.P.At(j, j)/2
	}
	noise := share * s.Scale()
	for j := range s.reduced {
		s.reduced[j] += noise * rng.Float64()
	}
	for _, r := range s.rows {
		r.restart()
	}
	clear(s.x)
	meter.Spend(20*m.Vars() + m.A.Entries()/2)
}

// Scale returns the usual size of the reduced costs, for each entry of a column. After a few
// plain sweeps it is free of any cost that all solutions share.
func (s *Solver) Scale() float64 {
	return cmp.Or(floats.Norm(s.reduced, 1)/float64(s.model.A.Entries()), 1)
}

// Sweep visits the rows in a random order. It returns the point, if that satisfies them all, in storage that it reuses.
func (s *Solver) Sweep(push Push, rng *rand.Rand, meter *work.Meter) []float64 {
	rng.Shuffle(len(s.rows), func(a, b int) { s.rows[a], s.rows[b] = s.rows[b], s.rows[a] })
	for _, r := range s.rows {
		meter.Spend(r.visit(s.reduced, push))
	}
	s.followSigns(meter)
	if !s.satisfiesRows(meter) {
		return nil
	}
	return s.x
}

// followSigns sets x by the reduced costs, and them by the products of a quadratic cost.
func (s *Solver) followSigns(meter *work.Meter) {
	for j, own := range s.reduced {
		if (own < 0) != (s.x[j] == 1) {
			s.model.P.AddRow(s.reduced, 1-2*s.x[j], j)
			s.reduced[j], s.x[j] = own, 1-s.x[j]
			meter.Spend(2 * s.model.P.Len(j))
		}
	}
	meter.Spend(2 * len(s.x))
}

func (s *Solver) satisfiesRows(meter *work.Meter) bool {
	m := s.model
	clear(s.activity)
	for j, v := range s.x {
		if v == 1 {
			m.At.AddRow(s.activity, 1, j)
			meter.Spend(2 * m.At.Len(j))
		}
	}
	for i, a := range s.activity {
		if max(m.RowLo[i]-a, a-m.RowHi[i]) > m.RowTolerance(i) {
			return false
		}
	}
	return true
}
