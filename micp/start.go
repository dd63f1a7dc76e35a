package micp

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"
)

// ValuesByName returns the values in a point of those variables that have a name. They can be stored,
// and given to [Model.ValuesByVar] of a later model. A variable past the end of x is left out.
func (m *Model) ValuesByName(x []float64) map[string]float64 {
	values := map[string]float64{}
	for j, v := range m.Variables[:min(len(x), len(m.Variables))] {
		if v.Name != "" {
			values[v.Name] = x[j]
		}
	}
	return values
}

// ValuesByVar returns the values of those names that m has, for [Settings.PartialStart]. It leaves out the others.
func (m *Model) ValuesByVar(byName map[string]float64) map[Var]float64 {
	values := map[Var]float64{}
	for j, v := range m.Variables {
		if value, isGiven := byName[v.Name]; isGiven && v.Name != "" {
			values[Var(j)] = value
		}
	}
	return values
}

// completeStart searches the model that the partial start leaves, and returns the result.
// With no solution there, its point is still a hint.
func (s solver) completeStart(ctx context.Context, m *Model) (*Result, error) {
	const share, stallShare = 4, 40 // they divide the time that is left
	s.Start, s.Stop = make([]float64, len(m.Variables)), StopCriteria{Stall: s.Stop.Stall, Target: s.Stop.Target}
	for v, value := range s.PartialStart {
		s.Start[v] = value
	}
	if deadline, timed := ctx.Deadline(); timed {
		s.Stop.Stall = max(1, time.Until(deadline)/stallShare)
	}
	if announce := s.Progress; announce != nil {
		s.Progress = func(p Progress) {
			p.Bound, p.Gap = -m.Sense.sign()*infinity, infinity // that of the part says nothing of the whole
			announce(p)
		}
	}
	ctx, cancel := withShareOfTime(ctx, share)
	defer cancel()
	r, err := s.searchFromStart(ctx, m.holding(s.PartialStart))
	if errors.Is(err, ErrNonconvex) { // an equation no longer defines a variable that is held
		return &Result{X: s.Start}, nil
	}
	return r, err
}

// holding returns m with its discrete variables held at the choices nearest to some given values. If none of those
// is discrete, it holds the continuous ones. Otherwise they follow from the choices, and so suit data that have changed.
func (m *Model) holding(values map[Var]float64) *Model {
	held := *m
	held.Variables = slices.Clone(m.Variables)
	hasChoices := slices.ContainsFunc(slices.Collect(maps.Keys(values)), m.isDiscrete)
	for v, value := range values {
		switch variable := &held.Variables[v]; {
		case variable.isEmpty():
		case m.isDiscrete(v):
			*variable = variable.withChoiceOf(value)
		case !hasChoices:
			value = variable.nearest(value)
			variable.Lower, variable.Upper = value, value
		}
	}
	return &held
}

func (m *Model) isDiscrete(v Var) bool { return m.Variables[v].Kind != Continuous }

// withChoiceOf returns v, which has some value, confined to the choice that is nearest to a given one.
func (v Variable) withChoiceOf(value float64) Variable {
	domain, lo, hi := v.domain()
	v.Lower, v.Upper = domain.Piece(v.nearest(value), lo, hi)
	switch v.Kind {
	case SemiContinuous:
		v.Kind = Continuous
	case SemiInteger:
		v.Kind = Integer
	case Continuous, Integer, FiniteSet:
	}
	return v
}

// onlyBetter returns a Progress, which may be nil, for two searches of which the second begins where the first ended.
func onlyBetter(progress func(Progress), sense Sense) func(Progress) {
	if progress == nil {
		return nil
	}
	least := infinity
	return func(p Progress) {
		if cost := sense.sign() * p.Objective; cost < least {
			least = cost
			progress(p)
		}
	}
}
