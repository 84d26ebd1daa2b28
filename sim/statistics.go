package sim

import (
	"time"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/metricset"
	"github.com/namefold/namefold/sim/internal/histogram"
	"github.com/namefold/namefold/sim/internal/network"
)

// statistics gathers the outcomes of requests, in memory that does not grow with their number.
type statistics struct {
	warm                bool     // the warm-up is over
	all                 Outcomes // with the warm-up
	counted             tally
	groups              []tally
	firstFailure        *Failure
	overlap             overlap
	metrics, allMetrics metricset.Set // without and with the warm-up

	// Each channel's time spent sending, at the warm-up's end and at duration; nil until then.
	busyAtWarmup, busyAtDuration []time.Duration
}

// tally sums up the counted requests of some consumers.
type tally struct {
	Outcomes
	hops   uint64
	delays histogram.Histogram
}

func (t *tally) add(r *Request) {
	t.Outcomes.add(r)
	if r.Outcome == Satisfied {
		t.delays.Add(r.Ended - r.FirstSent)
		t.hops += uint64(r.Hops)
	}
}

func (t *tally) meanHops() float64 { return ratio(float64(t.hops), float64(t.Satisfied)) }

func (t *tally) delay() Delay {
	d := &t.delays
	return Delay{
		Mean: milliseconds(d.Mean()), P50: milliseconds(d.Quantile(0.5)), P90: milliseconds(d.Quantile(0.9)),
		P99: milliseconds(d.Quantile(0.99)), Max: milliseconds(d.Max()),
	}
}

type consumerStats struct {
	Outcomes
	delay        float64 // summed
	activeBytes  uint64  // of content, received between the warm-up's end and the consumer's stop
	overlapBytes uint64  // of content, received while all downloads ran
}

func (c *consumerStats) meanDelay() float64 { return ratio(c.delay, float64(c.Satisfied)*1e6) }

func (o *Outcomes) add(r *Request) {
	o.Requests++
	o.Retransmissions += uint64(r.Attempts - 1)
	o.ContentBytes += uint64(r.Bytes)
	switch r.Outcome {
	case Satisfied:
		o.Satisfied++
		if r.FromCache {
			o.CacheAnswered++
			o.CacheAnsweredBytes += uint64(r.Bytes)
		}
	case Nacked:
		o.Nacked++
	case TimedOut:
		o.TimedOut++
	}
}

func (s *simulation) endWarmup() {
	s.stats.warm = true
	s.net.EndWarmup()
	s.stats.busyAtWarmup = s.busyTimes()
}

// endDuration closes the time that rates are measured over. The run goes on until its requests have ended.
func (s *simulation) endDuration() {
	s.working--
	s.stats.busyAtDuration = s.busyTimes()
}

func (s *simulation) busyTimes() []time.Duration {
	times := make([]time.Duration, len(s.net.Channels))
	for i := range times {
		times[i] = s.net.Channels[i].Busy()
	}
	return times
}

// utilization returns the share of the time from warmup to duration, or to an interruption, that a channel was sending.
func (s *simulation) utilization(c *network.Channel) float64 {
	if !s.stats.warm {
		return 0
	}
	busy := c.Busy()
	if s.stats.busyAtDuration != nil {
		busy = s.stats.busyAtDuration[c.Index]
	}
	return ratio(float64(busy-s.stats.busyAtWarmup[c.Index]), float64(min(s.Now(), s.scenario.Duration)-s.scenario.Warmup))
}

