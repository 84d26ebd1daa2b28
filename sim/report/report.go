// Package report writes a run's results into a folder: summary.json, CSV series, ndnSIM's traces,
// packet captures, the resolved scenario and report.html.
//
// Rows go to disk as the run makes them, so memory does not grow with simulated time. No file takes
// its place until the run has ended, and a run that fails leaves the folder as it was.
package report

import (
	"context"
	"fmt"
	"time"

	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
)

// Limits on what a run records. Past one, Run fails.
const (
	maxSamples  = 1_000_000 // within the duration, and as many after it
	maxCaptures = 200       // links, each with a file that stays open
)

// openEndedGuess sets the first intervals of a run whose end is not known.
const openEndedGuess = 20 * time.Second

// Options says what to write. Only Dir is required.
type Options struct {
	Dir     string // made if it is missing
	Version string // of the program, for the record
	// Interval is the virtual time between samples. 0 gives up to 100 within the duration, fewer in
	// a large network, and longer intervals in a run that goes on far past it.
	Interval     time.Duration
	NoRequests   bool  // leave out requests.csv
	NDNSIMTraces bool  // add rate-trace.txt and app-delays-trace.txt
	Capture      []int // the links, as indexes into the scenario, that each get a pcap file
}

// Run is sim.Run with its results written to out.Dir. It takes the place of opts.Recorder.
// If ctx is cancelled, it writes what was gathered, marked as partial, and returns that with ctx's error.
func Run(ctx context.Context, sc *scenario.Scenario, opts sim.Options, out Options) (*sim.Result, error) {
	if out.Interval < 0 || out.Interval > 0 && !sc.OpenEnded && sc.Duration/out.Interval > maxSamples {
		return nil, fmt.Errorf("an interval of %v in a run of %v is outside the limit of 1 to %d samples", out.Interval, sc.Duration, maxSamples)
	}
	dir, err := openFolder(out.Dir, sc.Inputs)
	if err != nil {
		return nil, err
	}
	defer dir.discard()
	r, err := newRecording(sc, dir, out)
	if err != nil {
		return nil, err
	}
	opts.Recorder = sim.Recorder{Interval: r.out.Interval, Sample: r.sample, Request: r.request, Frame: r.captures.frame, Links: out.Capture}
	opts.CompareRouters = opts.CompareRouters || opts.CompareTables
	warn := opts.Warn
	opts.Warn = func(message string) {
		r.warnings = append(r.warnings, message)
		if warn != nil {
			warn(message)
		}
	}
	result, runErr := sim.Run(ctx, sc, opts)
	if result == nil {
		return nil, runErr
	}
	if err := r.finish(result, opts.Warn); err != nil {
		return result, err
	}
	return result, runErr
}

// defaultInterval is a round time that gives nodes.csv and links.csv about a million rows at most, within the duration.
func defaultInterval(sc *scenario.Scenario) time.Duration {
	samples := min(max(1_000_000/(len(sc.Nodes)+2*len(sc.Links)), 10), 100)
	duration := sc.Duration
	if sc.OpenEnded {
		duration = openEndedGuess
	}
	return max(time.Duration(page.Step(float64(duration), samples)), 1)
}

// recording passes a run's details on to the files and to the report's timeline.
type recording struct {
	sc       *scenario.Scenario
	dir      *folder
	out      Options
	warnings []string

	// A sample waits in latest until time moves on, since the run's last one may supersede it.
	before, latest *sim.Sample
	waiting        bool
	// stretches lets intervals grow with the timeline's spans. Without that, a short run that waits
	// out an Interest's lifetime would write thousands of rows for each node.
	stretches bool

	onInterval []func(before, after *sim.Sample) error
	onRequest  []func(*sim.Request) error
	timeline   *timeline
	routers    *routerSeries
	groups     *groupSeries // nil without groups
	captures   captures
}

func newRecording(sc *scenario.Scenario, dir *folder, out Options) (*recording, error) {
	stretches := out.Interval == 0 && !out.NDNSIMTraces // whose periods are all alike
	if out.Interval == 0 {
		out.Interval = defaultInterval(sc)
	}
	r := &recording{sc: sc, dir: dir, out: out, before: emptySample(sc), latest: emptySample(sc), stretches: stretches, timeline: newTimeline(sc, out.Interval)}
	r.onInterval = append(r.onInterval, r.timeline.add, trafficSeries(dir), nodeSeries(sc, dir), linkSeries(sc, dir), dropSeries(sc, dir), metricSeries(dir, r.timeline))
	r.routers = newRouterSeries(sc)
	r.onInterval = append(r.onInterval, r.routers.add)
	r.onRequest = append(r.onRequest, r.timeline.request)
	if names := sc.Groups(); len(names) > 0 {
		r.groups = newGroupSeries(names, dir)
		r.onInterval, r.onRequest = append(r.onInterval, r.groups.write), append(r.onRequest, r.groups.request)
	}
	if !out.NoRequests {
		r.onRequest = append(r.onRequest, requestRows(sc, dir))
	}
	if out.NDNSIMTraces {
		r.onInterval = append(r.onInterval, newRateTrace(sc, dir, out.Interval).add)
		r.onRequest = append(r.onRequest, appDelayTrace(sc, dir))
	}
	var err error
	r.captures, err = openCaptures(sc, dir, out.Capture)
	if err != nil {
		return nil, err
	}
	return r, dir.err
}

