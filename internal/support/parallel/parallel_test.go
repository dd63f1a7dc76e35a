package parallel

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/leaktest"
)

type jobFunc func(lo, hi int)

func (f jobFunc) Do(lo, hi int) { f(lo, hi) }

func TestEachIndexIsDoneOnceInWholeChunks(t *testing.T) {
	for _, p := range []*Pool{nil, NewPool(1), NewPool(3)} {
		for _, n := range []int{0, 1, Chunk, 2*minChunks*Chunk + 1, 100_003} {
			done := make([]int, n)
			p.Run(jobFunc(func(lo, hi int) {
				if lo%Chunk != 0 || hi != min(n, lo+Chunk) {
					t.Errorf("%d to %d is not a chunk of %d", lo, hi, n)
				}
				for i := lo; i < hi; i++ {
					done[i]++
				}
			}), n)
			if !slices.Equal(done, slices.Repeat([]int{1}, n)) {
				t.Errorf("some of %d indices were not done once", n)
			}
		}
		p.Stop()
	}
}

func TestPanicOfAMemberReachesTheCaller(t *testing.T) {
	const n = 4 * minChunks * Chunk
	p := NewPool(2)
	defer p.Stop()
	run := func() (err error) {
		defer fault.Catch(&err)
		p.Run(jobFunc(func(_, hi int) {
			if hi == n {
				panic("last chunk")
			}
		}), n)
		return nil
	}
	if err := run(); !errors.Is(err, fault.ErrInternal) || !strings.Contains(err.Error(), "last chunk") {
		t.Errorf("got %v", err)
	}
}

func TestThreadsAreCapped(t *testing.T) {
	cores := runtime.GOMAXPROCS(0)
	for allowed, want := range map[int]int{0: cores, 1: 1, 3: 3, math.MaxInt: max(4, cores)} {
		if got := Threads(allowed); got != want {
			t.Errorf("%d threads for a limit of %d; want %d", got, allowed, want)
		}
	}
}

func TestRelayPassesPanicsBothWays(t *testing.T) {
	leaktest.Check(t)
	reached := false
	err := Attempt(func() {
		Relay(func(call func(func())) {
			call(func() { reached = true })
			call(func() { fault.Raise(fault.ErrNaN) })
			t.Error("the body went on")
		})
	})
	if !reached || !errors.Is(err, fault.ErrNaN) {
		t.Errorf("got %v", err)
	}
}

func TestRelayLetsTheBodyEndIfItsCallerExits(t *testing.T) {
	leaktest.Check(t)
	ended := make(chan struct{})
	go Relay(func(call func(func())) {
		call(runtime.Goexit)
		call(func() {})
		close(ended)
	})
	<-ended
}
