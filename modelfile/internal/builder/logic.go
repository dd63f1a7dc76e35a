package builder

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// An OrderedSet is a special ordered set as a file states it.
type OrderedSet struct {
	Name    string
	line    int
	op      micp.Op // OpSOS1 or OpSOS2
	Members []weighted

	HasWeights bool // which MPS may leave out
}

type weighted struct {
	v      micp.Var
	weight float64
}

// setType returns the set that a word such as S1 stands for.
func setType(word []byte) (op micp.Op, err error) {
	switch {
	case lex.Is(word, "S1"):
		return micp.OpSOS1, nil
	case lex.Is(word, "S2"):
		return micp.OpSOS2, nil
	case lex.IsSetType(word):
		return 0, diag.Unsupported("special ordered set of type " + diag.Quote(word))
	}
	return 0, fmt.Errorf("the type of a special ordered set is %s, not S1 or S2", diag.Quote(word))
}

// BeginSet adds an empty ordered set to Sets, of a kind such as S1.
func (b *Builder) BeginSet(name string, kind []byte) error {
	op, err := setType(kind)
	if err != nil {
		return err
	}
	b.Sets.Push(OrderedSet{Name: name, line: b.src.LineNumber, op: op})
	return b.src.Budget.AddNamed(budget.RowBytes, len(name))
}

// AddMember adds a variable to an ordered set. The weights give the order.
func (b *Builder) AddMember(s *OrderedSet, v micp.Var, weight float64) error {
	s.Members = store.Push(s.Members, weighted{v, weight})
	return b.Admit(1, budget.ArgumentBytes)
}

// addSet makes a row of an ordered set. A set with no member says nothing.
func (b *Builder) addSet(s *OrderedSet) error {
	if len(s.Members) == 0 {
		return nil
	}
	slices.SortStableFunc(s.Members, func(a, b weighted) int { return cmp.Compare(a.weight, b.weight) })
	members, seen, tied := make([]micp.Var, len(s.Members)), make(map[micp.Var]bool, len(s.Members)), false
	for k, m := range s.Members {
		if seen[m.v] {
			return fmt.Errorf("%s is twice in the special ordered set %s", diag.Quote(b.ColumnAt(m.v).Name), diag.Quote(s.Name))
		}
		members[k], seen[m.v] = m.v, true
		tied = tied || k > 0 && m.weight == s.Members[k-1].weight
	}
	var row micp.Model
	if s.op == micp.OpSOS1 {
		row.SOS1(s.Name, members...)
	} else {
		row.SOS2(s.Name, members...)
	}
	if tied && s.op == micp.OpSOS2 {
		b.src.Warnings.Add(s.line, "members of the set %s have the same weight, and keep the order of the file", diag.Quote(s.Name))
	}
	b.LaterRows.Push(row.Constraints[0]) // which BeginSet has counted
	return nil
}

// Condition returns the condition of an indicator constraint, which applies where a binary has the given value.
func (b *Builder) Condition(binary micp.Var, value float64) (*micp.Expr, error) {
	truth := micp.Sum(binary)
	switch value {
	case 0:
		truth = micp.Not(binary)
	case 1:
	default:
		return nil, fmt.Errorf("the value of %s in an indicator constraint is %g, not 0 or 1", diag.Quote(b.ColumnAt(binary).Name), value)
	}
	b.needBinary(binary)
	return &truth, b.src.Budget.AddPart(budget.ArgumentBytes)
}

// needBinary marks a truth value for finishLogic, since its declaration may come later.
func (b *Builder) needBinary(v micp.Var) {
	x := b.ColumnAt(v)
	x.TruthLine = cmp.Or(x.TruthLine, b.src.LineNumber)
}

// makeTruthValue makes a variable binary if it is used so, as Gurobi does, unless the file says that it is more.
func (b *Builder) makeTruthValue(x *Column) error {
	switch {
	case x.TruthLine == 0, x.Kind == micp.Integer && x.Lower >= 0 && x.Upper <= 1:
		return nil
	case inspect.IsSemi(x.Kind), x.reachesPastBinary():
		return fmt.Errorf("%s is used as a truth value, but is semi-continuous or has a bound outside 0 and 1", diag.Quote(x.Name))
	}
	x.Kind, x.Lower, x.Upper = micp.Integer, max(x.Lower, 0), min(x.Upper, 1)
	b.src.Warnings.AddAbout(x.TruthLine, "%s is used as a truth value but not declared binary, and is read as binary", x.Name)
	return nil
}

// ErrEquivalence returns the error for the indicators of CPLEX that act where a row does not hold.
func ErrEquivalence(spelling string) error {
	return diag.Unsupported("indicator constraint with " + spelling + ", which needs a strict inequality; state the opposite row with a margin")
}

// finishLogic puts the sets, and then the general constraints, after the rows.
func (b *Builder) finishLogic() error {
	for x := range b.Columns.All {
		if err := b.makeTruthValue(x); err != nil {
			return diag.At(x.TruthLine, err)
		}
	}
	for at := range b.quadraticAt.All {
		if r := b.Rows.At(int(at.row)); r.Condition != nil && len(r.Products) > 0 {
			return diag.At(at.line, diag.Unsupported("indicator constraint with a quadratic row"))
		}
	}
	for s := range b.Sets.All {
		if err := b.addSet(s); err != nil {
			return diag.At(s.line, err)
		}
	}
	for g := range b.generals.All {
		if err := b.addGeneral(g); err != nil {
			return diag.At(g.line, err)
		}
	}
	return nil
}
