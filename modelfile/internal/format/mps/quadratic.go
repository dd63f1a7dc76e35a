package mps

import (
	"fmt"
	"hash/maphash"
	"math"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// symmetry finds out, in constant memory, whether the entries of a section
// mirror each other: it sums a hash of those on each side of the diagonal.
type symmetry struct {
	line         int // of the first entry off the diagonal, or 0
	above, below uint64
}

var symmetrySeed = maphash.MakeSeed()

func (s *symmetry) add(x, y micp.Var, value float64, line int) {
	if s.line == 0 {
		s.line = line
	}
	hash := maphash.Comparable(symmetrySeed, [...]uint64{uint64(min(x, y)), uint64(max(x, y)), math.Float64bits(value)})
	if x < y {
		s.above += hash
	} else {
		s.below += hash
	}
}

// endProducts ends a section, which may have the other one's layout.
func (p *parser) endProducts() {
	s := p.symmetry
	p.symmetry = symmetry{}
	mirrored := s.above == s.below
	switch {
	case s.line == 0:
	case p.section == matrixSection && !mirrored && p.productRow != objectiveRow:
		p.src.Warnings.Add(s.line, "%s is not symmetric; the row holds xᵀQx with Q as written", p.header)
	case p.section == matrixSection && !mirrored:
		p.src.Warnings.Add(s.line, "%s is not symmetric; the cost is ½xᵀQx with Q as written, so use QUADOBJ for one triangle", p.header)
	case p.section == triangleSection && mirrored && p.byPyomo && p.productRow == objectiveRow:
		halveOffDiagonal(p.Model.Cost.Products[p.firstProduct:])
		p.src.Warnings.Add(s.line, "Pyomo's %s lists both triangles, and is read as the full matrix; SCIP and HiGHS double the entries off the diagonal", p.header)
	case p.section == triangleSection && mirrored:
		p.src.Warnings.Add(s.line, "%s lists both triangles, which are added together; use QMATRIX for a full matrix", p.header)
	}
	p.firstProduct = len(p.Model.Cost.Products)
}

func halveOffDiagonal(products []micp.Product) {
	for i, e := range products {
		if e.X != e.Y {
			products[i].Coef /= 2
		}
	}
}

// beginRowProducts starts a QSECTION, one triangle of Q in ½xᵀQx, or a QCMATRIX, all of Q in xᵀQx.
func (p *parser) beginRowProducts(row []byte) error {
	i, known := p.rowNamed(row)
	switch {
	case len(row) > 0 && !known:
		return fmt.Errorf("row %s is not in ROWS", diag.Quote(row))
	case len(row) > 0 && i != objectiveRow:
		p.productRow = i
		p.MarkQuadratic(micp.Row(i), p.src.LineNumber)
	case p.section == rowMatrixSection:
		p.refuse("the objective written as a quadratic constraint")
		return nil
	}
	if p.section == rowMatrixSection && !p.saysFree {
		p.src.Warn("QCMATRIX is read as xᵀQx, as CPLEX, Gurobi and SCIP write it; JuMP before 2025 meant ½xᵀQx")
	}
	if p.section == rowMatrixSection {
		p.section = matrixSection
	} else {
		p.section = triangleSection
	}
	return nil
}

// likelyColumn is lateColumn, without the lookup if a guess is right. A matrix is mostly written in order.
func (p *parser) likelyColumn(name []byte, guess micp.Var) (micp.Var, error) {
	if int(guess) < p.Columns.Len() && p.ColumnAt(guess).Name == string(name) {
		return guess, nil
	}
	return p.lateColumn(name)
}

// products takes a line of a matrix Q.
func (p *parser) products(r *record) error {
	x, err := p.likelyColumn(r.name, p.lastProduct.X)
	if err != nil {
		return err
	}
	for _, e := range r.pairs {
		y, err := p.likelyColumn(e.name, p.lastProduct.Y+1)
		if err != nil {
			return err
		}
		p.lastProduct = micp.Product{X: x, Y: y}
		if err := p.Admit(e.value, budget.ProductBytes); err != nil {
			return err
		}
		if e.value == 0 {
			continue
		}
		if x != y {
			p.symmetry.add(x, y, e.value, p.src.LineNumber)
		}
		of := &p.Model.Cost.Products
		if p.productRow != objectiveRow {
			of = &p.Rows.At(int(p.productRow)).Products
		}
		if p.section == triangleSection && x == y || p.section == matrixSection && p.productRow == objectiveRow {
			e.value /= 2
		}
		*of = store.Push(*of, micp.Product{Coef: e.value, X: x, Y: y})
	}
	return nil
}
