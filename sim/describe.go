package sim

import (
	"fmt"
	"strings"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/apps"
)

var dropMeanings = map[string]string{
	dropQueueFull:    "the link's queue was full",
	dropNotRestored:  "the far end lacked what a compressed packet refers to, and asked for it again",
	dropLinkLoss:     "random loss on the link",
	dropLinkDown:     "the link, or a node at one end, had failed",
	dropNodeDown:     "the consumer's own node had failed",
	apps.WrongOrigin: "the name is under a longer prefix, which another origin serves",
	apps.NoSuchFile:  "the producer has no such file or segment",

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
func (n *node) describe(event forwarder.Event) Step {
	step := Step{Kind: event.Kind.String(), Peer: n.faces[event.Face].peer()}
	face := n.faceLabel(event.Face)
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
	case forwarder.RouteLookup:
		step.Prefix, step.Text = n.describeLookup(event.Name, event.NextHops)
	case forwarder.Dropped:
		step.Reason = event.Drop.String()
		step.Text = fmt.Sprintf("dropped (%s): %s", step.Reason, DropMeaning(step.Reason))
	default:
		step.Text = step.Kind
	}
	return step
}

func (n *node) faceLabel(id fib.FaceID) string {
	return fmt.Sprintf("%s (face %d)", n.faces[id].peer(), id)
}

func (n *node) describeLookup(name ndn.Name, hops []fib.NextHop) (prefix, text string) {
	match := n.table.Lookup(name)
	if match.Found {
		prefix = name[:match.Length].String()
	}
	var labels []string
	for _, hop := range hops {
		labels = append(labels, fmt.Sprintf("%s at cost %d", n.faces[hop.Face].peer(), hop.Cost))
	}
	switch {
	case !match.Found:
		text = "matches no prefix in the FIB" + n.nearMiss(name)
	case len(hops) == 0:
		text = fmt.Sprintf("matches %s, but no path leads to its producer at %s", prefix, n.sim.routes.destinations[match.Value][0].node.name())
	default:
		text = fmt.Sprintf("matches %s: %s", prefix, strings.Join(labels, ", "))
	}
	if missing, ok := n.leftOut(name); ok {
		text += fmt.Sprintf("; %s did not fit in fib_memory", missing)
	}
	return prefix, text
}

// nearMiss names the prefix of the FIB that starts most like name, as a sign of what would have matched.
func (n *node) nearMiss(name ndn.Name) string {
	var nearest ndn.Name
	entries, longest := n.sim.routes.initial, -1
	after, _ := position(entries, name)
	for i := max(after-1, 0); i < min(after+1, entries.Len()); i++ {
		prefix, _ := entries.At(i)
		shared := 0
		for shared < min(len(prefix), len(name)) && prefix[shared] == name[shared] {
			shared++
		}
		if _, present := n.table.Get(prefix); present && shared > longest {
			nearest, longest = prefix, shared
		}
	}
	if longest < 0 {
		return ""
	}
	return fmt.Sprintf(" (a near one is %s)", nearest)
}
