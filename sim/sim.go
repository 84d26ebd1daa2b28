// Package sim runs NDN forwarders on virtual links, in virtual time.
//
// Each router is a forwarder.Forwarder that handles real wire-format packets. Load a scenario with
// package scenario and pass it to Run. Everything in a Result but Measured is a pure function of the
// scenario and its seed.
package sim

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/progress"
	"github.com/namefold/namefold/sim/internal/apps"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/internal/routing"
	"github.com/namefold/namefold/sim/internal/streams"
	"github.com/namefold/namefold/sim/scenario"
)

// Options connect a run to the program around it. The zero value is ready.
type Options struct {
	// Extensions add to the names that a scenario can choose, or replace built-in ones.
	Extensions extend.Set
	// Strategies, Evictions and Placements do the same for those that need neither their node nor
	// parameters. Each function is called for every router that uses it.
	Strategies map[string]func() forwarder.Strategy
	Evictions  map[string]func() forwarder.Eviction
	Placements map[string]func() forwarder.Placement

	// CompareTables has every kind of table built and measured after the run, for Measured.FIB.
	CompareTables bool
	// CompareRouters has some routers' tables built as every kind, with and without aggregation, for Measured.Alternatives.
	CompareRouters bool
	// MeasureRouters chooses the routers of Measured.Routers.
	MeasureRouters RouterChoice
	Recorder       Recorder
	// Pace, if set, runs the events in place of Run, until Stepper.Done. Package live is such a function.
	Pace func(*Stepper) error

	// Column and SkipInvalid say how to read name lists, as the flags of those names do.
	Column      string
	SkipInvalid bool
	// Stdin is what the path "-" reads; nil means os.Stdin.
	Stdin io.Reader

	// Warn receives messages about what may not be as meant, those of the scenario first.
	Warn func(message string)
	// Progress is called now and then. A total of zero is unknown.
	Progress func(stage string, done, total int)
}

// Run simulates a scenario, which it does not change. If ctx ends once the simulation is under way,
// Run returns what was gathered, marked Partial, together with the context's error. A panic is
// returned as a *PanicError.
func Run(ctx context.Context, sc *scenario.Scenario, opts Options) (_ *Result, err error) {
	begun := time.Now()
	s := newSimulation(ctx, sc, opts, nil)
	defer s.catchPanic(&err)
	defer s.shared.Close()
	if err := s.build(); err != nil {
		return nil, err
	}
	ready := time.Now()
	if opts.Pace != nil {
		s.pace()
	} else {
		s.run(s.finished)
	}
	elapsed := time.Since(ready)
	partial := s.err != nil && s.err == ctx.Err() //nolint:errorlint // only the loop's own stop leaves a sound state
	if partial {
		s.err = nil
	}
	s.finishRecording()
	if s.err != nil {
		return nil, s.err
	}
	result := s.result(partial)
	s.stepper.addTo(result)
	if err := s.measure(&result.Measured, ready.Sub(begun), elapsed); err != nil {
		return nil, err
	}
	if partial {
		return result, ctx.Err()
	}
	// An interruption from here on loses only measurements.
	err = s.measureRouters(&result.Measured)
	if err == nil {
		err = s.compareRouters(&result.Measured)
	}
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	if err == nil && opts.CompareTables {
		err = s.compareTables(&result.Measured)
		if err != nil && ctx.Err() == nil {
			return nil, err
		}
	}
	return result, err
}

// simulation is one run. It wires together the network, routing and apps, which know nothing of one another.
type simulation struct {
	engine.Engine
	ctx      context.Context
	scenario *scenario.Scenario
	opts     Options
	err      error // the first failure, which stops the run

	net         *network.Network
	changed     changed
	neighbors   [][]extend.Neighbor // by node
	betweenness []float64           // by node; nil until needed
	origins     []*origin
	consumers   []*consumer
	apps        []*host        // the program's own
	nodeNumbers map[string]int // by name; nil until needed
	routes      *routing.Routes
	files       map[*scenario.Producer]*apps.Files
	shared      apps.Shared
	timers      timers
	byRank      []int32 // the listed prefixes, most popular first

	working   int // consumers that have not finished, and one until duration has passed
	open      int // requests that have not ended
	stats     statistics
	recording recording
	lookups   lookupSample
	explainer *explainer
	stepper   *Stepper // nil unless it is paced
	hints     []Hint
	hadChoice []bool // by node: it had several next hops before a change of routes; nil until one
}

func newSimulation(ctx context.Context, sc *scenario.Scenario, opts Options, e *explainer) *simulation {
	opts.Extensions = opts.extensions()
	s := &simulation{ctx: ctx, scenario: sc, opts: opts, explainer: e}
	if e != nil {
		e.sim = s
	}
	return s
}

// build makes the network and its apps, ready to run.
func (s *simulation) build() error {
	if err := s.checkAttach(); err != nil {
		return err
	}
	ctx, sc, opts, e := s.ctx, s.scenario, s.opts, s.explainer
	for _, warning := range sc.Warnings {
		s.warnf("%s", warning)
	}
	if opts.CompareTables {
		s.lookups.room = sampledLookups
	}
	s.shared = apps.Shared{Context: ctx, Lists: s.listOptions(), Stage: s.stage, PagesSeed: streams.Pages.Seed(sc.Seed, 0), Fail: s.fail, Warmup: sc.Warmup}
	s.timers.engine = &s.Engine
	s.routes = routing.New(ctx, routing.Config{
		Scenario: sc, Attach: s.addProducer, Warn: func(message string) { s.warnf("%s", message) }, Progress: opts.Progress,
		LearnedPaths: sc.Routing.Protocol != "",
	})
	// At equal times, what is scheduled first runs first: the warm-up's end, then events, then traffic.
	s.at(sc.Warmup, s.endWarmup)
	s.scheduleEvents()
	for _, step := range []func() error{s.checkChanges, s.addNetwork, s.addRoutes, s.addCompression, s.addProtocol, s.addConsumers, s.prefill, s.checkPathPlacements, s.addApps, s.addRegions} {
		if err := step(); err != nil {
			return err
		}
		s.ClearActor()
	}
	s.fail(e.addProbe(s))
	s.working++
	s.at(sc.Duration, s.endDuration)
	s.startRecording()
	s.fail(ctx.Err()) // building a table does not notice an interruption
	return s.err
}

func (s *simulation) finished() bool { return s.working == 0 && s.open == 0 }

// run steps through events until done.
func (s *simulation) run(done func() bool) {
	const eventsPerCheck = 1 << 12
	report := s.stage("simulating")
	for count := 1; s.err == nil && !done() && s.Step(); count++ {
		if count%eventsPerCheck == 0 {
			s.fail(s.ctx.Err())
			report(int(min(s.Now(), s.scenario.Duration).Milliseconds()), int(s.scenario.Duration.Milliseconds()))
		}
	}
	s.ClearActor()
}

// at schedules a function that runs once. Frequent events register a handler instead.
func (s *simulation) at(when time.Duration, f func()) { s.Schedule(when, s.Register(engine.Func(f))) }

func (s *simulation) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *simulation) warnf(format string, args ...any) {
	if s.opts.Warn != nil {
		s.opts.Warn(fmt.Sprintf(format, args...))
	}
}

func (s *simulation) stage(name string) func(done, total int) {
	return progress.Func(s.opts.Progress).Stage(name)
}
