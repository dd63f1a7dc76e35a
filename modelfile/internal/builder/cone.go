package builder

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// A Cone is a cone as CBF and Mosek's MPS know them.
type Cone struct {
	Kind    ConeKind
	Size    int
	Weights []float64 // of a power cone
}

// A ConeKind is a family of cones.
type ConeKind int

// The kinds of cone. Those up to ZeroCone are linear.
const (
	FreeCone ConeKind = iota
	NonnegativeCone
	NonpositiveCone
	ZeroCone
	SecondOrderCone
	RotatedCone
	ExponentialCone
	DualExponentialCone
	PowerCone
	DualPowerCone
)

// Limits returns the limits on each entry of a linear cone, and infinite limits for any other.
func (c Cone) Limits() (lower, upper float64, linear bool) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if c.Kind == NonnegativeCone || c.Kind == ZeroCone {
		lower = 0
	}
	if c.Kind == NonpositiveCone || c.Kind == ZeroCone {
		upper = 0
	}
	return lower, upper, c.Kind <= ZeroCone
}

// set returns the indicator of a cone that is not linear or, for a dual one, of its primal.
func (c Cone) set() convex.Func {
	switch c.Kind {
	case SecondOrderCone:
		return convex.SecondOrderCone()
	case RotatedCone:
		return convex.RotatedCone()
	case ExponentialCone, DualExponentialCone:
		return convex.ExponentialCone()
	}
	return convex.PowerCone(c.Weights...)
}

// Check returns an error if there is no cone of its kind and size.
func (c Cone) Check() error {
	switch _, _, linear := c.Limits(); {
	case linear:
		return nil
	case c.Size == 0:
		return errors.New("a cone has the size 0")
	case (c.Kind == PowerCone || c.Kind == DualPowerCone) && c.Size < len(c.Weights):
		return fmt.Errorf("a power cone has %d weights for the size %d", len(c.Weights), c.Size)
	case c.Kind == DualPowerCone && floats.Sum(c.Weights) >= lex.Infinity*floats.Min(c.Weights):
		return errors.New("a weight of a dual power cone is under 1e-20 of their sum")
	case c.Kind == RotatedCone && c.Size < 2:
		return errors.New("a rotated cone has the size 1; it takes at least 2")
	case (c.Kind == ExponentialCone || c.Kind == DualExponentialCone) && c.Size != 3:
		return fmt.Errorf("an exponential cone has the size %d; it takes 3", c.Size)
	}
	return nil
}

// Constraint returns the constraint that confines v to a cone that is not linear. A dual cone is a
// linear image of its primal.
func (c Cone) Constraint(name string, v []micp.Expr) micp.Constraint {
	switch c.Kind {
	case DualExponentialCone: // v_0 ≥ −v_2·exp(v_1/v_2 − 1)
		v = []micp.Expr{v[0], v[2].Times(-1), v[2].Minus(v[1])}
	case DualPowerCone: // Π (v_i/α_i)^α_i ≥ ‖z‖
		v = slices.Clone(v)
		total := floats.Sum(c.Weights)
		for i, weight := range c.Weights {
			v[i] = v[i].Times(total / weight)
		}
	}
	return Within(name, c.set(), v)
}

// Within returns what micp.Model.In adds, without copying the arguments.
func Within(name string, set convex.Func, v []micp.Expr) micp.Constraint {
	return micp.Constraint{Name: name, Expr: micp.Expr{Calls: []micp.Call{{Coef: 1, F: set, Args: v}}}, Lower: math.Inf(-1)}
}
