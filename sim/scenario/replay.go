package scenario

import (
	"cmp"
	"time"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
)

// ExampleTrace, as a consumer's trace, is a made-up web log that needs no file.
const ExampleTrace = "builtin:access.log"

// Replay says how a consumer follows its trace. The zero value asks for each name once, as it comes.
type Replay struct {
	TraceFormat
	Speed      float64 // by which the trace's own times are divided; 0 is 1
	SpacedTies bool    // requests of one logged time are spaced out, rather than sent together

	LoggedSizes bool // each object is fetched in segments that add up to its logged size
	Window      int  // with LoggedSizes: the segments of one object that may be in flight; 0 is the default

	// Spread, unless it is empty, shares out one trace among Nodes. Their consumers follow one another in the
	// scenario, and point to the same Replay.
	Spread Spread
	Nodes  []string
}

// Spread is how a trace's requests are shared out among nodes.
type Spread string

// The values of Spread.
const (
	ByClient  Spread = "clients"
	ByRequest Spread = "requests"
)

// TraceFormat says what a trace's file does not say for itself. What is left empty is worked out from the file.
type TraceFormat struct {
	Columns  TraceColumns
	TimeUnit time.Duration // of times that are numbers
	IDs      string        // "typed" or "hosts"
}

// TraceColumns gives each column by its heading, or by its number from 1.
type TraceColumns struct{ Time, Name, Size, Client string }

type replayKeys struct {
	Speed    float64       `key:"speed" above:"0" max:"1e9" doc:"With trace: replay its own times so many times faster. Default 1."`
	Ties     string        `key:"ties" enum:"together|spaced" doc:"With trace: requests of one logged time are sent together (default), or spaced out until the next."`
	Sizes    string        `key:"sizes" enum:"payload|logged" doc:"With trace: an object is one packet of the producer's payload (default), or segments of its logged size."`
	Spread   Spread        `key:"spread" enum:"none|clients|requests" doc:"With trace: each node replays all of it (none, the default), or the nodes share out its clients or its requests."`
	Columns  *columnKeys   `key:"columns" doc:"With trace: which column holds what, where the file does not make that clear."`
	TimeUnit time.Duration `key:"time_unit" above:"0" doc:"With trace: what 1 means in its times, such as 1ms. Default 1s, or the unit that makes them dates."`
	IDs      string        `key:"ids" enum:"typed|hosts" doc:"With trace: its ids stay as typed, or are hosts to reverse. By default they are hosts if they look it."`
}

type columnKeys struct {
	Time   yamldoc.Word `key:"time" doc:"A heading, or a number from 1."`
	Name   yamldoc.Word `key:"name" doc:"Of the object's name or id: a heading, or a number from 1."`
	Size   yamldoc.Word `key:"size" doc:"Of the object's bytes: a heading, or a number from 1."`
	Client yamldoc.Word `key:"client" doc:"A heading, or a number from 1."`
}

// replay returns nil for a consumer that has none of these keys.
func (r *resolver) replay(k *consumerKeys, nodes []int) (*Replay, error) {
	switch {
	case k.replayKeys == replayKeys{}:
		return nil, nil
	case k.Trace == nil:
		return nil, k.Errorf("speed, ties, sizes, spread, columns, time_unit and ids go with trace")
	case k.Rate > 0 && (k.Speed > 0 || k.Ties != ""):
		return nil, k.Errorf("speed and ties go with the trace's own times, which a rate replaces; give one or the other")
	}
	replay := &Replay{Speed: k.Speed, SpacedTies: k.Ties == "spaced", LoggedSizes: k.Sizes == "logged", Window: k.Window}
	replay.TimeUnit, replay.IDs = k.TimeUnit, k.IDs
	if c := k.Columns; c != nil {
		replay.Columns = TraceColumns{c.Time.Text, c.Name.Text, c.Size.Text, c.Client.Text}
	}
	if k.Spread == ByClient || k.Spread == ByRequest {
		replay.Spread = k.Spread
		for _, node := range nodes {
			replay.Nodes = append(replay.Nodes, r.nodes[node].Name)
		}
	}
	return replay, nil
}

// consumersYAML has one entry for all the consumers that share out a trace.
func (s *Scenario) consumersYAML() (list []flowMap) {
	for i := 0; i < len(s.Consumers); {
		c := s.Consumers[i]
		nodes := []int{c.Node}
		for i++; i < len(s.Consumers) && c.Replay != nil && c.Replay.Spread != "" && s.Consumers[i].Replay == c.Replay; i++ {
			nodes = append(nodes, s.Consumers[i].Node)
		}
		m := s.consumerYAML(c).replay(c.Replay)
		if len(nodes) > 1 {
			m[0] = "node: " + s.nodeList(nodes...)
		}
		list = append(list, m)
	}
	return list
}

func (m flowMap) replay(r *Replay) flowMap {
	if r == nil {
		return m
	}
	if r.Speed > 0 {
		m = m.number("speed", r.Speed)
	}
	if r.SpacedTies {
		m = m.raw("ties", "spaced")
	}
	if r.LoggedSizes {
		m = m.raw("sizes", "logged").optional("window", r.Window)
	}
	if r.TimeUnit > 0 {
		m = m.raw("time_unit", units.FormatDuration(r.TimeUnit))
	}
	c := r.Columns
	if columns := (flowMap{}).filled("time", c.Time).filled("name", c.Name).filled("size", c.Size).filled("client", c.Client); len(columns) > 0 {
		m = m.raw("columns", columns.String())
	}
	return m.filled("ids", r.IDs).raw("spread", string(cmp.Or(r.Spread, "none")))
}

// filled adds a text that is left out when it is empty.
func (m flowMap) filled(key, value string) flowMap {
	if value == "" {
		return m
	}
	return m.text(key, value)
}
