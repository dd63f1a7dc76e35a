// Package modelfile reads models from MPS, CPLEX LP and CBF files, and writes models
// and solutions.
//
// [Read] and [ReadFile] recognize the format, the compression and the encoding
// by content. What a model cannot hold, such as a nonconvex row, is refused by
// name and never dropped. Where solvers disagree on what a file means, the
// reader returns a [Warning] that says which meaning it took. The project's
// docs/formats.md lists those choices. [Limits] bound the size of what is read.
package modelfile

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/format/solution"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/source"
)

// Read reads a model in MPS (free or fixed), CPLEX LP or CBF format, gzipped or not,
// within the default [Limits].
//
// A fault in the text is returned as a [*ParseError]. Once ctx is done, Read
// stops with an error that wraps ctx.Err(); it cannot interrupt a blocked r.Read.
func Read(ctx context.Context, r io.Reader) (*micp.Model, []Warning, error) {
	return Limits{}.Read(ctx, r)
}

// ReadFile is [Read] on the named file. Its errors name the file.
func ReadFile(ctx context.Context, path string) (*micp.Model, []Warning, error) {
	return Limits{}.ReadFile(ctx, path)
}

// ReadFile is the function [ReadFile], within these limits.
func (l Limits) ReadFile(ctx context.Context, path string) (*micp.Model, []Warning, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	m, warnings, err := l.Read(ctx, f)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, warnings, nil
}

// Read is the function [Read], within these limits.
func (l Limits) Read(ctx context.Context, r io.Reader) (*micp.Model, []Warning, error) {
	src, err := source.New(ctx, r, budget.Limits(l), couldBeData)
	if err != nil {
		return nil, nil, publicError(err)
	}
	stop := src.ReadAhead()
	defer stop()
	m, err := readModel(src)
	if err != nil {
		return nil, nil, publicError(src.Locate(err))
	}
	return m, publicWarnings(src.FinalWarnings()), nil
}

// ReadSolution reads a point of m, indexed by Var, for use as
// [micp.Settings.Start]. It reads what [WriteSolution] writes, and the solution
// files of MIPLIB, Gurobi, SCIP, HiGHS, Cbc, CPLEX and GLPK, which it tells apart
// by content. A variable that is left out, or given as unknown, is zero. One that
// m does not have, or that has two different values, is an error. It does not
// check that the point is feasible.
func ReadSolution(ctx context.Context, r io.Reader, m *micp.Model) ([]float64, error) {
	return Limits{}.ReadSolution(ctx, r, m)
}

// ReadSolution is the function [ReadSolution], within these limits.
func (l Limits) ReadSolution(ctx context.Context, r io.Reader, m *micp.Model) ([]float64, error) {
	return readValues(ctx, l, r, m, solution.Read)
}

// ReadPartialSolution is [ReadSolution] for the solution of another model, such as yesterday's, for use as
// [micp.Settings.PartialStart]. It skips the names that m does not have, and has no value for a variable that
// the file leaves out. A file with no value for any variable of m is an error.
func ReadPartialSolution(ctx context.Context, r io.Reader, m *micp.Model) (map[micp.Var]float64, error) {
	return Limits{}.ReadPartialSolution(ctx, r, m)
}

// ReadPartialSolution is the function [ReadPartialSolution], within these limits.
func (l Limits) ReadPartialSolution(ctx context.Context, r io.Reader, m *micp.Model) (map[micp.Var]float64, error) {
	return readValues(ctx, l, r, m, solution.ReadPartial)
}

func readValues[Values []float64 | map[micp.Var]float64](
	ctx context.Context, l Limits, r io.Reader, m *micp.Model, read func(*source.Source, *micp.Model) (Values, error),
) (Values, error) {
	if err := inspect.ValidateQuickly(m); err != nil {
		return nil, err
	}
	src, err := source.New(ctx, r, budget.Limits(l), couldBeData)
	if err != nil {
		return nil, publicError(err)
	}
	values, err := read(src, m)
	if err != nil {
		return nil, publicError(src.Locate(err))
	}
	return values, nil
}