func emptySample(sc *scenario.Scenario) *sim.Sample {
	return &sim.Sample{Nodes: make([]sim.NodeSample, len(sc.Nodes)), Links: make([][2]sim.LinkSample, len(sc.Links))}
}

func (r *recording) sample(s *sim.Sample) error {
	if (s.Time-r.sc.Duration)/r.out.Interval > maxSamples {
		return fmt.Errorf("the run goes on for more than the limit of %d samples after its duration; choose an interval longer than %v", maxSamples, r.out.Interval)
	}
	if at := r.latest.Time; r.waiting && s.Time > at && (!r.stretches || at%widthAt(at, r.out.Interval) == 0) {
		if err := r.closeInterval(); err != nil {
			return err
		}
	}
	r.waiting, r.latest.Time, r.latest.Requests = true, s.Time, s.Requests
	if r.groups != nil {
		r.groups.sample()
	}
	r.latest.Metrics = append(r.latest.Metrics[:0], s.Metrics...)
	copy(r.latest.Links, s.Links)
	for i, node := range s.Nodes {
		node.Faces = append(r.latest.Nodes[i].Faces[:0], node.Faces...)
		r.latest.Nodes[i] = node
	}
	return nil
}

func (r *recording) closeInterval() error {
	for _, write := range r.onInterval {
		if err := write(r.before, r.latest); err != nil {
			return err
		}
	}
	r.before, r.latest, r.waiting = r.latest, r.before, false
	return nil
}

func (r *recording) request(request *sim.Request) error {
	for _, write := range r.onRequest {
		if err := write(request); err != nil {
			return err
		}
	}
	return nil
}

func (r *recording) finish(result *sim.Result, warn func(string)) error {
	if r.sc.OpenEnded && !result.Partial {
		r.sc = r.sc.EndedAt(result.Live.Duration)
	}
	if r.waiting {
		if err := r.closeInterval(); err != nil {
			return err
		}
	}
	if err := r.captures.flush(); err != nil {
		return err
	}
	// Write errors are kept by each file, and come from commit.
	var notice string
	if result.Partial {
		notice = partialNotice(r.sc, result)
		fmt.Fprintln(r.dir.create(partialFile), notice)
	}
	fmt.Fprintf(r.dir.create(resolvedFile), "%s", r.resolvedScenario(notice, result.Live != nil, warn))
	html, err := r.page(result)
	if err == nil {
		err = html.Write(r.dir.create(PageFile))
	}
	if err == nil {
		err = writeJSON(r.dir.create(summaryFile), result)
	}
	if err != nil {
		return err
	}
	return r.dir.commit(manifest{
		Format: manifestFormat, Version: r.out.Version, Scenario: result.Scenario, Seed: result.Seed, Partial: result.Partial,
		Interval: r.out.Interval.Seconds(), Warnings: append([]string{}, r.warnings...),
	})
}

func partialNotice(sc *scenario.Scenario, result *sim.Result) string {
	if sc.OpenEnded {
		return "Partial results: the run was interrupted within its warm-up."
	}
	return fmt.Sprintf("Partial results: the run was interrupted after %s of %s simulated seconds. Requests still open are not counted.",
		page.Number(result.Seconds), page.Number(sc.Duration.Seconds()))
}

// resolvedScenario promises to repeat the run only if the file can be read back.
func (r *recording) resolvedScenario(notice string, isLive bool, warn func(string)) []byte {
	body := r.sc.YAML()
	if notice != "" {
		body = fmt.Appendf(nil, "# %s\n%s", notice, body)
	}
	withAdvice := func(advice string) []byte {
		return fmt.Appendf(nil, "# Resolved by namefold %s. %s\n%s", r.out.Version, advice, body)
	}
	text := withAdvice("To repeat the run: namefold sim " + resolvedFile)
	if isLive {
		text = withAdvice("The run was live, so it is not repeatable. To run another like it: namefold sim --live " + resolvedFile)
	}
	if err := yamldoc.CheckSize(text); err != nil {
		advice := fmt.Sprintf("%s is %v, so keep the scenario itself to repeat the run", resolvedFile, err)
		warn(advice)
		return withAdvice(advice + ".")
	}
	return text
}
