package scenario

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/namefold/namefold/internal/yamldoc"
)

// resolver turns a document into a Scenario. A line of rules can stand for millions of links or apps,
// so it first checks and counts everything on an outline, and builds only what is within the limits.
type resolver struct {
	*Scenario
	outline
	doc    *document
	opts   Options
	folder string

	building     []func()
	findLinks    func(ends) []int // once the outline is whole
	draws        uint64           // random choices made so far; each has a stream of its own
	chosen       int              // nodes and links that rules have stood for
	destinations int
	defaultVia   []*yamldoc.Word // by node, if any has a default route
	ownCacheSize []bool          // by node: an entry under topology.nodes states it
	rankings     map[ranking][]float64
}

func (r *resolver) resolve() (*Scenario, error) {
	base, err := r.baseGraph()
	if err != nil {
		return nil, err
	}
	r.outline = newOutline(base)
	// Node settings follow the links, which decide what is a leaf.
	for _, step := range []func() error{r.listedNodes, r.listedLinks, r.nodeSettings, r.staticRoutes, r.strategies, r.routes, r.producers, r.consumers, r.apps, r.attach, r.routingProtocol, r.events, r.sweep, r.prefills, r.cacheBudget} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.buildNodes()
	r.buildLinks(base.Links)
	for _, build := range r.building {
		build()
	}
	return r.Scenario, nil
}

// later has build run, in its turn, once every check has passed and Nodes and Links exist.
func (r *resolver) later(build func()) { r.building = append(r.building, build) }

func (r *resolver) warnf(at yamldoc.Position, format string, args ...any) {
	r.Warnings = append(r.Warnings, at.Errorf(format, args...).Error())
}

// input returns the real path of a file or folder that the scenario names, and records it.
func (r *resolver) input(written yamldoc.Word) (string, error) {
	path := written.Text
	switch {
	case path == "":
		return "", written.Errorf("the path is empty")
	case r.opts.Locate != nil:
		var err error
		path, err = r.opts.Locate(path)
		if err != nil {
			return "", written.Errorf("%w", err)
		}
	case path != "-" && written.Position != namesOption && !filepath.IsAbs(path):
		path = filepath.Join(r.folder, filepath.FromSlash(path))
	}
	if _, err := os.Stat(path); err != nil && path != "-" {
		hint := ""
		if written.Position != namesOption && !filepath.IsAbs(written.Text) {
			hint = " (paths are relative to the scenario file)"
		}
		return "", written.Errorf("cannot read %s: %w%s", path, errors.Unwrap(err), hint)
	}
	if in := (Input{written.Text, path}); !slices.Contains(r.Inputs, in) {
		r.Inputs = append(r.Inputs, in)
	}
	return path, nil
}

func (r *resolver) sweep() error {
	table := r.doc.Sweep
	if table == nil || table.Kind == yamldoc.Empty {
		return nil
	}
	if table.Kind != yamldoc.Map {
		return table.Errorf("sweep takes keys with lists of values, such as seed: [1, 2, 3]")
	}
	for i, key := range table.Keys {
		values := table.Items[i]
		if values.Kind != yamldoc.List || len(values.Items) == 0 {
			return key.Errorf("sweep: %s needs a list of values, such as [1, 2, 3]", key.Text)
		}
		axis := Axis{Position: Position(key.Position), Key: key.Text}
		for _, value := range values.Items {
			axis.Values = append(axis.Values, value.String())
		}
		r.Sweep = append(r.Sweep, axis)
	}
	return nil
}

// assign stores *value in *target if the key was given.
func assign[T any](target, value *T) {
	if value != nil {
		*target = *value
	}
}

// given counts the true conditions.
func given(conditions ...bool) int {
	return len(slices.DeleteFunc(conditions, func(c bool) bool { return !c }))
}
