package main

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/miadmm/admm/internal/support/atomicfile"
	"github.com/miadmm/admm/internal/support/pages"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile"
)

type input struct {
	model    *micp.Model
	warnings []modelfile.Warning
	start    []float64
	partial  map[micp.Var]float64
}

func label(path string) string {
	if path == standardStream {
		return "standard input"
	}
	return path
}

func (c *command) modelLabel() string { return label(c.modelPath) }

// load reads the model and the start. Nothing can interrupt a read from a silent
// pipe, so the reading is left behind when ctx ends, as the process is about to.
func (c *command) load(ctx context.Context) (input, error) {
	resumeCollections := pages.DeferCollections()
	defer resumeCollections()
	stopPopulating := pages.PopulateAhead()
	defer stopPopulating()

	var in input
	done := make(chan error, 1)
	go func() {
		err := c.readModel(ctx, &in)
		if err == nil && cmp.Or(c.startPath, c.partialPath) != "" {
			err = c.readStart(ctx, &in)
		}
		done <- err
	}()
	select {
	case err := <-done:
		return in, err
	case <-ctx.Done():
		return input{}, ctx.Err()
	}
}

func (c *command) readModel(ctx context.Context, in *input) (err error) {
	if c.modelPath != standardStream {
		in.model, in.warnings, err = c.limits.ReadFile(ctx, c.modelPath)
		return err
	}
	if in.model, in.warnings, err = c.limits.Read(ctx, c.stdin); err != nil {
		return fmt.Errorf("%s: %w", c.modelLabel(), err)
	}
	return nil
}

// readStart reads the file of -start or of -partial.
func (c *command) readStart(ctx context.Context, in *input) (err error) {
	path, r := cmp.Or(c.startPath, c.partialPath), c.stdin
	if path != standardStream {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		r = f
	}
	if c.partialPath != "" {
		in.partial, err = c.limits.ReadPartialSolution(ctx, r, in.model)
	} else {
		in.start, err = c.limits.ReadSolution(ctx, r, in.model)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", label(path), err)
	}
	return nil
}

// checkOutput finds an unusable -out before any time is spent.
func (c *command) checkOutput() error {
	if c.outPath == "" || c.savesToStdout() {
		return nil
	}
	if model, err := os.Stat(c.modelPath); err == nil && c.outIs(model) || c.outIsStream(c.stdin) && c.modelPath == standardStream {
		return fmt.Errorf("-out %s would overwrite the model", c.outPath)
	}
	return atomicfile.Check(c.outPath)
}

// savesToStdout also holds for /dev/stdout, which must not be replaced when it is a file.
func (c *command) savesToStdout() bool {
	return c.outPath == standardStream || !c.json && c.outIsStream(c.stdout)
}

func (c *command) outIs(file os.FileInfo) bool {
	out, err := os.Stat(c.outPath)
	return err == nil && os.SameFile(out, file)
}

func (c *command) outIsStream(stream any) bool {
	f, ok := stream.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err == nil && c.outIs(info)
}

func (c *command) save(o outcome) error {
	switch {
	case c.outPath == "":
		return nil
	case !o.result.Status.HasSolution():
		fmt.Fprintln(c.stderr, "miadmm: there is no solution to write")
		return nil
	case c.savesToStdout():
		return modelfile.WriteSolution(c.stdout, o.model, o.result.X)
	}
	return modelfile.WriteSolutionFile(c.outPath, o.model, o.result.X)
}

func (c *command) print(o outcome) error {
	r := newReport(o)
	if c.stats {
		r.Stages = newStages(o.result.Stages)
	}
	if c.json {
		return r.writeJSON(c.stdout)
	}
	w := c.stdout
	if c.savesToStdout() {
		w = c.stderr
	}
	return r.writeText(w, c.outPath == "")
}
