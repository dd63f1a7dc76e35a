package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/crew"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/miqp"
)

// without returns the search with some stages switched off. No public setting does
// that, so it states the model to the search itself.
func without(stages ...string) solver {
	return func(ctx context.Context, m *miqp.Model, seed uint64, found func(objective float64)) error {
		sign := 1.0
		if m.Sense == miqp.Maximize {
			sign = -1
		}
		program, err := programOf(m, sign)
		if err != nil {
			return err
		}
		_, err = search.Run(ctx, &model.Model{Program: program}, search.Options{
			Seed: seed, Threads: crew.Threads(0), Without: stages,
			Progress: func(p *check.Point) { found(sign * p.Cost) },
		})
		return err
	}
}

func programOf(m *miqp.Model, sign float64) (*qp.Model, error) {
	if slices.ContainsFunc(m.Variables, func(v miqp.Variable) bool { return v.Kind > miqp.Integer }) {
		return nil, errors.New("an ablation takes only continuous and integer variables")
	}
	b := qp.NewBuilder()
	for _, v := range m.Variables {
		if v.Kind == miqp.Integer {
			b.Choice(qp.Domain{Kind: qp.Integer}, math.Ceil(v.Lower), math.Floor(v.Upper))
		} else {
			b.Variable(v.Lower, v.Upper)
		}
	}
	for _, c := range m.Constraints {
		b.Confine(linearPart(c.Expr), c.Lower, c.Upper)
	}
	b.AddLinear(sign, linearPart(m.Cost))
	program := b.Model(work.NewMeter(context.Background()))
	if program == nil {
		return nil, errors.New("the data overflow")
	}

	// The cost may be indefinite, which a Builder does not write.
	triangle := make([]sparse.Entry, len(m.Cost.Products))
	for k, p := range m.Cost.Products {
		triangle[k] = sparse.Entry{Row: int32(max(p.X, p.Y)), Col: int32(min(p.X, p.Y)), Value: sign * p.Coef}
	}
	program.P, program.Offset = sparse.FromEntries(program.Vars(), program.Vars(), triangle).PlusTranspose(), program.Constant
	return program, nil
}

func linearPart(e miqp.Expr) qp.Expr {
	linear := qp.Constant(e.Constant)
	for _, t := range e.Terms {
		linear = append(linear, qp.Term{Var: int32(t.Var), Coef: t.Coef})
	}
	return linear
}
