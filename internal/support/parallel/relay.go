package parallel

import "github.com/miadmm/admm/internal/support/fault"

// Relay runs body on another goroutine. Meanwhile this one runs each function that body,
// one at a time, passes to call, which waits for it. Panics go to whoever is waiting.
func Relay(body func(call func(func()))) {
	calls, replies, done := make(chan func()), make(chan error), make(chan error, 1)
	exited := make(chan struct{})
	defer close(exited) // if a function ends this goroutine, body must not wait for it
	call := func(f func()) {
		select {
		case calls <- f:
		case <-exited:
		}
		select {
		case err := <-replies:
			raise(err)
		case <-exited:
		}
	}
	go func() { done <- Attempt(func() { body(call) }) }()
	for {
		select {
		case f := <-calls:
			replies <- Attempt(f)
		case err := <-done:
			raise(err)
			return
		}
	}
}

// Attempt calls f, and returns its panic as an error.
func Attempt(f func()) (err error) {
	defer fault.Catch(&err)
	f()
	return nil
}

func raise(err error) {
	if err != nil {
		fault.Raise(err)
	}
}
