package sim

import (
	"fmt"
	"strings"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim/internal/apps"
	"github.com/namefold/namefold/sim/internal/network"
)

var dropMeanings = map[string]string{
	network.DropQueueFull:   "the link's queue was full",
	network.DropNotRestored: "the far end lacked what a compressed packet refers to, and asked for it again",
	network.DropLinkLoss:    "random loss on the link",
	network.DropLinkDown:    "the link, or a node at one end, had failed",
	network.DropNodeDown:    "the node that it was in had failed",
	network.DropRouterBusy:  "the router was behind with its processing, and its queue was full",
	apps.WrongOrigin:        "the name is under a longer prefix, which another origin serves",
	apps.Silent:             "the producer has answer: false",
	apps.NoSuchFile:         "the producer has no such file or segment",

	forwarder.DropMalformed.String():       "not a valid packet",
	forwarder.DropHopLimit.String():        "the hop limit ran out",
	forwarder.DropScope.String():           "/localhost and /localhop names may not go further",
	forwarder.DropDuplicateNonce.String():  "a copy of the Interest had already come another way",
	forwarder.DropDeadNonce.String():       "a copy of the Interest had already come and gone",
	forwarder.DropNoRoute.String():         "the FIB had no next hop to use",
	forwarder.DropSuppressed.String():      "the same name had only just been sent on",
	forwarder.DropStrategy.String():        "the strategy used none of the next hops",
	forwarder.DropPITFull.String():         "the PIT was full",
	forwarder.DropFacePITFull.String():     "one face had too many Interests in the PIT; see pit_limit",
	forwarder.DropPITBytes.String():        "the PIT's Interests took too much memory; see pit_limit",
	forwarder.DropUnsolicitedData.String(): "Data came twice, or after its Interest had expired",
	forwarder.DropNoDownstream.String():    "nobody was waiting for the Data any more",
	forwarder.DropUnsolicitedNack.String(): "a Nack came for an Interest that was no longer pending",
	forwarder.DropStaleNack.String():       "a Nack came for an earlier attempt",
}

// DropMeaning says in a few words what a key of Traffic.Drops means.
func DropMeaning(reason string) string {
	if meaning, ok := dropMeanings[reason]; ok {
		return meaning
	}
	return strings.ReplaceAll(reason, "_", " ")
}

// describe puts a forwarder's event into words.
func (s *simulation) describe(n *network.Node, event forwarder.Event) Step {
	step := Step{Kind: event.Kind.String(), Peer: n.Faces()[event.Face].Peer()}
	face := fmt.Sprintf("%s (face %d)", step.Peer, event.Face)
	switch event.Kind {
	case forwarder.InterestIn:
		step.Text = "Interest from " + face
	case forwarder.InterestOut:
		step.Text = "Interest to " + face
	case forwarder.DataIn:
		step.Text = "Data from " + face
	case forwarder.DataOut:
		step.Text = "Data to " + face
	case forwarder.NackIn:
		step.Reason, step.Text = event.Reason.String(), fmt.Sprintf("Nack (%s) from %s", event.Reason, face)
	case forwarder.NackOut:
		step.Reason, step.Text = event.Reason.String(), fmt.Sprintf("Nack (%s) to %s", event.Reason, face)
	case forwarder.CacheHit:
		step.Text = "found in the cache"
	case forwarder.CacheMiss:
		step.Text = "not in the cache"
	case forwarder.CacheInsert:
		step.Text = "cached"
	case forwarder.Aggregated:
		step.Text = "joins an Interest that is already pending"
	case forwarder.TimerDue:
		step.Text = "the strategy's timer is due"
	case forwarder.RouteLookup:
		step.Prefix, step.Text = s.describeLookup(n, event)
	case forwarder.Dropped:
		step.Reason = event.Drop.String()
		step.Text = fmt.Sprintf("dropped (%s): %s", step.Reason, DropMeaning(step.Reason))
		if event.Drop == forwarder.DropDuplicateNonce {
			if loop := s.explainer.loopTo(n.Name()); loop != nil {
				step.Text = fmt.Sprintf("dropped (%s): the Interest has gone round a loop of routes, %s", step.Reason, strings.Join(loop, " → "))
			}
		}
	default:
		step.Text = step.Kind
	}
	return step
}
