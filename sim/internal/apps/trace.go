package apps

import (
	"cmp"
	"hash/crc32"
	"math"
	"time"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/sim/internal/tracefile"
	"github.com/namefold/namefold/sim/scenario"
)

func replayOf(spec *scenario.Consumer) *scenario.Replay {
	return cmp.Or(spec.Replay, &scenario.Replay{})
}

func (s *Shared) readTrace(spec *scenario.Consumer) (*tracefile.Trace, error) {
	replay := replayOf(spec)
	want := tracefile.Reading{
		Path: spec.Trace, TraceFormat: replay.TraceFormat, UnderPrefix: len(spec.Prefix) > 0,
		Times: spec.Rate == 0, Sizes: replay.LoggedSizes, Clients: replay.Spread == scenario.ByClient,
	}
	return cached(&s.traces, want, func() (*tracefile.Trace, error) {
		opts := s.Lists
		opts.Progress = s.Stage("reading the trace")
		return tracefile.Read(s.Context, want, opts)
	})
}

// Close frees the temporary files of long traces.
func (s *Shared) Close() {
	for _, trace := range s.traces {
		trace.Close()
	}
}

// player goes through a trace once, and hands each request to one of its consumers. It has several only
// if the trace is spread; then its rate and count are those of them all together.
type player struct {
	shared    *Shared
	spec      *scenario.Consumer
	replay    *scenario.Replay
	consumers []*Consumer
	started   int // of the consumers

	trace    *tracefile.Trace
	cursor   *tracefile.Cursor
	arrivals arrivals
	played   int
	homes    map[string]int32 // the consumer of each client
	clients  int              // that have been given one in turn
	tick     func()
}

// followTrace gives the consumer a player, or a place at that of the consumer before it.
func (c *Consumer) followTrace() error {
	s, replay := c.shared, replayOf(c.spec)
	if last := s.lastPlayer; last != nil && replay.Spread != "" && last.replay == replay {
		c.player, last.consumers = last, append(last.consumers, c)
		return nil
	}
	trace, err := s.readTrace(c.spec)
	if err != nil {
		return err
	}
	p := &player{shared: s, spec: c.spec, replay: replay, consumers: []*Consumer{c}, trace: trace, cursor: trace.Cursor(), arrivals: c.arrivals}
	if c.spec.Rate == 0 {
		p.arrivals = p.loggedArrivals()
	}
	if replay.Spread == scenario.ByClient {
		p.homes = map[string]int32{}
		for i, node := range replay.Nodes {
			p.homes[node] = int32(i)
		}
	}
	p.tick, c.player, s.lastPlayer = p.onTick, p, p
	return nil
}

// loggedArrivals gives the trace's own times, from a cursor that runs ahead to count the requests of each.
func (p *player) loggedArrivals() arrivals {
	const manyTies = 1000 // which fill a default queue
	ahead := p.trace.Cursor()
	next, speed := ahead.Next(), cmp.Or(p.replay.Speed, 1)
	var at, room time.Duration
	var ties, given int
	return func() float64 {
		if given == ties {
			if next == nil {
				return math.Inf(1)
			}
			for at, ties, given = next.Time, 0, 0; next != nil && next.Time == at; next = ahead.Next() {
				ties++
			}
			switch {
			case !p.replay.SpacedTies && ties > manyTies:
				p.warnOnce("%d requests of the trace have one time, and are sent at one instant; ties: spaced spreads them out", ties)
			case p.replay.SpacedTies:
				room = max(time.Second, p.replay.TimeUnit)
				if next != nil {
					room = min(room, next.Time-at)
				}
			}
		}
		given++
		return (float64(at) + float64(room)*float64(given-1)/float64(ties)) / speed
	}
}

// start is called as each consumer starts, and begins with the last.
func (p *player) start() {
	p.started++
	if p.started == max(len(p.replay.Nodes), 1) {
		p.awaitArrival()
	}
}

func (p *player) awaitArrival() {
	spec := p.spec
	// Compared as floats, since a slow rate can put the next arrival past the end of a Duration.
	offset := p.arrivals()
	if offset+0.5 < float64(spec.Stop-spec.Start) {
		p.consumers[0].host.At(spec.Start+time.Duration(offset+0.5), p.tick)
		return
	}
	p.warnOfCut()
	p.stop(math.IsInf(offset, 1))
}

func (p *player) onTick() {
	request := p.cursor.Next()
	if request == nil {
		p.shared.Fail(p.cursor.Err())
		p.stop(true)
		return
	}
	c := p.consumerOf(request)
	p.played++
	p.shared.name = append(append(p.shared.name[:0], p.spec.Prefix...), request.Name...)
	if p.replay.LoggedSizes {
		c.beginObject(p.shared.name, request.Size)
	} else {
		c.ask(p.shared.name, nil)
	}
	if p.played == p.spec.Count {
		p.stop(true)
	} else {
		p.awaitArrival()
	}
	c.settle()
}

// maxClients is how many clients are remembered. Each takes about 60 bytes.
const maxClients = 1_000_000

// consumerOf gives new clients to the consumers in turn, which is even for few clients as a hash is not.
func (p *player) consumerOf(request *tracefile.Request) *Consumer {
	if p.homes == nil {
		return p.consumers[p.played%len(p.consumers)]
	}
	home, known := p.homes[string(request.Client)]
	switch {
	case known:
	case p.clients < maxClients:
		home = int32(p.clients % len(p.consumers))
		p.homes[string(request.Client)] = home
		p.clients++
	default:
		home = int32(crc32.Checksum(request.Client, castagnoli) % uint32(len(p.consumers)))
	}
	return p.consumers[home]
}

func (p *player) stop(exhausted bool) {
	for _, c := range p.consumers {
		c.stopped, c.exhausted = true, exhausted
		c.settle()
	}
}

func (p *player) warnOfCut() {
	spec, total := p.spec, p.trace.Requests
	if spec.Count > 0 {
		total = min(total, spec.Count)
	}
	if p.played == total {
		return
	}
	seconds, faster := p.trace.Span.Seconds()/cmp.Or(p.replay.Speed, 1), "speed"
	if spec.Rate > 0 {
		seconds, faster = float64(total)/spec.Rate, "rate"
	}
	takes := "more than " + units.FormatDuration(units.MaxDuration)
	if seconds < units.MaxDuration.Seconds() {
		takes = units.FormatDuration(time.Duration(math.Ceil(seconds)) * time.Second)
	}
	p.warnOnce("%d of %d names in the trace were not asked for, because the consumer stops at %s and the trace takes %s; raise duration or %s",
		total-p.played, total, units.FormatDuration(spec.Stop), takes, faster)
}

// entryWarning is a kind of warning about one entry of the scenario, which may stand for many consumers.
type entryWarning struct {
	at     scenario.Position
	format string
}

func (p *player) warnOnce(format string, args ...any) {
	_, _ = cached(&p.shared.warned, entryWarning{p.spec.Position, format}, func() (bool, error) {
		p.shared.warnf("%v", p.spec.Position.Errorf(format, args...))
		return true, nil
	})
}
