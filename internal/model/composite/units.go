package composite

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// Units say how ρ is spread over a model. A factor w on ρ is the same iteration as
// that row, or coordinate, multiplied by √w.
type Units struct {
	Row, Z Weights
	// Accuracy is, by row, the unit of a residual of the convex step; or nil if all are 1.
	Accuracy []float64
	// Stride is the typical change in a weighted row when z changes.
	Stride float64
	// X is, by coordinate of x, a move such that one in each changes the rows by about a stride.
	X []float64
	// Curvature is that of f at the scale of a stride: the automatic ρ of (7).
	Curvature float64
}

// Weights are factors on ρ. Nil means that all are 1.
type Weights []float64

// At returns one of them.
func (w Weights) At(i int) float64 {
	if w == nil {
		return 1
	}
	return w[i]
}

func (g *Model) plainUnits() *Units { return g.measure(&Units{}) }

// measure completes units from their weights. It finds the ρ at which the prox moves a point
// by about half as much as a change in z does. Much less and z never changes; much more
// and it never settles.
func (g *Model) measure(u *Units) *Units {
	const rounds, least, most = 4, 1e-6, 1e12
	const further = 1.01 // the least gain in the move that justifies a lower ρ
	u.Stride, u.Curvature = g.typicalStride(u.Row), 1
	u.X = g.strideInX(u)
	s := g.newSample(u.Row)
	s.prox(s.v, 1/(u.Stride*u.Stride)) // into the domain, and off its walls
	moved := make([]float64, len(s.v))
	lastCurvature, lastRatio := 0.0, 0.0
	for range rounds {
		s.prox(moved, u.Curvature)
		for k, v := range s.v {
			moved[k] = (moved[k] - v) * math.Sqrt(u.Row.At(s.row(k)))
		}
		ratio := 2 * floats.Norm(moved, 2) / (u.Stride * math.Sqrt(float64(len(moved))))
		if u.Curvature < lastCurvature/2 && ratio < further*lastRatio { // the prox has reached the minimum of f
			u.Curvature = lastCurvature
			break
		}
		lastCurvature, lastRatio = u.Curvature, ratio
		if ratio > 1e-12 && exact.Finite(ratio) {
			u.Curvature = min(max(u.Curvature*ratio, least), most)
		}
	}
	return u
}

func (g *Model) strideInX(u *Units) []float64 {
	strides := make([]float64, g.N) // at first, the squared length of each weighted column
	for i := range g.B {
		g.sizes(i, func(k int32, size float64) { strides[k] += u.Row.At(i) * size * size })
	}
	for k := range strides {
		strides[k] = strides[g.representative(int32(k))]
	}
	for k, square := range strides {
		if square > 0 {
			strides[k] = u.Stride * math.Sqrt(float64(g.Rows())/float64(g.N)/square)
		}
	}
	return strides
}

// A sample is some rows of g at a random z: all, unless they are many and f is separable.
type sample struct {
	*Evaluator
	weights Weights
	v       []float64
}

func (g *Model) newSample(weights Weights) sample {
	const enough = 20_000
	rows := g.Rows()
	if g.F.IsSeparable() {
		rows = min(rows, enough)
	}
	s, at := sample{g.NewEvaluator(), weights, make([]float64, rows)}, g.NewPoint()
	g.Sets.Draw(at.Z, rand.New(rand.NewPCG(0, 0)), new(Scratch))
	for k := range s.v {
		s.v[k] = g.Row(s.row(k), at.X, at.Z)
	}
	return s
}

func (s sample) row(k int) int { return k * s.Rows() / len(s.v) }

func (s sample) prox(dst []float64, rho float64) {
	for k := 0; k < len(s.v); {
		i := s.row(k)
		b, weighted := s.F.Blocks[s.F.Find(i)], rho*s.weights.At(i)
		switch {
		case b.Coupled != nil:
			b.Coupled.Prox(dst[b.Lo:b.Hi], s.v[b.Lo:b.Hi], weighted)
			k = b.Hi
		case s.weights == nil && len(s.v) == s.Rows():
			b.Separable.Prox(b.Lo, dst[b.Lo:b.Hi], nil, s.v[b.Lo:b.Hi], rho)
			k = b.Hi
		default:
			dst[k], _ = b.Separable.ProxAt(i, s.v[k], weighted)
			k++
		}
	}
}

// typicalStride returns the root mean square change in a weighted row between neighbouring values of z.
func (g *Model) typicalStride(weights Weights) float64 {
	sum := 0.0
	for k := range g.Sets {
		s := &g.Sets[k]
		spacing := s.Spacing()
		for e := g.Dt.Start[s.First]; e < g.Dt.Start[s.End]; e++ {
			d := g.Dt.Value[e]
			sum += d * d * spacing * spacing * weights.At(int(g.Dt.Index[e]))
		}
	}
	for _, t := range g.Tables {
		for level := 1; level < len(t.B); level++ {
			d := t.B[level] - t.B[level-1]
			sum += d * d / float64(len(t.B)-1) * weights.At(t.Row)
		}
	}
	if sum == 0 || !exact.Finite(sum) {
		return 1
	}
	return math.Sqrt(sum / float64(g.Dt.Entries()))
}
