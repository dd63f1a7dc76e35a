package heuristic

import "testing"

func TestSharesAddUpToTheQuota(t *testing.T) {
	for team := 1; team <= 5; team++ {
		for total := range 1000 {
			var sum Quota
			for id := range team {
				share := Quota{total, total}.Share(id, team)
				sum = Quota{sum.Iterations + share.Iterations, sum.Runs + share.Runs}
			}
			if sum != (Quota{total, total}) {
				t.Fatalf("%d shares of %d make %v", team, total, sum)
			}
		}
	}
}

func TestCycleHasItsStatedLength(t *testing.T) {
	sum := 0
	for _, run := range cycle {
		sum += run.iterations
	}
	if sum != cycleIterations {
		t.Errorf("got %d", sum)
	}
}
