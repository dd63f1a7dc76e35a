package cbf

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	cones "github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/portable"
)

// Write writes m in the Conic Benchmark Format, as modelfile.WriteCBF describes.
func Write(w io.Writer, m *micp.Model) error {
	// conicProgram would miss some faults: it drops a row with limits past 1e20, however nonconvex.
	if err := m.Validate(); err != nil {
		return err
	}
	f, err := fileFor(m)
	if err != nil {
		return fmt.Errorf("%w in CBF: %w", diag.ErrUnsupported, err)
	}
	out := bufio.NewWriter(w)
	f.write(out)
	return out.Flush()
}

// A file is the lines of each section, apart from its header.
type file struct {
	zeros   bool // a cost or a constant is written even if it is zero
	version int
	sense   micp.Sense
	powers  [][]float64

	variables, rows coneRuns
	matrices        []int
	integers        []int
	constant        float64

	cost, a, b, h, d []coordinate
}

type coordinate struct {
	at    []int
	value float64
}

// coneRuns are the lines of VAR or CON.
type coneRuns struct {
	names []string
	sizes []int
	size  int
}

func (r *coneRuns) add(name string, size int) {
	r.names, r.sizes, r.size = append(r.names, name), append(r.sizes, size), r.size+size
}

// addLinear adds one entry, to the last cone if that is the same.
func (r *coneRuns) addLinear(name string) {
	if len(r.names) == 0 || r.names[len(r.names)-1] != name {
		r.add(name, 0)
	}
	r.sizes[len(r.sizes)-1]++
	r.size++
}

// fileFor returns the file of a valid model, with zeros in it only if Read would otherwise doubt its sizes.
func fileFor(m *micp.Model) (*file, error) {
	p, err := conicProgram(m)
	if err != nil {
		return nil, err
	}
	f, err := newFile(p, m.Sense, false)
	if err == nil && !f.isBorneOut() {
		return newFile(p, m.Sense, true)
	}
	return f, err
}

// conicProgram restates a valid model with a linear cost, plain variables, cones and big Ms.
func conicProgram(m *micp.Model) (*qp.Model, error) {
	flat, err := m.WithPlainLogic() // while the variables have the kinds that the auxiliary variables may rest on
	if err != nil {
		return nil, err
	}
	conic := portable.WithPlainVariables(flat)
	costRow := micp.Row(len(conic.Constraints))
	moveCostToRow(conic)
	form, err := conic.InternalForm(model.Request{InCones: true, Meter: work.NewMeter(context.Background())})
	if row := new(micp.RowError); errors.As(err, &row) && row.Row == costRow && errors.Is(err, micp.ErrNonconvex) {
		return nil, errors.New("a cost that is not convex in continuous variables")
	} else if err != nil {
		return nil, err
	}
	if flat != m && movesALimit(form.Program) {
		return nil, errors.New("a big M so large that its rounding would move a limit; tighten the bounds")
	}
	return form.Program, nil
}

func newFile(p *qp.Model, sense micp.Sense, zeros bool) (*file, error) {
	f := &file{version: 1, sense: sense, zeros: zeros}
	f.addLinear(p)
	for _, t := range p.Terms.List {
		if err := f.addCone(&p.Terms, t); err != nil {
			return nil, err
		}
	}
	err := lex.CheckCoefficient(f.constant)
	for _, c := range slices.Concat(f.cost, f.a, f.b, f.h, f.d) {
		err = cmp.Or(err, lex.CheckCoefficient(c.value))
	}
	for _, weight := range slices.Concat(f.powers...) {
		err = cmp.Or(err, lex.CheckCoefficient(weight))
	}
	return f, err
}

// movesALimit reports whether the limit of some row, as a file has it, is off by more than the tolerance.
func movesALimit(p *qp.Model) bool {
	for i, doubt := range p.Remainder.Limits {
		if doubt > p.RowTolerance(i)/2 {
			return true
		}
	}
	return false
}

// isBorneOut reports whether the file has coefficients enough for Read to believe its sizes.
func (f *file) isBorneOut() bool {
	rows := f.rows.size
	for _, side := range f.matrices {
		rows += triangle(side, 0)
	}
	entries := len(f.cost) + len(f.a) + len(f.b) + len(f.h) + len(f.d)
	return max(f.variables.size, rows) <= sizeBorneOut(entries)
}

// moveCostToRow does so if it is not linear.
func moveCostToRow(m *micp.Model) {
	if len(m.Cost.Products)+len(m.Cost.Calls) > 0 {
		height := m.Continuous("", math.Inf(-1), math.Inf(1))
		if m.Sense == micp.Maximize {
			m.LessEqual("", height, m.Cost)
		} else {
			m.LessEqual("", m.Cost, height)
		}
		m.Cost = micp.Sum(height)
	}
}

