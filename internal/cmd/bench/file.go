package main

import (
	"context"
	"errors"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A file is a model from package modelfile.
type file struct{ *micp.Model }

func (f file) solve(ctx context.Context, seed uint64, found func(objective float64)) error {
	_, err := f.solveForPoint(ctx, seed, found)
	return err
}

// solveForPoint is solve, and returns the final point too.
func (f file) solveForPoint(ctx context.Context, seed uint64, found func(objective float64)) ([]float64, error) {
	reported := false
	result, err := micp.Solve(ctx, f.Model, &micp.Settings{Seed: seed, Progress: func(p micp.Progress) {
		reported = true
		found(p.Objective)
	}})
	if err != nil {
		return nil, err
	}
	if reported && !result.Status.HasSolution() {
		return nil, errors.New("a solution was reported that did not pass the final check")
	}
	return result.X, nil
}

func (f file) solveWithout(ctx context.Context, stage string, seed uint64, found func(objective float64)) error {
	sign := 1.0
	if f.Sense == micp.Maximize {
		sign = -1
	}
	form, err := f.InternalForm(model.Request{Meter: work.NewMeter(ctx)})
	if form == nil {
		return err
	}
	_, err = search.Run(ctx, form, search.Options{
		Seed: seed, Threads: parallel.Threads(0), Without: []string{stage},
		Progress: func(p *check.Point, _ check.Proof) { found(sign * p.Cost) },
	})
	return err
}
