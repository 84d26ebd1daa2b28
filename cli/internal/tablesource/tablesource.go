// Package tablesource puts route lists, snapshots and trees of blocklists into
// the terms of package remote, so that commands treat local and remote tables alike.
package tablesource

import (
	"context"
	"fmt"
	"os"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/category"
	"github.com/namefold/namefold/fib/remote"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/routefile"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

// Contents reads a folder of blocklists, or else routes. It refuses a source with
// no prefix, such as a failed download, which would empty the table for all its clients.
func Contents(ctx context.Context, path string, list namelist.Options) (remote.Contents, error) {
	read := routeContents
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		read = categoryContents
	}
	contents, err := read(ctx, path, list)
	if err == nil && contents.Entries.Len() == 0 {
		err = fmt.Errorf("%s: has nothing to load, so the table stays as it was; remote drop removes one", textfile.DisplayName(path))
	}
	return contents, err
}

// Changes reads routes to set, or prefixes to remove.
func Changes(ctx context.Context, path string, list namelist.Options, remove bool) ([]remote.Change, error) {
	routes, err := routeContents(ctx, path, list)
	if err != nil {
		return nil, err
	}
	changes := make([]remote.Change, 0, routes.Entries.Len())
	namesHops := false
	for prefix, value := range routes.Entries.All() {
		changes = append(changes, remote.Change{Prefix: prefix, Value: routes.Values[value], Remove: remove})
		namesHops = namesHops || len(routes.Values[value]) > 0
	}
	if remove && namesHops {
		list.Warnf("%s names next hops, but a prefix is removed with all of its own; remote add replaces them", textfile.DisplayName(path))
	}
	return changes, nil
}

func routeContents(ctx context.Context, path string, list namelist.Options) (remote.Contents, error) {
	routes, err := routefile.Open(ctx, path, list, fib.Options{Kind: fib.Plain})
	if err != nil {
		return remote.Contents{}, err
	}
	c := remote.Contents{Kind: remote.Routes, Entries: new(fib.Entries)}
	indexes := map[uint32]uint32{}
	for prefix, set := range routes.FIB.Table().All() {
		index, known := indexes[set]
		if !known {
			index = uint32(len(c.Values))
			indexes[set], c.Values = index, append(c.Values, appendHops(nil, routes, set))
		}
		c.Entries.Add(prefix, index)
	}
	return c, nil
}

func appendHops(value remote.Value, routes fib.Snapshot, set uint32) remote.Value {
	for _, hop := range routes.FIB.Sets().Get(set) {
		value = append(value, remote.Item{Name: routes.FaceName(hop.Face), Cost: hop.Cost})
	}
	return value
}

// LocalLookup answers from routes as a remote table of them would. A match's
// value is valid until the next call.
func LocalLookup(routes fib.Snapshot) func(ndn.Name) (remote.Match, error) {
	var hops remote.Value
	return func(name ndn.Name) (remote.Match, error) {
		match := routes.FIB.Table().Lookup(name)
		if !match.Found {
			return remote.Match{}, nil
		}
		hops = appendHops(hops[:0], routes, match.Value)
		return remote.Match{Length: match.Length, Value: hops, Found: true}, nil
	}
}

// Categories reads a folder of blocklists with the options of other lists.
func Categories(ctx context.Context, dir string, list namelist.Options) (*category.Lists, error) {
	return category.Read(ctx, dir, category.Options{SkipInvalid: list.SkipInvalid, Warn: list.Warn, Progress: list.Progress})
}

func categoryContents(ctx context.Context, dir string, list namelist.Options) (remote.Contents, error) {
	lists, err := Categories(ctx, dir, list)
	if err != nil {
		return remote.Contents{}, err
	}
	c := remote.Contents{Kind: remote.Categories, Entries: lists.Entries, Values: make([]remote.Value, len(lists.Sets))}
	for i, names := range lists.Sets {
		for _, name := range names {
			c.Values[i] = append(c.Values[i], remote.Item{Name: name})
		}
	}
	return c, nil
}

// CategoryNames returns the categories that a value of a remote table stands for.
func CategoryNames(value remote.Value) (names []string) {
	for _, item := range value {
		names = append(names, item.Name)
	}
	return names
}
