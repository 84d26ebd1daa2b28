// Package network carries packets between forwarders in virtual time: nodes, their faces, and links.
//
// It knows neither where routes come from nor what apps do. Its caller makes each node's forwarder, and
// attaches apps as faces.
package network

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/internal/slab"
	"github.com/namefold/namefold/sim/scenario"
)

// The reasons that the network, rather than a forwarder, loses a packet.
const (
	DropQueueFull   = "queue_full"
	DropLinkLoss    = "link_loss"
	DropLinkDown    = "link_down"
	DropNodeDown    = "node_down"
	DropNotRestored = "not_restored" // a compressed packet that its receiver had to ask for again
)

// Config is what a network needs from the run around it.
type Config struct {
	Engine   *engine.Engine
	Scenario *scenario.Scenario
	// Boot makes a forwarder with empty tables and no faces: at time zero, and when a failed node returns.
	Boot func(n *Node, seed uint64) (*forwarder.Forwarder, error)
	// Lost is told of each packet that the network drops. If it was not bound for a link, to is nil.
	Lost func(from, to *Node, p Packet, reason string)
	// FIBBytes and Served are for nodes with processing time: the present size of the FIB, and each packet's time.
	FIBBytes func(*Node) int
	Served   func(n *Node, p Packet, service Service) // a pointer would move every node's packets to the heap
	// Fail ends the run, unless the error is nil.
	Fail func(error)
}

// Network is the nodes and links of a scenario, in its order.
type Network struct {
	Nodes []Node
	Links []Link
	// Channels has every link's channels, link after link.
	Channels []Channel

	config Config
	engine *engine.Engine
	warm   bool // the warm-up is over

	countsLookups bool

	injections injectionQueue
	slab       slab.Slab
	incoming   fib.FaceID // see Node.Incoming
	outgoing   Packet     // here rather than on the stack, from which a call through an interface would move it
}

// New boots a scenario's nodes and joins them by its links.
func New(config Config) (*Network, error) {
	net := &Network{config: config, engine: config.Engine, Nodes: make([]Node, len(config.Scenario.Nodes))}
	net.injections.id = net.engine.Register(&net.injections)
	for i := range net.Nodes {
		n := &net.Nodes[i]
		n.net, n.Index = net, i
		n.addProcessor()
		if err := n.boot(); err != nil {
			return nil, err
		}
	}
	net.addLinks()
	return net, nil
}

// EndWarmup starts the counts that Node.Counted returns.
func (net *Network) EndWarmup() {
	net.warm = true
	for i := range net.Nodes {
		net.Nodes[i].excluded = net.Nodes[i].Counters()
	}
}

// CountsLookups reports whether a FIB lookup made now is for an Interest that counts: not one of the
// warm-up, nor one that a Nack has brought back.
func (net *Network) CountsLookups() bool { return net.countsLookups }
