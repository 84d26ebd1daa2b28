// Package live runs a simulation at the pace of the wall clock, with real sockets at the nodes that its
// scenario attaches, so that unchanged NDN programs can talk across it.
//
// Each such node gets a daemon, which lends it faces and management. The node's own forwarder handles the packets.
package live

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/report"
	"github.com/namefold/namefold/sim/scenario"
)

// Options connect a live run to the program around it. The zero value is ready.
type Options struct {
	// Sim is as for sim.Run, but for its Pace.
	Sim sim.Options
	// Report, if it has a Dir, has the results written there as report.Run does.
	Report report.Options
	// Version is what management tells its clients.
	Version string

	// Ready is called once every socket is open, just before time starts.
	Ready func([]Socket)
	// Status is called every second, on a goroutine that no packet waits for.
	Status func(Status)
}

// Socket is an entry of the scenario's attach, opened.
type Socket struct {
	Node string
	// URI is the address that a listener has bound, or the peer that the node connects to.
	URI        face.URI
	IsListener bool
}

// Run simulates a scenario, resolved with scenario.Options.Live, until its duration has passed or ctx ends.
// The end of ctx is the proper end of an OpenEnded scenario: the result is then whole, and there is no error.
func Run(ctx context.Context, sc *scenario.Scenario, opts Options) (*sim.Result, error) {
	simCtx, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	keepAlive := context.AfterFunc(ctx, abort)
	defer keepAlive()

	simOpts := opts.Sim
	warn := oneAtATime(opts.Sim.Warn)
	simOpts.Warn = warn
	simOpts.Pace = func(stepper *sim.Stepper) error {
		keepAlive()
		whole, err := run(ctx, sc, stepper, opts, warn)
		switch {
		case err != nil:
			return err
		case !whole:
			abort()
			return simCtx.Err()
		}
		return nil
	}
	if opts.Report.Dir != "" {
		return report.Run(simCtx, sc, simOpts, opts.Report)
	}
	return sim.Run(simCtx, sc, simOpts)
}

func oneAtATime(warn func(string)) func(string) {
	var mu sync.Mutex
	return func(message string) {
		mu.Lock()
		defer mu.Unlock()
		if warn != nil {
			warn(message)
		}
	}
}

// grace is how long the sockets stay open after an interruption, for the requests that are under way.
const grace = 2 * time.Second

// run opens the sockets and keeps pace. It reports whether the run came to its proper end.
func run(ctx context.Context, sc *scenario.Scenario, stepper *sim.Stepper, opts Options, warn func(string)) (whole bool, err error) {
	p, err := newPacer(stepper)
	if err != nil {
		return false, err
	}
	m := newMonitor(p, warn, opts.Status)
	routers, sockets, err := openRouters(ctx, sc, p, opts, m.warnLater)
	if err == nil {
		runtime.GC() // of what building has left, now rather than amid traffic
		if opts.Ready != nil {
			opts.Ready(sockets)
		}
		p.start()
		m.start()
		whole = p.run(ctx) || sc.OpenEnded && p.end()
		if whole {
			graceCtx, cancel := context.WithTimeout(context.Background(), grace)
			p.run(graceCtx)
			cancel()
		}
	}
	p.stop()
	result := m.stop()
	for _, r := range routers {
		result.Nodes = append(result.Nodes, r.close())
	}
	stepper.Report(result)
	if whole {
		stepper.Finish()
	}
	return whole, err
}
