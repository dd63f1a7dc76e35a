package search

import "github.com/miadmm/admm/internal/support/work"

// These are the numbers by which a search shares out its work, but for the prior that each heuristic declares.

// The bandit.
const (
	// priorRewards is how many usual rewards all the priors together are worth at least. With fewer, one lucky turn counts for more.
	priorRewards = 2.0
	// exploration adds to that for each unit of the rewards that are remembered. At 1 the priors keep half of the work.
	exploration = 1.0
	// forgetting is the power p by which a turn at the age s counts as (s/t)^p at the age t.
	forgetting = 0.75
	// firstTurn is the work that an arm's first turn is expected to take, in slices.
	firstTurn = 2.0
	// A slice is at most the work that its heuristic has had, and the age of the search, divided by these.
	slicesInOwnWork = 10.0
	slicesInAge     = 25.0
	// leastTurn is charged for each turn, so that one which does nothing still passes the time.
	leastTurn = 10 * work.Microsecond
)

// The rewards. A first solution earns 1, and so does a fall in cost of the usual size.
const (
	// gainPower is that of the ratio of a gain to the usual one. Under 1, it keeps one lucky turn from deciding.
	gainPower = 0.5
	// gainLearning is the step by which the logarithm of the usual gain follows the latest.
	gainLearning = 0.2
	// mostReward limits that of one turn. A turn that ends the proof earns it.
	mostReward = 4.0
	// briskProof is the share of the gap that a turn has to close to earn 1. At that pace, a proof is within reach.
	briskProof = 0.04
	// halvedViolation is earned by halving the least violation, until there is a solution.
	halvedViolation = 0.1
)

// presolveShare divides the time that is left, to give that for the slower reductions.
const presolveShare = 16

// The program in which the elastic rows hold.
const (
	// dearSlack is how many times dearer than any other variable a slack has to be, for its row to be taken as elastic.
	dearSlack = 10.0
	// inelasticOdds is the prior of that program over the prior of the whole, unless only the whole has a solution. They are then even.
	inelasticOdds = 4.0
)

// The end of a search with no deadline.
const (
	// lockstepWorkers is fixed, so that the result does not depend on the threads.
	lockstepWorkers = 4
	// Each worker goes on after the last improvement for patiencePasses over the model,
	// within these limits, or for as long again as it took to get there.
	patiencePasses           = 20_000
	minPatience, maxPatience = 50 * work.Millisecond, 2 * work.Second
	// patienceWithoutSolution multiplies the patience until there is a solution.
	patienceWithoutSolution = 5
	// longestSearch is the most work of a worker in all.
	longestSearch = 30 * work.Second
)

// The proof before the workers start.
const (
	// outrightBudget solves most models of a dozen variables before any worker is set up.
	outrightBudget = 300 * work.Microsecond
	// outrightPasses over the model must fit in that budget for it to be worth spending.
	outrightPasses = 300
	// fewChoicesBudget is spent on proving a model with so few choices that the caller can expect a proof.
	fewChoicesBudget = work.Second
)

// One solve of a resolver, as docs/resolving.md documents it.
const (
	// The iterations by default: of ADMM on the program, or of the caller's method, for about a cycle of restarts.
	programIterations, restartIterations = 200, 100
	// budgetPerIteration is the work of a solve for each of its iterations, in that of one.
	budgetPerIteration = 5
	// slicesInBudget is the fewest that a budget is cut into.
	slicesInBudget = 8
	// budgetsWithoutSolution may be spent while there is none.
	budgetsWithoutSolution = 10
	// resolverExploration takes the place of exploration. A resolver has seen each heuristic in many solves.
	resolverExploration = 0.1
	// rememberedBudgets is how far back the bandit remembers, at most.
	rememberedBudgets = 10
)
