package micp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// lazyRows are those that the caller's function has given in one solve. They implement model.Lazy.
type lazyRows struct {
	separate func(x []float64) []Constraint

	mutex sync.Mutex
	known evaluator // of a model with the caller's variables, and just those rows
}

func newLazyRows(m *Model, separate func(x []float64) []Constraint) *lazyRows {
	return &lazyRows{separate: separate, known: evaluator{Model: &Model{Variables: m.Variables}}}
}

// Violation implements model.Lazy. The caller's function sees x only if the known rows hold there.
func (l *lazyRows) Violation(x []float64) float64 {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if worst := l.worstOf(l.known.Constraints, x); worst > 0 {
		return worst
	}
	rows := l.call(slices.Clone(x[:len(l.known.Variables)]))
	if err := l.validate(rows, x); err != nil {
		fault.Raise(fmt.Errorf("%w: Lazy: %w", ErrInvalid, err))
	}
	worst := l.worstOf(rows, x)
	if worst > 0 {
		for _, row := range rows {
			l.known.Constraints = append(l.known.Constraints, row.clone())
		}
	}
	return worst
}

func (l *lazyRows) call(x []float64) []Constraint {
	defer fault.Blame("Lazy")
	return l.separate(x)
}

// worstOf returns the largest violation of some rows, or zero if that is within the tolerance.
func (l *lazyRows) worstOf(rows []Constraint, x []float64) (worst float64) {
	for i := range rows {
		if violation := l.known.rowViolation(&rows[i], x, qp.Given); violation > qp.Tolerance {
			worst = max(worst, violation)
		}
	}
	return worst
}

// validate checks the rows that the caller's function has returned for x.
func (l *lazyRows) validate(rows []Constraint, x []float64) error {
	if len(rows) == 0 {
		return nil
	}
	returned := &Model{Variables: l.known.Variables, Constraints: rows}
	if err := returned.validate(); err != nil {
		return err
	}
	for i := range rows {
		if !rows[i].Expr.isLinear() || rows[i].hasLogic() {
			return fmt.Errorf("%s is not linear, or has a condition", returned.rowLabel(Row(i)))
		}
	}
	if !returned.hasRow(func(c *Constraint) bool { return !c.plainlyHolds(x) }) {
		return errors.New("the point satisfies every row that was returned for it, such as " + abridged(returned.RowString(0), widthInError))
	}
	return nil
}

// Count implements model.Lazy.
func (l *lazyRows) Count() int { return len(l.rows()) }

// rows returns those that are known. l may be nil.
func (l *lazyRows) rows() []Constraint {
	if l == nil {
		return nil
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return slices.Clip(l.known.Constraints)
}

// Program implements model.Lazy.
func (l *lazyRows) Program(first, end int) *qp.Model {
	rows := &Model{Variables: l.known.Variables, Constraints: l.rows()[first:end]}
	form, err := rows.form(forSearch, 1, work.NewMeter(context.Background()))
	if err != nil {
		fault.Raise(fmt.Errorf("Lazy: %w", err)) //nolint:staticcheck // it is the name of a field
	}
	return form.Program
}

// withRows returns m with further rows. It shares all else.
func (m *Model) withRows(rows []Constraint) *Model {
	if len(rows) == 0 {
		return m
	}
	more := *m
	more.Constraints = slices.Concat(m.Constraints, rows)
	return &more
}
