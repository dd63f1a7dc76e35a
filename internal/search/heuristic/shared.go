package heuristic

import (
	"slices"

	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// Setup is what a search gives all of its heuristics.
type Setup struct {
	Form   *model.Model
	Method Method    // if the form has f and g
	Start  []float64 // the caller's, or nil
	// Without names the stages that are switched off, to measure what they earn.
	Without []string
	// Gram is the whole Hessian of the Dense view, or nil.
	Gram dense.Rows
	// Horizon is about the work that each worker will do.
	Horizon work.Units
	// Team is the number of workers.
	Team int
	// FillsIn means that the program is large, and has no small factor that could be found in time.
	FillsIn bool
	// HasQuota means that the runs of ADMM are limited, and dealt out among the workers.
	HasQuota bool
	// Nested searches a part of the model. It is nil in a resolver.
	Nested Nested
	// IsNested means that this is such a search. Its Start needs no polish.
	IsNested bool
	// Lasts means that the search is a resolver's.
	Lasts bool
}

// The stages that are more than a heuristic, or none.
const (
	StageStart       = "start"
	StageSweep       = "sweep"
	StagePresolve    = "presolve"
	StagePerspective = "perspective"
	StageCuts        = "cuts"
	StageADMM        = "admm"
	StageDual        = "dual" // μ: without it, the caller's method holds μ at zero
	StageRepair      = "repair"
	StageAnneal      = "anneal"
	StageFirstOrder  = "first-order"
	StageProof       = "proof"
)

// Uses reports whether a stage is switched on.
func (s *Setup) Uses(stage string) bool { return !slices.Contains(s.Without, stage) }

// UsesVectorADMM reports whether package splitting runs the method that the caller chose.
func (s *Setup) UsesVectorADMM() bool { return !s.Form.HasProx() || s.Method.Splits }

// Shared is what all workers read, and none changes.
type Shared struct {
	Setup
	Reduction *presolve.Reduction
	Model     *qp.Model // the reduced program, which most heuristics work on; nil if the form has none
	Discrete  []int     // its discrete variables
	Pointwise bool      // it has no others
	Landscape *local.Landscape
	Items     *alternation.Model // the structure of f and g, if alternation suits them
	// OpenLoop is that of the first-order method, or nil unless several workers run freely.
	OpenLoop *parallel.OpenLoop
	Prover   *Prover // or nil; only the first worker touches it
}

// NewShared prepares a reduction of the form's program, which is nil if the form has none.
func NewShared(setup Setup, reduction *presolve.Reduction) *Shared {
	s := &Shared{Setup: setup, Reduction: reduction}
	if reduction != nil {
		s.Model = reduction.Model
		s.Discrete, s.Pointwise = s.Model.Discrete(), s.Model.Pointwise()
	}
	return s
}

// Features returns those of the model.
func (s *Shared) Features() (features Features) {
	add := func(f Features, has bool) {
		if has {
			features |= f
		}
	}
	add(Prox, s.polishesByProx())
	add(Items, s.Items != nil)
	add(SeveralParts, s.Items != nil && s.Items.Parts() > 1)
	add(DenseData, s.Form.Dense != nil)
	add(Curvatures, s.Form.Dense != nil && s.Form.Dense.Design == nil)
	add(Bounds, s.Prover != nil)
	add(Rows, s.Model != nil)
	if !s.Form.HasWholeProgram() {
		return features
	}
	add(WholeCost, true)
	add(Choices, len(s.Discrete) > 0)
	add(OnlyChoices, s.Pointwise)
	add(Continuum, !s.Pointwise)
	add(NoTerms, !s.Model.Terms.Any())
	add(LinearCost, s.Model.Linear())
	add(Indicators, len(s.Model.Indicators) > 0)
	if s.Lasts { // a resolver has iterations for only one kind of run, and no Proposals, which allocate
		add(VectorADMM, !s.polishesByProx())
		return features
	}
	add(VectorADMM, s.UsesVectorADMM())
	add(OtherADMM, !s.UsesVectorADMM() && !s.polishesByProx())
	return features
}

// polishesByProx reports whether the model has the feature Prox. With no presolve, a resolver
// finds the prox the cheaper on any f that is mostly losses.
func (s *Shared) polishesByProx() bool {
	g := s.Form.Composite
	switch {
	case g == nil:
		return false
	case !s.Form.HasWholeProgram() || g.HasCheapProx() || s.Items != nil:
		return true
	}
	ofLosses, ofConstraints := g.Entries()
	return s.Lasts && (s.Method.Rho > 0 || ofLosses > ofConstraints)
}

// relaxable is the Scope of the heuristics that follow a relaxation. A relaxation says little of a product of two
// discrete variables, so this is the share of the cost's coefficients that are of another kind.
func relaxable(s *Shared) float64 {
	const least = 0.03 // since the relaxation still knows the rows
	if !s.Form.HasWholeProgram() {
		return least
	}
	m, products := s.Model, 0
	for _, j := range s.Discrete {
		products += m.P.Len(j)
	}
	continuous := m.P.Entries() - products + m.Vars() - len(s.Discrete) + m.Terms.Size()
	return max(least, 1-float64(products)/float64(1+products+continuous+len(s.Discrete)))
}

// indicated is the Scope of the heuristics for ordered sets: their share of the choices.
func indicated(s *Shared) float64 {
	return float64(len(s.Model.Disjunctions())) / float64(max(1, len(s.Discrete)))
}

// IsLarge reports whether a run of ADMM on m, or a polish, is likely to take a second.
func IsLarge(m *qp.Model) bool {
	const size = 50_000 // variables and rows
	return m.Vars()+m.Rows() >= size
}
