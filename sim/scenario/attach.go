package scenario

import (
	"slices"
	"strings"
	"time"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
)

// Forever is the Duration of a scenario that is OpenEnded.
const Forever = units.MaxDuration

const maxAttachments = 1024

// Attachment is a real socket at a node. It has either Listen or Connect, a face URI.
type Attachment struct {
	Position        Position
	Node            int
	Listen, Connect string
	// Prefixes are those that the node is an origin of, through the peer of Connect.
	Prefixes []ndn.Name
}

type attachKeys struct {
	yamldoc.Position
	Node    yamldoc.Word  `key:"node,required" doc:"The router that gets the socket."`
	Listen  *yamldoc.Word `key:"listen" doc:"Where real programs reach it: unix:///PATH, or tcp://, udp:// or ws://HOST:PORT."`
	Connect *yamldoc.Word `key:"connect" doc:"In place of listen: a real forwarder, as udp://HOST:PORT or tcp://HOST:PORT."`
	Prefix  []ndn.Name    `key:"prefix" doc:"With connect: the prefixes that the network routes to that forwarder."`
}

func isOpenEnded(root *yamldoc.Value, opts Options) bool {
	attach := root.Get("attach")
	return (opts.Live || attach != nil && len(attach.Items) > 0) && root.Get("duration") == nil
}

func (r *resolver) attach() error {
	for i, keys := range r.doc.Attach {
		if i == maxAttachments {
			return keys.Errorf("attach has more than the limit of %d entries", maxAttachments)
		}
		a, err := r.attachment(keys)
		if err != nil {
			return err
		}
		r.Attach = append(r.Attach, a)
	}
	r.later(func() {
		for _, a := range r.Attach {
			// As in the daemon, one real program must not fill the PIT.
			node := &r.Nodes[a.Node]
			node.FairPIT = node.FairPIT || node.PITLimit == 0
		}
	})
	return nil
}

func (r *resolver) attachment(keys attachKeys) (a Attachment, err error) {
	node, known := r.index.Find(keys.Node.Text)
	if !known {
		return a, r.unknownNode(keys.Node)
	}
	a = Attachment{Position: Position(keys.Position), Node: node, Prefixes: keys.Prefix}
	switch {
	case given(keys.Listen != nil, keys.Connect != nil) != 1:
		return a, keys.Errorf("each entry of attach takes either listen or connect")
	case keys.Connect != nil:
		a.Connect = keys.Connect.Text
		return a, checkScheme(keys.Connect, "connect takes udp://HOST:PORT or tcp://HOST:PORT", "udp", "tcp")
	case keys.Prefix != nil:
		return a, keys.Errorf("prefix goes with connect; a program on a listen socket registers its own")
	}
	a.Listen = keys.Listen.Text
	return a, checkScheme(keys.Listen, "listen takes unix:///PATH, or tcp://, udp:// or ws://HOST:PORT", "unix", "tcp", "udp", "ws")
}

// checkScheme leaves the address to whoever opens the socket, since a host name has to be looked up.
func checkScheme(uri *yamldoc.Word, usage string, schemes ...string) error {
	scheme, address, _ := strings.Cut(uri.Text, "://")
	if address == "" || !slices.Contains(schemes, strings.TrimRight(strings.ToLower(scheme), "46")) {
		return uri.Errorf("%s, not %.80q", usage, uri.Text)
	}
	return nil
}

func (s *Scenario) attachmentYAML(a Attachment) flowMap {
	m := flowMap{}.text("node", s.Nodes[a.Node].Name)
	if a.Listen != "" {
		return m.text("listen", a.Listen)
	}
	return m.text("connect", a.Connect).names("prefix", a.Prefixes)
}

// EndedAt returns a copy of the scenario as if it had stated this duration.
func (s *Scenario) EndedAt(duration time.Duration) *Scenario {
	ended := *s
	ended.Duration, ended.OpenEnded, ended.Consumers = duration, false, slices.Clone(s.Consumers)
	for i := range ended.Consumers {
		ended.Consumers[i].Stop = min(ended.Consumers[i].Stop, duration)
	}
	return &ended
}