// addLinear adds the variables, the cost and the rows of a program, which minimizes.
func (f *file) addLinear(p *qp.Model) {
	sign := 1.0
	if f.sense == micp.Maximize {
		sign = -1
	}
	f.constant = sign * p.Constant
	for i := range p.Rows() {
		index, value := p.A.Row(i)
		f.addLimits(index, value, lex.AsLimit(p.RowLo[i]), lex.AsLimit(p.RowHi[i]))
	}
	for j, q := range p.Q {
		if q != 0 || f.zeros {
			f.cost = append(f.cost, coordinate{[]int{j}, sign * q})
		}
		if p.Domain[j].Kind == qp.Integer {
			f.integers = append(f.integers, j)
		}
		name, lo, hi := "F", lex.AsLimit(p.Lo[j]), lex.AsLimit(p.Hi[j])
		switch {
		case lo == 0 && hi == 0:
			name, lo, hi = "L=", math.Inf(-1), math.Inf(1)
		case lo == 0:
			name, lo = "L+", math.Inf(-1)
		case hi == 0:
			name, hi = "L-", math.Inf(1)
		}
		f.variables.addLinear(name)
		f.addLimits([]int32{int32(j)}, []float64{1}, lo, hi)
	}
}

func (f *file) addLimits(index []int32, value []float64, lo, hi float64) {
	add := func(name string, limit float64) {
		f.addRow(f.rows.size, index, value, -limit)
		f.rows.addLinear(name)
	}
	if lo == hi {
		add("L=", lo)
		return
	}
	if !math.IsInf(lo, -1) {
		add("L+", lo)
	}
	if !math.IsInf(hi, 1) {
		add("L-", hi)
	}
}

func (f *file) addRow(i int, index []int32, value []float64, constant float64) {
	for k, j := range index {
		f.a = append(f.a, coordinate{[]int{i, int(j)}, value[k]})
	}
	if constant != 0 || f.zeros {
		f.b = append(f.b, coordinate{[]int{i}, constant})
	}
}

func (f *file) addCone(terms *qp.Terms, t qp.ConvexTerm) error {
	var name string
	switch c := t.Function.(type) {
	case cones.SecondOrder:
		name = "Q"
	case cones.Rotated:
		name = "QR"
	case cones.Exponential:
		name, f.version = "EXP", max(f.version, 2)
	case *cones.Power:
		name, f.version, f.powers = fmt.Sprintf("@%d:POW", len(f.powers)), 3, append(f.powers, c.Weights)
	case *cones.Semidefinite:
		f.addMatrix(terms, t.First, c.N)
		return nil
	default:
		return errors.New("a function with no form in cones: NegLogDet, NuclearNorm, Scalar or Custom")
	}
	for k := range t.Size() {
		index, value := terms.G.Row(t.First + k)
		f.addRow(f.rows.size+k, index, value, terms.H[t.First+k])
	}
	f.rows.add(name, t.Size())
	return nil
}

func (f *file) addMatrix(terms *qp.Terms, first, side int) {
	k := len(f.matrices)
	f.matrices = append(f.matrices, side)
	for i := range side {
		for j := range i + 1 {
			index, value := terms.G.Row(first + i*side + j)
			for e, variable := range index {
				f.h = append(f.h, coordinate{[]int{k, int(variable), i, j}, value[e]})
			}
			if constant := terms.H[first+i*side+j]; constant != 0 || f.zeros {
				f.d = append(f.d, coordinate{[]int{k, i, j}, constant})
			}
		}
	}
}

// write leaves any error to the writer's Flush.
func (f *file) write(w *bufio.Writer) {
	fmt.Fprintf(w, "VER\n%d\n", f.version)
	if len(f.powers) > 0 {
		fmt.Fprintf(w, "\nPOWCONES\n%d %d\n", len(f.powers), len(slices.Concat(f.powers...)))
	}
	for _, weights := range f.powers {
		fmt.Fprintln(w, len(weights))
		for _, weight := range weights {
			fmt.Fprintln(w, lex.FormatNumber(weight))
		}
	}
	fmt.Fprintf(w, "\nOBJSENSE\n%s\n", [...]string{micp.Minimize: "MIN", micp.Maximize: "MAX"}[f.sense])
	f.variables.write(w, "VAR")
	writeCounts(w, "INT", f.integers)
	writeCounts(w, "PSDCON", f.matrices)
	f.rows.write(w, "CON")
	writeCoordinates(w, "OBJACOORD", f.cost)
	if f.constant != 0 {
		fmt.Fprintf(w, "\nOBJBCOORD\n%s\n", lex.FormatNumber(f.constant))
	}
	writeCoordinates(w, "ACOORD", f.a)
	writeCoordinates(w, "BCOORD", f.b)
	writeCoordinates(w, "HCOORD", f.h)
	writeCoordinates(w, "DCOORD", f.d)
}

func (r *coneRuns) write(w io.Writer, keyword string) {
	if r.size > 0 {
		fmt.Fprintf(w, "\n%s\n%d %d\n", keyword, r.size, len(r.names))
	}
	for k, name := range r.names {
		fmt.Fprintln(w, name, r.sizes[k])
	}
}

func writeCounts(w io.Writer, keyword string, counts []int) {
	if len(counts) > 0 {
		fmt.Fprintf(w, "\n%s\n%d\n", keyword, len(counts))
	}
	for _, count := range counts {
		fmt.Fprintln(w, count)
	}
}

func writeCoordinates(w io.Writer, keyword string, list []coordinate) {
	if len(list) > 0 {
		fmt.Fprintf(w, "\n%s\n%d\n", keyword, len(list))
	}
	for _, c := range list {
		for _, index := range c.at {
			fmt.Fprint(w, index, " ")
		}
		fmt.Fprintln(w, lex.FormatNumber(c.value))
	}
}
