package sim

import (
	"fmt"
	"strings"
	"time"

	"github.com/namefold/namefold/sim/internal/network"
)

// ProcessingResult is the work of a router that takes time over each packet.
type ProcessingResult struct {
	Arrived uint64 `json:"arrived"` // packets, from links and apps
	Served  uint64 `json:"served"`  // those whose service began
	Dropped uint64 `json:"dropped"` // those that found the queue full
	// Utilization is the share of the time from warmup to duration that it was serving.
	Utilization float64 `json:"utilization"`
	MeanWait    float64 `json:"mean_wait_ms"` // of those served, before their service
	MeanService float64 `json:"mean_service_ms"`
	QueuePeak   int     `json:"queue_peak"`
	// Lookup is the time of one FIB lookup at the end, when SlowShare of the FIB lay beyond fast memory.
	Lookup    float64 `json:"lookup_ms"`
	SlowShare float64 `json:"slow_share"`
}

// ProcessingSample is zero for a router without processing time.
type ProcessingSample struct {
	Busy  time.Duration // spent serving
	Queue int           // packets waiting
	Drops uint64        // packets that found the queue full
}

// StepProcessing is the Kind of the Step that gives a packet's time in a router.
const StepProcessing = "processing"

func (s *simulation) fibBytes(n *network.Node) int { return s.routes.Router(n.Index).Bytes() }

// addProcessing completes the nodes' results.
func (s *simulation) addProcessing(r *Result) {
	for i := range s.net.Nodes {
		n, node := &s.net.Nodes[i], &r.Nodes[i]
		node.FIBLookups = n.Counted().Lookups
		p := n.Processor()
		if p == nil {
			continue
		}
		spec, c, bytes := s.scenario.Nodes[i].Processing, p.Counters()[network.Counted], 0
		if spec.FastMemory > 0 {
			bytes = s.fibBytes(n)
		}
		perPacket := float64(c.Served) * float64(time.Millisecond)
		node.Processing = &ProcessingResult{
			Arrived: c.Arrived, Served: c.Served, Dropped: c.Dropped, QueuePeak: p.QueuePeak(),
			Utilization: ratio(float64(p.BusyCounted()), float64(min(s.Now(), s.scenario.Duration)-s.scenario.Warmup)),
			MeanWait:    ratio(c.Wait, perPacket), MeanService: ratio(c.Service, perPacket),
			Lookup: milliseconds(network.LookupTime(spec, bytes)), SlowShare: network.SlowShare(spec, bytes),
		}
		addDrops(&node.Drops, network.DropRouterBusy, c.Dropped)
		addDrops(&r.Traffic.Drops, network.DropRouterBusy, c.Dropped)
		if node.Processing.SlowShare > 0 && spec.SlowLookup < spec.Lookup {
			s.hintf("slow_lookup_is_faster", "The FIB of %q passes its fast_memory, and that made lookups quicker, "+
				"because slow_lookup is below lookup. Set slow_lookup, which is 0s by default.", node.Name)
		}
	}
}

func sampleProcessing(n *network.Node) ProcessingSample {
	p := n.Processor()
	if p == nil {
		return ProcessingSample{}
	}
	c := p.Counters()
	return ProcessingSample{Busy: p.Busy(), Queue: p.Waiting(), Drops: c[network.Counted].Dropped + c[network.Warmup].Dropped}
}

// served notes the time that a router spends on a packet.
func (e *explainer) served(n *network.Node, p network.Packet, service network.Service) {
	if e == nil || !e.active || !p.Name().Equal(e.name) {
		return
	}
	var text strings.Builder
	if service.Wait > 0 {
		fmt.Fprintf(&text, "waited %v in the router's queue; ", service.Wait)
	}
	fmt.Fprintf(&text, "processing takes %v", service.Time())
	if service.Lookups > 0 {
		fmt.Fprintf(&text, ": %v for the packet and %v for the lookup", service.Packet, service.Time()-service.Packet)
		if service.Lookups > 1 {
			text.WriteString("s")
		}
		if slow := network.SlowShare(e.sim.scenario.Nodes[n.Index].Processing, service.FIBBytes); slow > 0 {
			fmt.Fprintf(&text, ", with %.1f%% of the FIB beyond fast memory", 100*slow)
		}
	}
	e.add(n, Step{Kind: StepProcessing, Text: text.String()})
}
