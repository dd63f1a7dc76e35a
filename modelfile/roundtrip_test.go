package modelfile

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/portable"
)

var awkwardNames = slices.Concat(keywordNames, []string{
	"", "x", "x[1]", "x(1)", "x_1", "x 1", "a-b", "a:b", "(a", "a(", "2x", ".5", "e", "e1", "E+3", "inf", "Infinity", "inflow", "NaN", "né", `a\b`, "a\nb",
	"S1", "s2", "RHS", "MARKER", "obj", "constant", "unused", "x_max", "C0", "R1", "$", "*", "->", strings.Repeat("long", 70), strings.Repeat("long", 71),
})

// An awkwardSource draws models whose numbers and names are hard to write.
type awkwardSource struct {
	*rand.Rand
	micp.Model
}

func (s *awkwardSource) number() float64 {
	return [...]float64{0, 1, -1, 2, -7, 0.1, -1.0 / 3, 1e-9, 1.7e9, -3e18, s.NormFloat64()}[s.IntN(11)]
}

// limits may cross, and may be infinite.
func (s *awkwardSource) limits() (lower, upper float64) {
	lower, upper = s.number(), s.number()
	return [...]float64{lower, lower, upper, math.Inf(-1)}[s.IntN(4)], [...]float64{upper, upper, math.Inf(1)}[s.IntN(3)]
}

func (s *awkwardSource) someVariables() (vars []micp.Var) {
	for _, j := range s.Perm(len(s.Variables))[:s.IntN(len(s.Variables)+1)] {
		vars = append(vars, micp.Var(j))
	}
	return vars
}

func (s *awkwardSource) linear() micp.Expr {
	e := micp.Expr{Constant: s.number()}
	for _, v := range append(s.someVariables(), s.someVariables()...) {
		e.Add(s.number(), v)
	}
	return e
}

// convex is so in any subset of the variables, by a dominant diagonal.
func (s *awkwardSource) convex() (e micp.Expr) {
	vars := s.someVariables()
	for k, v := range vars {
		e.Products = append(e.Products, micp.Product{Coef: 3, X: v, Y: v}, micp.Product{Coef: s.Float64() - 0.5, X: v, Y: vars[k/2]})
	}
	return e
}

func (s *awkwardSource) addVariable(name string) {
	v := micp.Variable{Name: name, Kind: micp.Kind(s.IntN(5))}
	v.Lower, v.Upper = s.limits()
	if v.Kind == micp.FiniteSet {
		v.Values = []float64{s.number(), s.number(), s.number()}
	}
	s.Variables = append(s.Variables, v)
}

func (s *awkwardSource) addRow(name string) {
	lower, upper := s.limits()
	switch kind, members := s.IntN(8), s.someVariables(); {
	case kind == 0:
		s.AtMost(name, s.convex().Plus(micp.Sum(members...)), 5)
	case kind == 1 && len(members) > 0:
		[...]func(string, ...micp.Var) micp.Row{s.SOS1, s.SOS2}[s.IntN(2)](name, members...)
	case kind == 2:
		b := s.Integer("", float64(s.IntN(2)), float64(s.IntN(2)))
		s.If([...]micp.Expr{micp.Sum(b), micp.Not(b)}[s.IntN(2)], s.Between(name, s.linear(), lower, upper))
	default:
		s.Between(name, s.linear(), lower, upper)
	}
}

func newAwkwardModel(seed uint64) *micp.Model {
	s := &awkwardSource{Rand: rand.New(rand.NewPCG(seed, 2))}
	anyName := func() string { return awkwardNames[s.IntN(len(awkwardNames))] }
	for _, k := range s.Perm(len(awkwardNames))[:s.IntN(7)] {
		s.addVariable(awkwardNames[k])
	}
	for range s.IntN(5) {
		s.addRow(anyName())
	}
	s.Name, s.Sense, s.Cost = anyName(), micp.Sense(s.IntN(2)), s.linear()
	if s.IntN(2) == 0 {
		s.Cost = s.Cost.Plus(s.convex())
	}
	return &s.Model
}

// merged returns m as Read promises it.
func merged(m *micp.Model) *micp.Model {
	tidy := func(e micp.Expr) micp.Expr {
		return micp.Expr{Terms: portable.MergedTerms(e.Terms), Products: portable.MergedProducts(e.Products), Pieces: e.Pieces}
	}
	same := *m
	same.Cost, same.Constraints = tidy(m.Cost).Plus(micp.Const(m.Cost.Constant)), slices.Clone(m.Constraints)
	for i, c := range m.Constraints {
		same.Constraints[i] = micp.Constraint{Name: c.Name, Expr: tidy(c.Expr), Lower: c.Lower - c.Expr.Constant, Upper: c.Upper - c.Expr.Constant, If: c.If}
	}
	return &same
}

func TestAnyModelReadsBack(t *testing.T) {
	qptest.Check(t, func(r *rapid.T, _ *work.Meter) {
		m := newAwkwardModel(qptest.Seed(r))
		for name, write := range textWriters {
			var text strings.Builder
			if err := write(&text, m); err != nil {
				r.Fatalf("%s: %v", name, err)
			}
			again, warnings, err := Read(t.Context(), strings.NewReader(text.String()))
			if err != nil {
				r.Fatalf("%v in\n%s", err, &text)
			}
			warnings = slices.DeleteFunc(warnings, func(w Warning) bool { return strings.Contains(w.Message, "N row") })
			if got, want := show(merged(again)), show(merged(m)); got != want || again.Name != m.Name || len(warnings) > 0 {
				r.Fatalf("wrote %s\nread  %s\n%v in\n%s", want, got, warnings, &text)
			}
		}
	})
}
