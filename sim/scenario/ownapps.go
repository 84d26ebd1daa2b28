package scenario

import (
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
)

// App is an application that the program has added, under the name Kind.
type App struct {
	Node   int
	Kind   Word
	Name   string        // of its group, as a consumer's; empty if it is in none
	Params extend.Params // nil if there are none
}

type appKeys struct {
	Node   selector      `key:"node,required" doc:"Where it runs; several nodes each get one."`
	Kind   yamldoc.Word  `key:"kind,required" doc:"The name that the program gave it; the other keys are its parameters."`
	Name   *yamldoc.Word `key:"name" doc:"Apps and consumers of one name are a group, which gets figures of its own."`
	Params yamldoc.Rest  `key:",rest"`
}

func (r *resolver) apps() (err error) {
	entries, count := make([]placed[App], len(r.doc.Apps)), 0
	for i, keys := range r.doc.Apps {
		entry := &entries[i]
		entry.app = App{Kind: newWord(keys.Kind), Params: newParams(keys.Kind.Text, keys.Params)}
		entry.app.Name, err = groupName(keys.Name)
		if err != nil {
			return err
		}
		entry.nodes, err = r.appNodes(&keys.Node, "apps", &count)
		if err != nil {
			return err
		}
	}
	r.later(func() { r.Apps = expand(entries, count, func(a *App) *int { return &a.Node }) })
	return nil
}

func (s *Scenario) appYAML(a App) flowMap {
	m := flowMap{}.text("node", s.Nodes[a.Node].Name).text("kind", a.Kind.Text)
	if a.Name != "" {
		m = m.text("name", a.Name)
	}
	return m.params(a.Params)
}

// DistanceVector is the value of Routing.Protocol for package app/distancevector.
const DistanceVector = "distance-vector"

// routingKeys is Routing with its place, for errors.
type routingKeys struct {
	yamldoc.Position
	Routing
}

func (r *resolver) routingProtocol() error {
	keys, routing := r.doc.Routing, &r.Routing
	for i := range r.doc.Events {
		if event := &r.doc.Events[i]; routing.Protocol != "" && event.RerouteAfter != nil {
			r.warnf(event.Position, "reroute_after is ignored: with a routing protocol, routers find out by themselves")
			event.RerouteAfter = nil
		}
	}
	if routing.Protocol != DistanceVector {
		if routing.Hello != 0 || routing.Dead != 0 {
			return keys.Errorf("hello and dead go with protocol: %s", DistanceVector)
		}
		return nil
	}
	if routing.Hello == 0 {
		routing.Hello = time.Second
	}
	if routing.Dead == 0 {
		routing.Dead = 3 * routing.Hello
	}
	if routing.Hello < time.Millisecond || routing.Dead <= routing.Hello || routing.Dead > units.MaxDuration {
		return keys.Errorf("hello (%v) must be at least 1ms, and dead (%v) longer than that, up to 365d", routing.Hello, routing.Dead)
	}
	return nil
}

func (r Routing) yaml() flowMap {
	m := flowMap{}.raw("paths", string(r.Paths)).raw("metric", string(r.Metric))
	if r.Protocol != "" {
		m = m.raw("protocol", r.Protocol)
	}
	if r.Protocol == DistanceVector {
		m = m.raw("hello", units.FormatDuration(r.Hello)).raw("dead", units.FormatDuration(r.Dead))
	}
	return m
}

// names adds a list of names, unless it is empty.
func (m flowMap) names(key string, names []ndn.Name) flowMap {
	if len(names) == 0 {
		return m
	}
	list := yamldoc.Value{Kind: yamldoc.List}
	for _, name := range names {
		list.Items = append(list.Items, &yamldoc.Value{Kind: yamldoc.Scalar, Text: name.String()})
	}
	return m.raw(key, list.String())
}
