package fault

import (
	"errors"
	"strings"
	"testing"
)

func caught(f func()) (err error) {
	defer Catch(&err)
	f()
	return nil
}

func TestBlameFallsOnWhoeverPanicked(t *testing.T) {
	call := func(f func()) {
		defer Blame("the cost")
		f()
	}
	theirs := caught(func() { call(func() { panic("oops") }) })
	if !errors.Is(theirs, ErrFunction) || !strings.Contains(theirs.Error(), "the cost panicked: oops") {
		t.Errorf("in the caller's code: %v", theirs)
	}
	ours := caught(func() {
		call(func() {})
		panic("oops")
	})
	if !errors.Is(ours, ErrInternal) || errors.Is(ours, ErrFunction) || !strings.Contains(ours.Error(), "fault_test.go") {
		t.Errorf("after the caller's code: %v", ours)
	}
	if again := caught(func() { call(func() { Raise(ours) }) }); !errors.Is(again, ours) || errors.Is(again, ErrFunction) {
		t.Errorf("raised again: %v", again)
	}
	if err := caught(func() {}); err != nil {
		t.Errorf("with no panic: %v", err)
	}
}
