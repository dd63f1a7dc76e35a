package model

// Status says what was established about a model. Package admm documents the values.
type Status int

// The statuses, whose numbers are public.
const (
	Unknown Status = iota
	Feasible
	Optimal
	Infeasible
	Unbounded
)
