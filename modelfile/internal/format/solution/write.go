package solution

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

const objectiveKey = "=obj="

// bufferBytes keeps the solution of a large model to some tens of system calls.
const bufferBytes = 64 << 10

// Write writes the point x of m, as modelfile.WriteSolution describes.
func Write(w io.Writer, m *micp.Model, x []float64) error {
	if err := inspect.ValidateQuickly(m); err != nil {
		return err
	}
	if len(x) != len(m.Variables) {
		return fmt.Errorf("%w: %d values for %d variables", micp.ErrInvalid, len(x), len(m.Variables))
	}
	for j, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("%w: the value of %s is %v", micp.ErrInvalid, variableKey(m, j), v)
		}
	}
	out := bufio.NewWriterSize(w, bufferBytes)
	fmt.Fprintln(out, objectiveKey, lex.FormatNumber((&micp.Result{X: x}).Value(m.Cost)))
	for j, v := range x {
		line := append(out.AvailableBuffer(), variableKey(m, j)...)
		line = append(line, ' ')
		line = lex.AppendNumber(line, v)
		line = append(line, '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// variableKey is how variable j is written. No two variables have the same key.
func variableKey(m *micp.Model, j int) string {
	name := m.Variables[j].Name
	if name == "" {
		return "=" + strconv.Itoa(j) + "="
	}
	reserved := name[0] == '#' || name[0] == '"' || name[0] == '=' && name[len(name)-1] == '='
	if reserved || !utf8.ValidString(name) || strings.ContainsFunc(name, needsQuotes) {
		return strconv.Quote(name)
	}
	return name
}

func needsQuotes(r rune) bool { return r == ' ' || !strconv.IsPrint(r) }
