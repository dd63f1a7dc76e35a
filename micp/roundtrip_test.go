package micp_test

import (
	"bytes"
	"io"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile"
)

func TestLogicSurvivesAFile(t *testing.T) {
	writers := map[string]func(io.Writer, *micp.Model) error{"MPS": modelfile.WriteMPS, "LP": modelfile.WriteLP, "CBF": modelfile.WriteCBF}
	qptest.CheckSome(t, 100, func(t *rapid.T, _ *work.Meter) {
		l := newLogicModel(qptest.Seed(t))
		want, err := micp.Solve(t.Context(), &l.Model, nil)
		if err != nil {
			t.Fatal(err)
		}
		for format, write := range writers {
			var file bytes.Buffer
			if err := write(&file, &l.Model); err != nil {
				t.Fatalf("%s: %v", format, err)
			}
			m, _, err := modelfile.Read(t.Context(), &file)
			if err != nil {
				t.Fatalf("%s: %v", format, err)
			}
			got, err := micp.Solve(t.Context(), m, nil)
			if err != nil || got.Status != want.Status {
				t.Fatalf("%s: got %+v, %v; want %+v", format, got, err, want)
			}
			if got.Status == admm.Optimal && math.Abs(got.Objective-want.Objective) > 1e-5*max(1, math.Abs(want.Objective)) {
				t.Fatalf("%s: got %+v; want %+v", format, got, want)
			}
			l.check(t, l.statedPart(got))
		}
	})
}

// statedPart returns a result of the model in a file as one of l.
func (l *logicModel) statedPart(r *micp.Result) *micp.Result {
	if r.Status.HasSolution() {
		r.X = r.X[:len(l.Variables)]
		if math.Abs(r.X[l.x]) <= qp.Tolerance { // rows hold it at zero only so closely
			r.X[l.x] = 0
		}
		r.Objective = r.Value(l.Cost)
	}
	return r
}
