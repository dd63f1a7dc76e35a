package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/solver/pdhg"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile"
)

// firstOrderTolerance is on each of the three relative errors of PDLP.
const firstOrderTolerance = 1e-4

// compareFirstOrder times package pdhg on one thread and on two, beside the PDLP and the dual simplex method of a highs
// from the PATH. All get the relaxation of the model as we presolve it, and HiGHS may presolve that further.
// A solve that does not end counts in the means as if it had taken the limit.
func compareFirstOrder(ctx context.Context, instances []instance, limit time.Duration) error {
	const quickest = 0.01 // the tick of HiGHS's clock
	pdlp := fmt.Sprintf("solver=pdlp\nkkt_tolerance=%g\n", firstOrderTolerance)
	var columns [5][]float64
	fmt.Print("| Model | One thread | Two threads | HiGHS, PDLP | HiGHS, simplex | The better of those |\n|---|---|---|---|---|---|\n")
	for _, in := range instances {
		p, err := readPresolved(ctx, in.path)
		if err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		relaxation := relaxationOf(p)
		byPDLP, pdlpErr := timeHiGHS(ctx, relaxation, pdlp, limit)
		bySimplex, simplexErr := timeHiGHS(ctx, relaxation, "solver=simplex\n", limit)
		if err := errors.Join(pdlpErr, simplexErr); err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		fmt.Printf("| %s |", in.name)
		for k, seconds := range [...]float64{timeFirstOrder(ctx, p, 1, limit), timeFirstOrder(ctx, p, 2, limit), byPDLP, bySimplex, min(byPDLP, bySimplex)} {
			fmt.Printf(" %.2f s |", seconds)
			columns[k] = append(columns[k], qp.Clamp(seconds, quickest, limit.Seconds()))
		}
		fmt.Println()
	}
	fmt.Print("| Geometric mean |")
	for _, times := range columns {
		fmt.Printf(" %.2f s |", stat.GeometricMean(times, nil))
	}
	fmt.Println()
	return nil
}

func readPresolved(ctx context.Context, path string) (*qp.Model, error) {
	m, _, err := modelfile.ReadFile(ctx, path)
	if err != nil {
		return nil, err
	}
	meter := work.NewMeter(ctx)
	form, err := m.InternalForm(model.Request{Meter: meter})
	if form == nil {
		return nil, errors.Join(err, ctx.Err())
	}
	reduction := presolve.Reduce(form.Program, propagate.NewBox(form.Program), meter)
	if reduction == nil || !form.Program.Linear() {
		return nil, errors.New("the model is infeasible or not linear")
	}
	return reduction.Further(meter).Model, nil
}

// relaxationOf returns a linear program with every variable continuous.
func relaxationOf(p *qp.Model) *micp.Model {
	m := &micp.Model{Cost: micp.Expr{Constant: p.Constant}}
	for j, q := range p.Q {
		m.Cost.Add(q, m.Continuous("", p.Lo[j], p.Hi[j]))
	}
	for i := range p.Rows() {
		var row micp.Expr
		index, value := p.A.Row(i)
		for k, j := range index {
			row.Add(value[k], micp.Var(j))
		}
		m.Between("", row, p.RowLo[i], p.RowHi[i])
	}
	return m
}

// timeFirstOrder returns the seconds to the tolerance, or +Inf if the limit came first. The
// solver has a test of its own, so the time of PDLP's, which is made here, is left out.
func timeFirstOrder(ctx context.Context, p *qp.Model, threads int, limit time.Duration) float64 {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	began, meter := time.Now(), work.NewMeter(ctx)
	solver := pdhg.New(p, pdhg.NewUnits(p, meter))
	if threads > 1 {
		solver.OpenLoop = new(parallel.OpenLoop)
		go func() {
			for ctx.Err() == nil {
				solver.OpenLoop.Help(time.Millisecond)
			}
		}()
	}
	solver.Confine(p.Lo, p.Hi, meter)
	for taken := time.Since(began); taken < limit; {
		began = time.Now()
		solver.Solve(0, 1, meter)
		taken += time.Since(began)
		if errorOfPDLP(p, solver.State()) <= firstOrderTolerance {
			return taken.Seconds()
		}
	}
	return math.Inf(1)
}

// errorOfPDLP returns the largest of the relative primal residual, dual residual and gap, as Applegate and others define them.
func errorOfPDLP(p *qp.Model, s pdhg.State) float64 {
	cost, bound := p.Cost(s.X), p.Constant
	primal, dual, limits := 0.0, 0.0, 0.0 // sums of squares
	price := func(multiplier, lo, hi float64) {
		if limit := pick(multiplier > 0, lo, hi); math.IsInf(limit, 0) {
			dual += multiplier * multiplier
		} else {
			bound += multiplier * limit
		}
	}
	for i, y := range s.Y {
		value, size := p.A.Dot(i, s.X), scale.Magnitude(p.RowLo[i], p.RowHi[i])
		excess := value - qp.Clamp(value, p.RowLo[i], p.RowHi[i])
		primal, limits = primal+excess*excess, limits+size*size
		price(y, p.RowLo[i], p.RowHi[i])
	}
	for j, q := range p.Q {
		price(q-p.At.Dot(j, s.Y), p.Lo[j], p.Hi[j])
	}
	gap := math.Abs(cost-bound) / (1 + math.Abs(cost) + math.Abs(bound))
	return max(math.Sqrt(primal)/(1+math.Sqrt(limits)), math.Sqrt(dual)/(1+floats.Norm(p.Q, 2)), gap)
}

func pick(condition bool, yes, no float64) float64 {
	if condition {
		return yes
	}
	return no
}
