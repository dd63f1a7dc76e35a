package convexity

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

func exactLowest(m *qp.Model, shift []float64) float64 {
	p := mat.NewSymDense(m.Vars(), nil)
	for i := range m.Vars() {
		for j := range i + 1 {
			p.SetSym(i, j, m.P.At(i, j))
		}
		if shift != nil {
			p.SetSym(i, i, p.At(i, i)+shift[i])
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(p, false)
	return eigen.Values(nil)[0]
}

func TestShiftMakesTheCostConvex(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 7, Discrete: true, Indefinite: rapid.Bool().Draw(t, "indefinite")})
		shift, err := Shift(m, meter)
		if check := Check(m, meter); !errors.Is(check, err) {
			t.Fatalf("Shift says %v, and Check %v", err, check)
		}
		huge := make([]float64, m.Vars())
		for j := range huge {
			if m.Domain[j].Kind == qp.Integer && m.Hi[j] <= m.Lo[j]+1 {
				huge[j] = 1e5
			} else if shift != nil && shift[j] != 0 {
				t.Fatalf("variable %d has three values, and is shifted", j)
			}
		}
		switch {
		case err != nil && exactLowest(m, huge) > -1e-8:
			t.Fatalf("a shift exists, but got %v", err)
		case err == nil && exactLowest(m, shift) < -1e-3:
			t.Fatalf("shift %v leaves the eigenvalue %v", shift, exactLowest(m, shift))
		case shift != nil && exactLowest(m, nil) > -1e-12:
			t.Fatalf("a convex cost got the shift %v", shift)
		}
	})
}

func TestConvexityAtTheEdge(t *testing.T) {
	// The cost is x² + xy·cross + y² + z(x·onX + y·onY), with z binary.
	for name, c := range map[string]struct {
		cross, onX, onY float64
		want            error
	}{
		"singular":                    {2, 0, 0, nil},
		"rounded in the last digits":  {2.0000003, 0, 0, nil},
		"slightly indefinite":         {2.001, 0, 0, ErrNonconvex},
		"coupled where it is curved":  {2, 3, 3, nil},
		"coupled where barely curved": {2 - 1e-9, 3, -3, nil},
		"coupled where it is flat":    {2, 3, -3, ErrNonconvex},
	} {
		var b qptest.Sketch
		x, y, z := b.Variable(qp.Continuous, 0, 1, 0), b.Variable(qp.Continuous, 0, 1, 0), b.Variable(qp.Integer, 0, 1, 0)
		b.Product(x, x, 1)
		b.Product(y, y, 1)
		b.Product(x, y, c.cross)
		b.Product(z, x, c.onX)
		b.Product(z, y, c.onY)
		if _, err := Shift(b.Build(), unlimited()); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestShiftIsSmallOrElseStillValid(t *testing.T) {
	var b qptest.Sketch
	rng := rand.New(rand.NewPCG(1, 1))
	for j := range int32(80) {
		b.Variable(qp.Integer, 0, 1, 0)
		for i := range j {
			b.Product(i, j, rng.NormFloat64())
		}
	}
	m, spent := b.Build(), unlimited()
	spent.Allow(0)
	small, err := Shift(m, unlimited())
	if spare := exactLowest(m, small); err != nil || spare < 0 || spare > -0.05*exactLowest(m, nil) {
		t.Errorf("the lowest eigenvalue went from %v to %v; %v", exactLowest(m, nil), spare, err)
	}
	if crude, err := Shift(m, spent); err != nil || exactLowest(m, crude) < 0 {
		t.Errorf("with no work left, the lowest eigenvalue is %v; %v", exactLowest(m, crude), err)
	}
	if err := Check(qptest.Dense(rng, 60), spent); !errors.Is(err, ErrUnverified) {
		t.Errorf("with continuous variables and no work left, got %v", err)
	}
}

func unlimited() *work.Meter { return work.NewMeter(context.Background()) }

// On a unit diagonal the matrix is [1 c; c 1].
func TestOneToleranceInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e12} {
		for c, want := range map[float64][2]error{
			1: {nil, nil}, 1 + qp.Written/2: {nil, nil}, 1 + Tolerance: {nil, ErrNonconvex}, 1 + 3*Tolerance: {ErrNonconvex, ErrNonconvex},
		} {
			var b qptest.Sketch
			x, y := b.Variable(qp.Continuous, 0, 1, 0), b.Variable(qp.Continuous, 0, 1, 0)
			b.Product(x, x, 1)
			b.Product(y, y, unit*unit)
			b.Product(x, y, 2*c*unit)
			m := b.Build()
			_, ofRoot := Root(m.P, unlimited())
			ofMatrix, ofCost := Semidefinite(m.P, Tolerance, unlimited()), Check(m, unlimited())
			if !errors.Is(ofMatrix, want[0]) || !errors.Is(ofCost, want[0]) || !errors.Is(ofRoot, want[1]) {
				t.Errorf("c = %v in units of %v: the matrix has %v, the cost %v, and the root %v", c, unit, ofMatrix, ofCost, ofRoot)
			}
		}
	}
}
