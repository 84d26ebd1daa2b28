package network

import (
	"math"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
)

// wakeup calls a node's forwarder when no packet has come: for its timers, and after a change of routes.
type wakeup struct {
	node    *Node
	id      engine.ID
	at      time.Duration // of the event that counts; the engine cannot cancel the others
	changed []ndn.Name    // prefixes whose routes have changed since it last ran
}

const (
	never  = time.Duration(math.MaxInt64)
	noFace = fib.FaceID(math.MaxUint32) // the incoming face of what no packet has caused
)

// ArmTimers follows any call of the forwarder that may have reached a strategy or policy.
func (n *Node) ArmTimers() {
	if at, ok := n.forwarder.NextTimer(); ok {
		n.wakeAt(at)
	}
}

// RoutesChanged lets the node's strategies send pending Interests under a prefix along new next hops.
// They do so at this same instant, but after the caller has returned.
func (n *Node) RoutesChanged(prefix ndn.Name) {
	if n.Down() || !n.forwarder.WatchesRoutes() {
		return
	}
	n.wakeAt(n.net.engine.Now())
	if w := n.wakeup; !slices.ContainsFunc(w.changed, prefix.HasPrefix) {
		w.changed = append(w.changed, prefix.Clone())
	}
}

func (n *Node) wakeAt(at time.Duration) {
	if n.wakeup == nil {
		n.wakeup = &wakeup{node: n, at: never}
		n.wakeup.id = n.net.engine.Register(n.wakeup)
	}
	at = max(at, n.net.engine.Now())
	if w := n.wakeup; at < w.at && at <= Horizon {
		w.at = at
		n.net.engine.Schedule(at, w.id)
	}
}

func (w *wakeup) Fire() {
	n, now := w.node, w.node.net.engine.Now()
	if now != w.at {
		return
	}
	changed := w.changed
	w.at, w.changed = never, nil
	if n.Down() {
		return
	}
	n.net.engine.SetActor(n.Index)
	n.net.countsLookups = false // these Interests were counted when they came
	n.sendUnprompted(n.forwarder.RunTimers(now))
	for _, prefix := range changed {
		n.sendUnprompted(n.forwarder.RoutesChanged(now, prefix))
	}
	n.ArmTimers()
}

// sendUnprompted sends outputs that no packet has caused, which count if the warm-up is over.
func (n *Node) sendUnprompted(outputs []forwarder.Output) {
	cause := Packet{Period: Warmup}
	if n.net.warm {
		cause.Period = Counted
	}
	n.sendOutputs(outputs, noFace, &cause)
}

// LinkState tells strategies of a face's queue and rate. An app's face has neither.
func (n *Node) LinkState(id fib.FaceID) forwarder.LinkState {
	c := n.faces[id].Channel
	if c == nil {
		return forwarder.LinkState{}
	}
	backlog := max(c.idleAt-c.engine.Now(), 0)
	return forwarder.LinkState{QueuedPackets: c.Waiting(), QueuedBytes: int(math.Round(float64(backlog) / c.nsPerByte)), Rate: 8e9 / c.nsPerByte}
}
