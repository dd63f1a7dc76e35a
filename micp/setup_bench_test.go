package micp

import (
	"fmt"
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// BenchmarkAroundTheSearch times what a solve does before and after it, on 300,000 named variables and linear rows.
func BenchmarkAroundTheSearch(b *testing.B) {
	const n, threads = 300_000, 2
	var m Model
	for j := range n {
		m.Cost.Add(1, m.Binary(fmt.Sprint("x", j)))
		m.AtMost("", Sum(Var(j), Var((j+1)%n), Var((j+48)%n), Var((j+n/2)%n)), 3)
	}
	b.Run("validate", func(b *testing.B) {
		for b.Loop() {
			if err := m.validateForm(); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("compile", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := m.searchForm(threads, work.NewMeter(b.Context())); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("evaluate", func(b *testing.B) {
		judge, x := evaluator{Model: &m}, make([]float64, n)
		for j := range x {
			x[j] = float64(j % 2)
		}
		for b.Loop() {
			judge.Evaluate(x, qp.Kept)
		}
	})
}
