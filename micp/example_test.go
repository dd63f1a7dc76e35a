package micp_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/micp"
)

// Whole lots of three assets earn the most that a limit on ‖Fw‖₂ allows.
func Example() {
	f := mat.NewDense(2, 3, []float64{3, 1, 2, -1, 2, 1})

	var m micp.Model
	w := []micp.Var{m.Integer("oil", 0, 9), m.Integer("rail", 0, 9), m.Integer("bank", 0, 9)}
	m.AtMost("risk", micp.Apply(convex.Norm2(), micp.MatVec(f, w)), 20)
	m.Maximize(micp.Dot([]float64{7, 4, 5}, w))

	r, err := micp.Solve(context.Background(), &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Status, r.X, r.Objective)
	// Output: optimal [4 6 0] 52
}

func TestReadmeShowsTheExample(t *testing.T) {
	source, _ := os.ReadFile("example_test.go")
	_, body, _ := strings.Cut(string(source), "func Example() {")
	body, _, _ = strings.Cut(body, "\n\t// Output")
	readme, err := os.ReadFile("../README.md")
	if err != nil || body == "" || !strings.Contains(string(readme), strings.ReplaceAll(body, "\n\t", "\n")) {
		t.Errorf("the README's model with a cone differs from Example (%v)", err)
	}
}

// A logistic regression may use one of three features.
func ExampleApply() {
	features := mat.NewDense(6, 3, []float64{1, 2, 0, 2, 1, 1, 0, -1, 2, 1, -2, 1, 2, -1, 0, 1, 1, 2})
	labels := []float64{1, 1, 1, -1, -1, 1}

	var m micp.Model
	var w, used []micp.Var
	for j := range 3 {
		w, used = append(w, m.Continuous("", -5, 5)), append(used, m.Binary(""))
		m.LessEqual("", micp.Apply(convex.Abs(), w[j]), used[j].Times(5))
	}
	m.AtMost("features", micp.Sum(used...), 1)
	m.Minimize(micp.Apply(convex.Logistic(), micp.MatVec(features, w).Times(labels...).Times(-1)))

	r, err := micp.Solve(context.Background(), &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: weight %.2f on feature 1, loss %.3f\n", r.Status, r.X[w[1]], r.Objective)
	// Output: optimal: weight 1.42 on feature 1, loss 2.400
}

// The point of the grid that is nearest to (2.2, 3.7), with its distance as the top of a cone.
func ExampleModel_In() {
	var m micp.Model
	point := micp.Vec(m.Integer("x", 0, 9), m.Integer("y", 0, 9))
	distance := m.Continuous("distance", 0, math.Inf(1))
	m.In("", convex.SecondOrderCone(), distance, point.Minus(micp.Consts(2.2, 3.7)))
	m.Minimize(distance)

	r, err := micp.Solve(context.Background(), &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.3f\n", r.Status, r.X)
	// Output: optimal [2.000 4.000 0.361]
}

// Each of three workers takes one job, at the least cost in all.
func ExampleMatrix() {
	cost := mat.NewDense(3, 3, []float64{4, 1, 3, 2, 0, 5, 3, 2, 2})

	var m micp.Model
	takes := m.BinaryMatrix("takes", 3, 3)
	for k := range 3 {
		m.Equal(fmt.Sprint("worker", k), micp.Sum(takes.Row(k)...), 1)
		m.Equal(fmt.Sprint("job", k), micp.Sum(takes.Col(k)...), 1)
	}
	m.Minimize(micp.MatDot(cost, takes))

	r, err := micp.Solve(context.Background(), &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(r.Dense(takes)))
	// Output:
	// ⎡0  1  0⎤
	// ⎢1  0  0⎥
	// ⎣0  0  1⎦
}

// A cart that follows x′ = Ax + Bu comes to rest at 3, with as few pushes as it can.
func ExampleModel_EqualRows() {
	const steps = 4
	a, b := mat.NewDense(2, 2, []float64{1, 1, 0, 1}), mat.NewDense(2, 1, []float64{0, 1})

	var m micp.Model
	x, u := m.ContinuousMatrix("x", steps+1, 2, -9, 9), m.IntegerMatrix("u", steps, 1, -1, 1)
	m.EqualRows("start", x.Row(0), micp.Const(0))
	for t := range steps {
		m.EqualRows(fmt.Sprint("step", t), micp.MatVec(a, x.Row(t)).Plus(micp.MatVec(b, u.Row(t))), x.Row(t+1))
	}
	m.EqualRows("end", x.Row(steps), micp.Consts(3, 0))
	m.Minimize(micp.Nonzeros(u))

	r, err := micp.Solve(context.Background(), &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("pushes %v, positions %.0f\n", r.Values(u), r.Values(x.Col(0)))
	// Output: pushes [1 0 0 -1], positions [0 0 1 2 3]
}

func ExampleModel_String() {
	var m micp.Model
	on, power := m.Binary("on"), m.Continuous("power", 0, 10)
	m.If(on, m.Between("running", power, 2, 9))
	m.If(micp.Not(on), m.Equal("idle", power, 0))
	m.Minimize(on.Times(3).Plus(micp.Abs(power.Minus(micp.Const(4)))))
	fmt.Println(m)
	// Output:
	// minimize
	//   3 on + abs(power - 4)
	// subject to
	//   running: if on: 2 <= power <= 9
	//   idle: if not on: power = 0
	// where
	//   on binary
	//   power in [0, 10]
}

func ExampleConflict() {
	var m micp.Model
	trucks, load := m.Integer("trucks", 0, 9), m.Continuous("load", 0, 100)
	m.AtLeast("demand", load, 50)
	m.LessEqual("capacity", load, trucks.Times(20))
	m.AtMost("drivers", trucks, 4)
	m.AtMost("budget", trucks.Times(400), 1100)

	r, err := micp.Solve(context.Background(), &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Conflict)
	// Output:
	// These cannot all hold, and each is needed:
	//   demand: load >= 50
	//   capacity: load <= 20 trucks
	//   budget: 400 trucks <= 1100
	// where
	//   trucks integer
}

func ExampleModel_WithPlainLogic() {
	var m micp.Model
	x := m.Continuous("x", -4, 3)
	m.Maximize(micp.Abs(x))
	plain, err := m.WithPlainLogic()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plain)
	// Output:
	// maximize
	//   _max1
	// subject to
	//   _link0: if not _pick2: _max1 <= x
	//   _link1: if _pick2: _max1 + x <= 0
	// where
	//   x in [-4, 3]
	//   _max1 in [0, 4]
	//   _pick2 binary
}

// This is the model of docs/resolving.md.
func ExampleResolver_SetLimits() {
	var m micp.Model
	power, on := m.Continuous("power", 0, 10), m.Binary("on")
	bought := m.Continuous("bought", 0, 10)
	m.LessEqual("link", power, on.Times(10))
	demand := m.AtLeast("demand", power.Plus(bought), 5)
	m.Minimize(power.Plus(on.Times(6)).Plus(bought.Times(3)))

	resolver, err := micp.NewResolver(&m, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, need := range []float64{2, 5, 8} {
		if err := resolver.SetLimits(demand, need, math.Inf(1)); err != nil {
			log.Fatal(err)
		}
		r, err := resolver.Solve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		if !r.Status.HasSolution() {
			continue // a controller would fall back on a safe action
		}
		fmt.Println(r.Value(power), r.Objective)
	}
	// Output:
	// 0 6
	// 5 11
	// 8 14
}
