package heuristic

import "time"

// Assist lends a worker's thread to the first-order method on a large model. It changes no result, only how soon that comes.
var Assist = Declaration{
	Name:   "assistance",
	Source: FirstOrderDive.Source,
	Stage:  StageFirstOrder,
	Needs:  Choices | LinearCost,
	Prior:  Prior{Find: 20, Improve: 5},
	Scope:  guidedByRelaxation,
	New:    func(w *Workspace) []Heuristic { return one(assist{w}) },
}

type assist struct{ w *Workspace }

func (a assist) Ready() bool { return a.w.OpenLoop.IsOpen() }

func (a assist) Run() { a.w.OpenLoop.Help(time.Duration(a.w.Fit(4 * a.w.Slice()))) }
