package daemon

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/yamldoc"
)

// LoadConfig reads a YAML file or an nfd.conf over the defaults and checks it. A relative
// routes_file, capture, dictionary or certificate is taken from the file's folder.
func LoadConfig(ctx context.Context, path string, logger *slog.Logger) (Config, error) {
	return LoadConfigWith(ctx, path, logger, extend.Set{})
}

// NewStrategy returns a new instance of a built-in strategy or of one in
// Config.Extensions, without parameters.
func (d *Daemon) NewStrategy(name string) (forwarder.Strategy, error) {
	return d.config.newStrategy(StrategyChoice{Strategy: name})
}

// StrategyNames lists what NewStrategy accepts.
func (d *Daemon) StrategyNames() []string { return d.config.Extensions.StrategyNames() }

func (c *Config) newStrategy(choice StrategyChoice) (forwarder.Strategy, error) {
	return create(c, choice.Strategy, choice.Params, c.Extensions.Strategy)
}

func (c *Config) newEviction() (forwarder.Eviction, error) {
	return create(c, cmp.Or(c.Cache.Eviction, "lru"), c.Cache.EvictionParams, c.Extensions.Eviction)
}

func create[T any](c *Config, name string, params extend.Params, find func(string) (extend.Factory[T], error)) (made T, err error) {
	factory, err := find(name)
	if err != nil {
		return made, err
	}
	if params == nil {
		params = yamldoc.Rest{Owner: name}
	}
	return factory.New(extend.Node{Cache: c.Cache.Packets}, params)
}

// decodeConfig is yamldoc.Decode, but takes {name: x, parameters...} where a Config has only the name.
func decodeConfig(document *yamldoc.Value, config *Config) error {
	choices, apps := entriesOf(document.Get("strategies")), entriesOf(document.Get("apps"))
	params, appParams := make([]extend.Params, len(choices)), make([]extend.Params, len(apps))
	evictionParams, err := takeParams(document.Get("cache"), "eviction")
	for i := 0; i < len(choices) && err == nil; i++ {
		params[i], err = takeParams(choices[i], "strategy")
	}
	for i := 0; i < len(apps) && err == nil; i++ {
		appParams[i], err = takeAppParams(apps[i])
	}
	if err != nil {
		return err
	}
	if err := yamldoc.Decode(document, config); err != nil {
		return err
	}
	for i := range params {
		config.Strategies[i].Params = params[i]
	}
	for i := range appParams {
		config.Apps[i].Params = appParams[i]
	}
	config.Cache.EvictionParams = evictionParams
	return nil
}

// entriesOf returns the items of a list, for which a single map may stand.
func entriesOf(list *yamldoc.Value) []*yamldoc.Value {
	switch {
	case list != nil && list.Kind == yamldoc.List:
		return list.Items
	case list != nil && list.Kind == yamldoc.Map:
		return []*yamldoc.Value{list}
	}
	return nil
}

// takeAppParams is takeParams for an entry of apps, whose keys other than kind and node are parameters.
func takeAppParams(entry *yamldoc.Value) (extend.Params, error) {
	kind := entry.Get("kind")
	if kind == nil {
		return nil, nil // decoding reports it
	}
	unplaced, err := yamldoc.ParseArgument("", entry.String())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", entry.Position, err)
	}
	unplaced.Delete("kind")
	unplaced.Delete("node")
	for _, key := range unplaced.Keys {
		entry.Delete(key.Text)
	}
	return &yamldoc.Rest{Owner: kind.Text, Value: *unplaced}, nil
}

// takeParams leaves the name alone under key, and returns the parameters if there are any. They forget
// their lines: the check gives the line of their entry, and a reload must not take a moved line for a change.
func takeParams(parent *yamldoc.Value, key string) (extend.Params, error) {
	value := parent.Get(key)
	if value == nil || value.Kind != yamldoc.Map {
		return nil, nil
	}
	name := value.Get("name")
	if name == nil {
		return nil, value.Errorf("%s needs the key %q", key, "name")
	}
	value.Delete("name")
	unplaced, err := yamldoc.ParseArgument("", value.String())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", value.Position, err)
	}
	*value = *name
	return &yamldoc.Rest{Owner: name.Text, Value: *unplaced}, nil
}

// linkState tells strategies of a face's queue. A real link's rate is not known.
func (d *Daemon) linkState(id fib.FaceID) forwarder.LinkState {
	if f := d.faces.Face(face.ID(id)); f != nil {
		return forwarder.LinkState{QueuedBytes: f.QueuedBytes()}
	}
	return forwarder.LinkState{}
}
