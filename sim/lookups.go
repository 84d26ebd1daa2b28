package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim/internal/network"
)

// describeLookup puts a FIB lookup into words.
func (s *simulation) describeLookup(n *network.Node, event forwarder.Event) (prefix, text string) {
	match, hops := s.routes.Router(n.Index).ExplainLast(), event.NextHops
	var labels []string
	for _, hop := range hops {
		labels = append(labels, fmt.Sprintf("%s at cost %d", n.Faces()[hop.Face].Peer(), hop.Cost))
	}
	if match.Found {
		prefix = match.Prefix.String()
	}
	what := prefix
	switch {
	case match.Own && len(match.Prefix) == 0:
		what = "the default route"
	case match.Own:
		what = "this router's own route for " + prefix
	}
	switch {
	case !match.Found && match.Near != nil:
		text = fmt.Sprintf("matches no prefix in the FIB (a near one is %s)", match.Near)
	case !match.Found:
		text = "matches no prefix in the FIB"
	case len(hops) == 0:
		text = fmt.Sprintf("matches %s, but no path leads to its producer at %s", prefix, s.net.Nodes[match.Origin].Name())
	default:
		text = fmt.Sprintf("matches %s: %s", what, strings.Join(labels, ", "))
	}
	if match.Folded != nil {
		text += fmt.Sprintf("; aggregation left out %s, which has the same next hops", match.Folded)
	}
	if match.Missed {
		text += fmt.Sprintf("; %s did not fit in fib_memory", match.LeftOut)
	}
	leadsOn := slices.ContainsFunc(hops, func(hop fib.NextHop) bool { return hop.Face != event.Face })
	if from := n.Faces()[event.Face]; len(hops) > 0 && !leadsOn && from.Channel != nil {
		text += fmt.Sprintf("; that is where the Interest came from, so the routes of %s and %s form a loop", from.Peer(), n.Name())
	}
	return prefix, text
}

// loopTo returns the nodes that the probe has passed since it first left a node to which it has now come
// back. It is nil if this copy of the Interest came another way.
func (e *explainer) loopTo(node string) []string {
	cameFrom := map[string]string{}
	for _, step := range e.Steps {
		if _, seen := cameFrom[step.Node]; step.Kind == forwarder.InterestIn.String() && (!seen || step.Node == node) {
			cameFrom[step.Node] = step.Peer
		}
	}
	loop := []string{node}
	for range len(cameFrom) {
		previous, known := cameFrom[loop[0]]
		if !known {
			break
		}
		loop = slices.Insert(loop, 0, previous)
		if previous == node {
			return loop
		}
	}
	return nil
}
