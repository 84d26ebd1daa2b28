package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/namefold/namefold/internal/atomicfile"
)

// echoTime is how soon a second signal is only the first again: timeout(1)
// signals its child and then the child's group.
const echoTime = 100 * time.Millisecond

// cancelOnSignal returns a context that SIGINT, SIGTERM or SIGHUP cancels. A
// command that has not returned after its stop time, or by a second signal, is
// ended without leaving a half-written file.
func (a *process) cancelOnSignal() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup, which Notify would undo
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		awaitImpatience(signals, time.Duration(a.stopTime.Load()))
		atomicfile.DiscardAll()
		fmt.Fprintln(a.stderr, "namefold: interrupted")
		os.Exit(exitFailed)
	}()
	return ctx
}

// awaitImpatience returns after stopTime, or at a signal that is no echo.
func awaitImpatience(signals <-chan os.Signal, stopTime time.Duration) {
	start, expired := time.Now(), time.After(stopTime)
	for time.Since(start) < echoTime {
		select {
		case <-signals:
		case <-expired:
			return
		}
	}
}
