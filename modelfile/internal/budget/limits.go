package budget

import (
	"fmt"
	"math"

	"github.com/miadmm/admm/modelfile/internal/diag"
)

// Limits are those of modelfile.Limits, which says what each field bounds.
type Limits struct {
	ModelBytes, TextBytes, LineBytes, PaddingBytes int64
}

// WithDefaults fills the fields that are not set. The defaults hold models some tens of times
// the largest that the solver is meant for, and are reached in seconds and in 4 GB of address space.
func (l Limits) WithDefaults() Limits {
	orDefault := func(limit, standard int64) int64 {
		if limit <= 0 {
			return standard
		}
		return limit
	}
	return Limits{
		ModelBytes:   orDefault(l.ModelBytes, 3<<29),
		TextBytes:    orDefault(l.TextBytes, 2<<30),
		LineBytes:    min(orDefault(l.LineBytes, 128<<20), math.MaxInt),
		PaddingBytes: orDefault(l.PaddingBytes, 16<<20),
	}
}

// ErrModel returns the error for a file past ModelBytes.
func (l Limits) ErrModel() error {
	return tooLarge(l.ModelBytes, "of memory for the model", "ModelBytes", "-max-model")
}

// ErrText returns the error for a file past TextBytes.
func (l Limits) ErrText() error {
	return tooLarge(l.TextBytes, "of text", "TextBytes", "-max-text")
}

// ErrLine returns the error for a file past LineBytes.
func (l Limits) ErrLine() error {
	return tooLarge(l.LineBytes, "in one line", "LineBytes", "-max-line")
}

// ErrPadding returns the error for a file past PaddingBytes.
func (l Limits) ErrPadding() error {
	return tooLarge(l.PaddingBytes, "of text that adds nothing to the model", "PaddingBytes", "-max-padding")
}

func tooLarge(limit int64, what, field, flag string) error {
	return fmt.Errorf("%w: more than %s %s; raise the limit with the command's %s, or Limits.%s in Go", diag.ErrTooLarge, formatBytes(limit), what, flag, field)
}

func formatBytes(n int64) string {
	switch {
	case n >= 1<<30:
		return fmt.Sprintf("%.4g GiB", float64(n)/(1<<30))
	case n >= 1<<20:
		return fmt.Sprintf("%.4g MiB", float64(n)/(1<<20))
	}
	return fmt.Sprintf("%d bytes", n)
}
