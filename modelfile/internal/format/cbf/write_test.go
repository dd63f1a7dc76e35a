package cbf

import (
	"math"
	"strings"
	"testing"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/source"
)

// The reader refuses far more variables than a file has coefficients, so the writer has to write zeros for them.
func TestManyUnusedVariablesReadBack(t *testing.T) {
	var m micp.Model
	x := m.Continuous("x", 0, 9)
	m.AtMost("disc", micp.Square(x), 4)
	m.Maximize(x)
	for range sizeBorneOut(0) + 1000 {
		m.Continuous("", 0, math.Inf(1))
	}
	var text strings.Builder
	if err := Write(&text, &m); err != nil {
		t.Fatal(err)
	}
	strict := budget.Limits{PaddingBytes: 1000} // the default would let through the excess of this model
	src, err := source.New(t.Context(), strings.NewReader(text.String()), strict, func([]byte) bool { return false })
	if err != nil {
		t.Fatal(err)
	}
	again, err := Read(src)
	if err != nil {
		t.Fatal(err)
	}
	if len(again.Variables) < len(m.Variables) {
		t.Errorf("%d variables came back as %d", len(m.Variables), len(again.Variables))
	}
}
