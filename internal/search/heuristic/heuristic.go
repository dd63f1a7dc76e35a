// Package heuristic holds the ways in which a worker can spend a turn. Each has a Declaration at the head of a
// file, which only close relatives share, and a line in All. Package search decides whose turn it is.
package heuristic

// All lists the heuristics. Of two with the same prior, the earlier gets the first turn.
var All = []*Declaration{
	&Start,
	&DenseADMM,
	&KBest,
	&Swaps,
	&Seeding,
	&Restarts,
	&Proposals,
	&Wedelin,
	&FirstOrderDive,
	&ConflictSearch,
	&Trivial,
	&RootRelaxation,
	&FixAndPropagate,
	&Core,
	&FurtherDives,
	&Assist,
	&ADMM,
	&Diving,
	&Pump,
	&PenaltyADM,
	&Repair,
	&LocalMIP,
	&Cuts,
	&RENSOfCuts,
	&RENS,
	&OneOpt,
	&Annealing,
	&Breakout,
	&BasisEntry,
	&Exchange,
	&CoreOfBest,
	&SubMIP,
	&Neighbourhoods,
	&Roaming,
	&Sharpening,
	&Relocation,
	&Crossover,
	&Transfer,
	&Tempering,
	&DualBound,
	&DualRay,
	&RootBound,
	&Proof,
}

// A Heuristic adds to its workspace's record. It passes a point of Workspace.Model to
// Finisher.Submit, or to Finisher.Finish if the point still needs rounding, repair or a polish.
type Heuristic interface {
	// Ready reports whether a turn could do any good now.
	Ready() bool
	// Run takes one turn, of a few slices of work unless only a whole run gives anything:
	//
	//	defer w.Restore(w.Allow(2 * w.Slice()))
	Run()
}

// A Declaration is all that the scheduler knows of a heuristic.
type Declaration struct {
	// Name is the literature's, and Source says where to read of it.
	Name, Source string
	// Stage is what users see in Result.Stages. Several heuristics may share one.
	Stage string
	// Needs is what a model must have for the heuristic to be correct. Whether it is useful is for the scheduler to learn.
	Needs Features
	// Prior is its share of the time before anything is learnt.
	Prior Prior
	// Scope returns a factor on the prior: as a rule the share of a model that the heuristic can act on. It should
	// change little when a few rows or variables are added. Nil means 1.
	Scope func(*Shared) float64
	// Workers says how many of them run it. Those that do get the time of all.
	Workers Workers
	// KeepsSolver means that it has one for the whole model, of some hundreds of bytes for each variable and row. See HasRoomForSolvers.
	KeepsSolver bool
	// InPlace means that its turns allocate nothing, and follows changes in the data. A resolver runs only those.
	InPlace bool
	// New returns the heuristic for one worker, or several variants among which the scheduler learns too.
	// Any costly set-up waits for the first turn, which may never come.
	New func(*Workspace) []Heuristic
}

// A Prior has a weight for each of the two aims of a search. Weights are shares of the time
// among the heuristics that apply: 1 is small, 8 is large, and 0 means that the heuristic cannot serve that aim.
type Prior struct {
	Find    float64 // until there is a solution
	Improve float64 // from then on
}

// Times returns p with both weights multiplied by a factor.
func (p Prior) Times(factor float64) Prior { return Prior{factor * p.Find, factor * p.Improve} }

// Workers is a part of a team.
type Workers uint8

// The parts.
const (
	// Every worker runs a heuristic whose turns are short and independent.
	Every Workers = iota
	// Half of them run one that gains more from a long run than from two short ones, or that has a costly set-up.
	Half
	// One runs what needs doing only once.
	One
	// First is One for what keeps its state in Shared, or shares it with another heuristic. The first worker runs it, whichever program it is searching.
	First
)

// AtOnce is the weight of a heuristic that has little to do, and should not wait once it is Ready.
const AtOnce = 1000

// one returns a heuristic that has no variants.
func one(h Heuristic) []Heuristic { return []Heuristic{h} }

// Features are a set of things that a model, or the search of it, may have.
type Features uint

// The features.
const (
	// Rows means that Workspace.Model has linear constraints of the model.
	Rows Features = 1 << iota
	// WholeCost means that Workspace.Model has all the constraints, and the whole cost.
	WholeCost
	// Choices means that some of its variables are discrete.
	Choices
	// OnlyChoices means that all of its variables take isolated values, and it has no terms.
	OnlyChoices
	// Continuum is the opposite of OnlyChoices.
	Continuum
	// NoTerms means that it has no cone and no function.
	NoTerms
	// LinearCost means that too, and that its cost is linear.
	LinearCost
	// Indicators means that it has ordered sets, or other indicators.
	Indicators
	// Bounds means that there is a Prover.
	Bounds
	// VectorADMM means that the caller's method is (3) on Workspace.Model, so that package splitting may run it.
	VectorADMM
	// OtherADMM means that it is not, and runs on f and g as the caller stated them.
	OtherADMM
	// Prox means that f and g are at hand, and that a polish by the prox of f is the quickest or the only one.
	Prox
	// Items means that Workspace.Items is not nil.
	Items
	// SeveralParts means that the items choose among several parts of x.
	SeveralParts
	// DenseData means that the form has a Dense view.
	DenseData
	// Curvatures means that the view has a quadratic model of its cost, as all but a design do.
	Curvatures
)

// OfComposites are the features that only a model with f and g can have.
const OfComposites = OtherADMM | Prox | Items | SeveralParts

// Has reports whether f has all of some features.
func (f Features) Has(some Features) bool { return f&some == some }
