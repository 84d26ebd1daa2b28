package sim

import (
	"fmt"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/internal/routing"
)

// Recorder receives a run's details as they happen, so that none need be kept in memory. Any function
// may be nil. Arguments are valid during the call only, and an error ends the run. Recording never
// changes a result.
type Recorder struct {
	// Sample is called every Interval of virtual time, and at the end of the run.
	Sample   func(*Sample) error
	Interval time.Duration // 0 is a hundredth of the scenario's duration
	// Request is called as each request ends, those of the warm-up too.
	Request func(*Request) error
	// Frame is called for each packet that reaches the far end of one of Links.
	Frame func(*Frame) error
	Links []int // indexes into the scenario's links
}

// Sample is the network at one instant. Its counters run from time zero and include the warm-up.
type Sample struct {
	Time     time.Duration
	Requests Outcomes
	Nodes    []NodeSample    // in the scenario's order
	Links    [][2]LinkSample // in the scenario's order: From to To, then back
	Metrics  []app.Metric    // in order of name
}

// NodeSample is a router's counters and table sizes.
type NodeSample struct {
	forwarder.Counters
	Down      bool
	DownDrops uint64 // packets from its own apps while it was down, or in its processor when it failed
	FIBRoutes int
	FIBBytes  int          // as if the router stood alone
	Faces     []FaceSample // by face id

	Processing ProcessingSample
}

// FaceSample is the traffic of a face, without link headers.
type FaceSample struct {
	Link    int    // an index into the scenario's links, or -1 for an app
	Peer    string // the node at the far end, or "consumer" or "producer"
	In, Out FaceTraffic
}

// FaceTraffic counts packets and their bytes, by PacketKind.
type FaceTraffic [packetKinds]struct{ Packets, Bytes uint64 }

// LinkSample is one direction of a link.
type LinkSample struct {
	LinkCounters
	Down  bool
	Queue int           // packets waiting
	Busy  time.Duration // spent sending
}

// LinkCounters counts what one direction of a link has sent and lost.
type LinkCounters struct {
	Packets    uint64 `json:"packets"`     // whose transmission has begun
	Bytes      uint64 `json:"bytes"`       // of those, with NDNLPv2 headers
	QueueDrops uint64 `json:"queue_drops"` // that found the queue full
	Losses     uint64 `json:"losses"`      // sent, and lost at random
	DownDrops  uint64 `json:"down_drops"`  // offered to a failed link, or on it when it failed
}

// Outcome is how a request ended.
type Outcome uint8

// The outcomes. That of a retransmitted request is its last attempt's.
const (
	Satisfied Outcome = iota
	Nacked
	TimedOut
)

// String returns the outcome in snake case.
func (o Outcome) String() string { return [...]string{"satisfied", "nacked", "timed_out"}[o] }

// Request is one name that a consumer asked for, however often it was retransmitted.
type Request struct {
	Consumer, Node             int    // indexes into the scenario, whose Apps are numbered after its Consumers
	Number                     uint64 // among the consumer's requests, from 0
	Name                       ndn.Name
	FirstSent, LastSent, Ended time.Duration
	Attempts                   int
	Outcome                    Outcome
	Reason                     ndn.NackReason // if Nacked
	Hops                       int            // if Satisfied: the links that the Data crossed
	Bytes                      int            // if Satisfied: of content
	Warmup                     bool           // it is left out of the statistics
	Group                      int            // an index into Result.Groups and the scenario's Groups, or -1
	FromCache                  bool           // if Satisfied: the Data came from a cache
	Window                     float64        // of a download, in segments, once this request had ended; otherwise 0
}

// Frame is a packet as it arrives over a link.
type Frame struct {
	Time     time.Duration
	Link     int
	From, To int    // nodes
	Wire     []byte // a bare Interest or Data, or an NDNLPv2 packet
}

// recording holds the buffers that a Recorder is shown.
type recording struct {
	sample  Sample
	request Request
	frame   Frame
}

func (s *simulation) startRecording() {
	recorder := s.opts.Recorder
	for _, link := range recorder.Links {
		if link < 0 || link >= len(s.scenario.Links) {
			s.fail(fmt.Errorf("cannot record link %d: the scenario has %d links, numbered from 0", link, len(s.scenario.Links)))
			return
		}
		if recorder.Frame != nil {
			s.net.Links[link].Tap(s.recordFrame)
		}
	}
	if recorder.Sample == nil {
		return
	}
	for i := range s.net.Nodes {
		s.net.Nodes[i].CountFaces()
	}
	s.followTables()
	interval := recorder.Interval
	if interval <= 0 {
		interval = max(s.scenario.Duration/100, 1)
	}
	var id engine.ID
	id = s.Register(engine.Func(func() {
		s.recordSample()
		s.fail(s.ctx.Err())
		s.Schedule(s.Now()+interval, id)
	}))
	s.Schedule(interval, id)
}

// finishRecording takes the last sample. If the run ends at the instant of a periodic one, the two share their time.
func (s *simulation) finishRecording() {
	if s.opts.Recorder.Sample != nil && s.err == nil {
		s.recordSample()
	}
}

func (s *simulation) recordSample() {
	sample := &s.recording.sample
	if sample.Nodes == nil {
		sample.Nodes, sample.Links = make([]NodeSample, len(s.net.Nodes)), make([][2]LinkSample, len(s.scenario.Links))
	}
	sample.Time, sample.Requests = s.Now(), s.stats.all
	sample.Metrics = s.stats.allMetrics.Append(sample.Metrics[:0])
	sizes := routing.Sizes{}
	for i := range s.net.Nodes {
		s.sampleNode(&s.net.Nodes[i], &sample.Nodes[i], sizes)
	}
	for i := range s.net.Channels {
		c := &s.net.Channels[i]
		sent := c.Transmitted()
		a, b := sent[network.Counted], sent[network.Warmup]
		sample.Links[i/2][i%2] = LinkSample{Down: c.Down(), Queue: c.Waiting(), Busy: c.Busy(), LinkCounters: LinkCounters{
			a.Packets + b.Packets, a.Bytes + b.Bytes, a.QueueDrops + b.QueueDrops, a.Losses + b.Losses, a.DownDrops + b.DownDrops,
		}}
	}
	s.fail(s.opts.Recorder.Sample(sample))
}

func (s *simulation) sampleNode(n *network.Node, into *NodeSample, sizes routing.Sizes) {
	router, refused := s.routes.Router(n.Index), n.Refused()
	*into = NodeSample{
		Counters: n.Counters(), Down: n.Down(), DownDrops: refused[network.Counted] + refused[network.Warmup],
		FIBRoutes: router.Len(), FIBBytes: sizes.Of(router), Faces: into.Faces[:0], Processing: sampleProcessing(n),
	}
	for id, f := range n.Faces() {
		traffic := &n.Traffic()[id]
		sample := FaceSample{Link: -1, Peer: f.Peer(), In: FaceTraffic(traffic.In), Out: FaceTraffic(traffic.Out)}
		if f.Channel != nil {
			sample.Link = f.Channel.Link
		}
		into.Faces = append(into.Faces, sample)
	}
}

func (s *simulation) recordFrame(c *network.Channel, wire []byte) {
	frame := &s.recording.frame
	*frame = Frame{Time: s.Now(), Link: c.Link, From: c.From.Index, To: c.To.Index, Wire: wire}
	s.fail(s.opts.Recorder.Frame(frame))
}
