package modelfile

import (
	"compress/gzip"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/miadmm/admm/internal/support/atomicfile"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/format/cbf"
	"github.com/miadmm/admm/modelfile/internal/format/lp"
	"github.com/miadmm/admm/modelfile/internal/format/mps"
	"github.com/miadmm/admm/modelfile/internal/format/solution"
)

// WriteMPS writes m in free MPS format, with a quadratic cost in QUADOBJ, quadratic
// rows in QCMATRIX, ordered sets in SOS, and conditions in INDICATORS.
//
// [Read] returns the same model, except that repeated terms are merged and a
// row's constant is moved into its limits. For other solvers, the file keeps to
// what they all read alike: a maximized cost is negated, finite sets and
// semi-continuous variables are stated with helper columns and rows, and names
// are made plain and distinct. Comments in the file tell Read how to undo this.
//
// Logic other than an ordered set, or a condition on one binary, is stated with helpers that
// stay. Read then returns a model with the same solutions at the same costs, in which
// the variables and rows of m come first.
//
// Nothing is written if m is not valid, though its logic may lack bounds. The error wraps
// [ErrUnsupported] for a coefficient of 1e20 or more, and for what only [WriteCBF] holds: a call
// of a function, and a quadratic row so far from the origin that rounding its constant would move it.
func WriteMPS(w io.Writer, m *micp.Model) error { return mps.Write(w, m) }

// WriteLP writes m in CPLEX LP format. It holds and refuses what [WriteMPS] does, and
// [Read] returns the same model from it.
//
// The file keeps to what solvers read alike. A maximized cost stays so, but a range becomes
// two rows, and names have fewer characters to choose from: x[1] becomes x(1). Where other
// solvers would otherwise number the variables differently, the cost lists some with a coefficient of 0.
func WriteLP(w io.Writer, m *micp.Model) error { return lp.Write(w, m) }

// WriteCBF writes m in the Conic Benchmark Format, in the lowest version that holds its cones.
//
// CBF has only a linear cost, cones, and no names. So the file is a model with the same
// solutions at the same costs: variable j of m is its x<j>, and helpers follow. Bounds become
// rows, quadratics and functions become cones, and logic becomes the rows with big Ms that a solve derives.
//
// Nothing is written if m is not valid. The error wraps [ErrUnsupported] for a coefficient
// of 1e20 or more, a big M that would round its row's limit, a cost that is convex only because its variables are binary, and a
// function with no form in cones here: NegLogDet, NuclearNorm and the caller's own.
func WriteCBF(w io.Writer, m *micp.Model) error { return cbf.Write(w, m) }

// WriteFile is [WriteMPS], [WriteLP] or [WriteCBF] to a file whose name ends in .mps, .lp or .cbf,
// and then in .gz to have it gzipped. If it fails or is interrupted, a file that was there before is left whole.
func WriteFile(path string, m *micp.Model) error {
	name, zipped := strings.CutSuffix(strings.ToLower(path), ".gz")
	write, err := writerFor(filepath.Ext(name))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !zipped {
			return write(w, m)
		}
		packed := gzip.NewWriter(w)
		if err := write(packed, m); err != nil {
			return err
		}
		return packed.Close()
	})
}

// WriteSolution writes the point x of m, indexed by Var: a line "=obj= value"
// with the cost at x, then a line "name value" for each variable, at full
// precision. It does not check that x is feasible.
//
// A name that would be misread, such as one with a space, is quoted as a Go
// string. A variable with no name is written as its index: "=7=".
func WriteSolution(w io.Writer, m *micp.Model, x []float64) error { return solution.Write(w, m, x) }

// WriteSolutionFile is [WriteSolution] to the named file. If it fails or is
// interrupted, a file that was there before is left whole.
func WriteSolutionFile(path string, m *micp.Model, x []float64) error {
	return atomicfile.Write(path, func(w io.Writer) error { return WriteSolution(w, m, x) })
}
