package heuristic

import (
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/propose/loop"
	"github.com/miadmm/admm/internal/solver/moreau"
)

// A Method is (3) or (7) on the caller's own f and g. Package admm has both.
type Method struct {
	// New returns an iterate of the method, for one goroutine.
	New func(env *moreau.Env, units *composite.Units) Iterate
	// OnSquares is New for (7) on another model with the same z. It is nil if the method is (3).
	OnSquares func(g *composite.Model, env *moreau.Env, units *composite.Units) Iterate
	// Rho is the caller's ρ, or zero to choose it, and the units too.
	Rho float64
	// Splits means that on a program the method is that of package splitting.
	Splits bool
}

// An Iterate is the state of a method, with its steps.
type Iterate interface {
	loop.Steps
	// Begin starts a run at a point, with μ zero.
	Begin(rho float64, from composite.Point)
	// SetRho changes ρ during a run, and keeps the dual ρμ.
	SetRho(rho float64)
	// AutomaticRho returns the ρ that suits the model.
	AutomaticRho() float64
	// Soften takes the projection the given share of the way back to the relaxation, if the method has one.
	Soften(share float64)
	// At returns the current x and z, in storage that the next step may change.
	At() composite.Point
}

// WithoutDual returns the method with μ held at zero, to measure what that earns.
func (m Method) WithoutDual() Method {
	held := m
	held.New = func(env *moreau.Env, units *composite.Units) Iterate { return withoutDual{m.New(env, units)} }
	if m.OnSquares != nil {
		held.OnSquares = func(g *composite.Model, env *moreau.Env, units *composite.Units) Iterate {
			return withoutDual{m.OnSquares(g, env, units)}
		}
	}
	return held
}

type withoutDual struct{ Iterate }

func (withoutDual) UpdateDual(int, int) {}
