package composite

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/support/parallel"
)

// An Evaluator computes f(g(x, z)), for one goroutine.
type Evaluator struct {
	*Model
	F          *term.Sum      // the model's, with work space of its own
	ThreadPool *parallel.Pool // or nil
	G          []float64      // the rows at the last point

	Scratch Scratch // for the sets

	judge     judge
	arguments qp.Arguments // scratch
	blurred   bool         // plain sums would not do
	sums      [][2]float64 // by chunk: the value and the violation
}

// NewEvaluator returns one that allocates at its first use.
func (g *Model) NewEvaluator() *Evaluator { return &Evaluator{Model: g, F: g.F.Fork()} }

// Evaluate returns f without its indicators, and the largest violation, at a point whose z is in its sets.
// Both are those of the caller's own rows.
func (e *Evaluator) Evaluate(p Point, standard qp.Standard) (objective, violation float64) {
	if e.G == nil {
		e.G, e.sums = make([]float64, e.Rows()), make([][2]float64, parallel.Chunks(e.CallerRows()))
	}
	e.judge, e.blurred = judge{e.Model, p, standard}, e.blurs(p.X[:e.CallerN()])
	e.ThreadPool.Run(e, e.CallerRows())
	for i := e.CallerRows(); i < e.Rows(); i++ {
		e.G[i] = e.Row(i, p.X, p.Z) // not judged, but plugging in lets z follow its copies by these
	}
	for _, sum := range e.sums {
		objective, violation = objective+sum[0], max(violation, sum[1])
	}
	for _, b := range e.F.Blocks {
		if b.Coupled != nil {
			value, distance := e.coupled(b)
			objective, violation = objective+value, max(violation, distance)
		}
	}
	return objective, violation
}

func (e *Evaluator) coupled(b term.Block) (value, violation float64) {
	value, violation = b.Coupled.Relaxed(e.G[b.Lo:b.Hi])
	if violation > 0 {
		violation = e.judge.coupled(b, e.G[b.Lo:b.Hi], violation)
	}
	if e.judge.standard.NeedsRelative(violation) {
		violation = qp.Both(violation, e.judge.relative(b, &e.arguments))
	}
	return value, violation
}

// Do computes one chunk of g, and of the separable blocks of f. It implements parallel.Job.
func (e *Evaluator) Do(lo, hi int) {
	at, sum := e.judge.at, [2]float64{}
	for i := lo; i < hi; i++ {
		if e.blurred || len(e.copiesIn(i)) > 0 {
			e.G[i] = e.exactRow(i, at)
		} else {
			e.G[i] = e.Row(i, at.X, at.Z)
		}
	}
	for _, b := range e.F.Blocks[e.F.Find(lo) : e.F.Find(hi-1)+1] {
		if b.Separable == nil {
			continue
		}
		from, to := max(lo, b.Lo), min(hi, b.Hi)
		value, violation := b.Separable.Relaxed(from, e.G[from:to])
		if violation > 0 && !math.IsInf(value, 1) { // past a barrier, no tolerance makes a solution
			violation = e.judge.separable(b.Separable, from, e.G[from:to])
		}
		sum = [2]float64{sum[0] + value, max(sum[1], violation)}
	}
	e.sums[lo/parallel.Chunk] = sum
}

// EachViolation visits that of each of the caller's rows at the last point. A coupled block counts as its first row.
func (e *Evaluator) EachViolation(visit func(row int, violation float64)) {
	for _, b := range e.callerBlocks() {
		if b.Coupled != nil {
			_, violation := e.coupled(b)
			visit(b.Lo, violation)
			continue
		}
		for i := b.Lo; i < b.Hi; i++ {
			visit(i, e.judge.separable(b.Separable, i, e.G[i:i+1]))
		}
	}
}
