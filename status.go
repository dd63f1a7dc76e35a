package admm

import (
	"strconv"

	"github.com/miadmm/admm/internal/model"
)

// Status says what was established about a model. It claims only what was checked.
type Status int

const (
	// Unknown means that no feasible point was found, and no proof that none exists.
	Unknown = Status(model.Unknown)
	// Feasible means that the point satisfies the model. A better one may exist.
	Feasible = Status(model.Feasible)
	// Optimal means that the point satisfies the model and none is better.
	Optimal = Status(model.Optimal)
	// Infeasible means that no point satisfies the model.
	Infeasible = Status(model.Infeasible)
	// Unbounded means that the objective improves without limit over feasible points.
	Unbounded = Status(model.Unbounded)
)

// HasSolution reports whether s is Feasible or Optimal.
func (s Status) HasSolution() bool { return s == Feasible || s == Optimal }

// String returns the status in lower case, such as "feasible".
func (s Status) String() string {
	names := [...]string{"unknown", "feasible", "optimal", "infeasible", "unbounded"}
	if s < 0 || int(s) >= len(names) {
		return "Status(" + strconv.Itoa(int(s)) + ")"
	}
	return names[s]
}