// count takes a request that has ended.
func (s *simulation) count(c *account, r *Request) {
	stats := &s.stats
	stats.all.add(r)
	if record := s.opts.Recorder.Request; record != nil {
		s.recording.request = *r
		s.fail(record(&s.recording.request))
	}
	if r.Ended >= s.scenario.Warmup && r.Ended <= c.stop {
		c.stats.activeBytes += uint64(r.Bytes)
	}
	if stats.overlap.contains(r.Ended) {
		c.stats.overlapBytes += uint64(r.Bytes)
	}
	if r.Warmup {
		return
	}
	stats.counted.add(r)
	c.stats.add(r)
	if r.Group >= 0 {
		stats.groups[r.Group].add(r)
	}
	if r.Outcome == Satisfied {
		c.stats.delay += float64(r.Ended - r.FirstSent)
	} else if stats.firstFailure == nil || r.FirstSent.Seconds() < stats.firstFailure.Seconds {
		stats.firstFailure = &Failure{r.Name.String(), s.scenario.Nodes[r.Node].Name, r.FirstSent.Seconds(), r.Outcome.String()}
	}
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// ratio is a/b, or 0 where there is nothing to divide by.
func ratio(a, b float64) float64 {
	if b <= 0 {
		return 0
	}
	return a / b
}

func (s *simulation) result(partial bool) *Result {
	sc, total := s.scenario, &s.stats.counted
	r := &Result{
		Scenario: sc.Name, Seed: sc.Seed, Partial: partial, Seconds: s.Now().Seconds(),
		Routes: RoutesResult{Prefixes: s.routes.Initial().Len(), Synthetic: sc.Routes != nil && sc.Routes.Synthetic > 0},
		Traffic: Traffic{
			Outcomes: total.Outcomes, MeanHops: total.meanHops(), Delay: total.delay(), Goodput: s.goodput(s.accounts()...),
			Drops: map[string]uint64{}, FirstFailure: s.stats.firstFailure,
		},
		Nodes: make([]NodeResult, len(s.net.Nodes)), Links: make([]LinkResult, len(s.net.Channels)), Consumers: make([]ConsumerResult, len(s.consumers)),
	}
	for delay, count := range total.delays.All() {
		r.Delays = append(r.Delays, DelayBucket{delay, count})
	}
	for i := range s.net.Nodes {
		r.Nodes[i] = nodeResult(&s.net.Nodes[i], &r.Traffic)
		r.Nodes[i].FIBPrefixes, r.Nodes[i].FIBMisses = s.routes.Router(i).Len(), s.routes.Router(i).Misses()
	}
	for i := range s.net.Channels {
		r.Links[i] = s.linkResult(&s.net.Channels[i], &r.Traffic)
	}
	for i, c := range s.consumers {
		r.Consumers[i] = c.result()
	}
	if s.shared.Objects.Requested > 0 {
		r.Traffic.Objects = new(Objects(s.shared.Objects))
	}
	r.Apps, r.Metrics = s.appResults(), s.metricResults()
	s.addProcessing(r)
	s.addOriginLoad(r)
	r.Groups = s.groupResults(r.Consumers)
	s.addOverlap(r)
	s.findHints(r)
	r.Hints = s.hints
	return r
}

func addDrops(drops *map[string]uint64, reason string, count uint64) {
	if count == 0 {
		return
	}
	if *drops == nil {
		*drops = map[string]uint64{}
	}
	(*drops)[reason] += count
}

// nodeResult returns the node's counts, and adds them to the network's.
func nodeResult(n *network.Node, total *Traffic) NodeResult {
	c := n.Counted()
	r := NodeResult{
		Name: n.Name(), InterestsIn: c.In.Interests, InterestsOut: c.Out.Interests, DataIn: c.In.Data, DataOut: c.Out.Data,
		NacksIn: c.In.Nacks, NacksOut: c.Out.Nacks, Aggregated: c.Aggregated, CacheHits: c.CacheHits, CacheMisses: c.CacheMisses,
	}
	for reason := range forwarder.NumDropReasons {
		addDrops(&r.Drops, reason.String(), c.Drops[reason])
	}
	addDrops(&r.Drops, network.DropNodeDown, n.Refused()[network.Counted])
	for reason, count := range r.Drops {
		addDrops(&total.Drops, reason, count)
	}
	total.Packets += packets(c.In)
	total.CacheHits += c.CacheHits
	return r
}

func packets(t forwarder.Traffic) uint64 { return t.Interests + t.Data + t.Nacks }

// linkResult returns the channel's counts, and adds them to the network's.
func (s *simulation) linkResult(c *network.Channel, total *Traffic) LinkResult {
	r := LinkResult{From: c.From.Name(), To: c.To.Name(), QueuePeak: c.QueuePeak(), Unfinished: c.Unfinished(), Marks: c.Marks()}
	r.LinkCounters = LinkCounters(c.Transmitted()[network.Counted])
	r.Utilization = s.utilization(c)
	if z := c.Compression(); z != nil {
		r.Compression = new(CompressionResult(*z))
		addDrops(&total.Drops, network.DropNotRestored, z.Missed)
	}
	total.LinkBytes += r.Bytes
	addDrops(&total.Drops, network.DropQueueFull, r.QueueDrops)
	addDrops(&total.Drops, network.DropLinkLoss, r.Losses)
	addDrops(&total.Drops, network.DropLinkDown, r.DownDrops)
	return r
}
