package remote

import (
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib/category"
	"github.com/namefold/namefold/internal/testenv/redistest"
	"github.com/namefold/namefold/ndn"
)

// startWithReleasedTables fills a server from testdata/v1.commands: every key that the first
// release's program left after load, add and remove, as commands with percent-encoded arguments.
// Later code must never write that file again.
func startWithReleasedTables(t *testing.T) *redistest.Server {
	commands, err := os.ReadFile("testdata/v1.commands")
	must(t, err)
	server := redistest.Start(t)
	for line := range strings.Lines(string(commands)) {
		var command []any
		for encoded := range strings.SplitSeq(strings.TrimRight(line, "\r\n"), " ") {
			argument, err := url.PathUnescape(encoded)
			must(t, err)
			command = append(command, argument)
		}
		must(t, server.Client.Do(t.Context(), command...).Err())
	}
	return server
}

// releasedRoutes returns what the release was told to store, and what it was told to remove.
func releasedRoutes() (m model, removed []string) {
	m = model{"/": "up", "/" + strings.Repeat("%F1%E2", 40): "east"}
	for i := range 300 {
		uri := fmt.Sprint("/com/site", i%100)
		if i >= 100 {
			uri += fmt.Sprint("/seg=", i)
		}
		m[uri] = fmt.Sprint("hop", i%7)
	}
	m["/org/added/later"], m["/com/site1"] = "north", "south"
	removed = []string{"/com/site2", "/com/site3/seg=103"}
	for _, uri := range removed {
		delete(m, uri)
	}
	return m, removed
}

func TestTablesWrittenByTheReleaseOpenWhole(t *testing.T) {
	server, ctx := startWithReleasedTables(t), t.Context()
	db := connect(t, server.URL)
	for _, name := range []string{"compressed", "uncompressed"} {
		m, absent := releasedRoutes()
		table, err := Open(ctx, db, name, Options{})
		must(t, err)
		checkEvery := func() {
			for uri := range m {
				m.check(t, table, uri)
				m.check(t, table, strings.TrimSuffix(uri, "/")+"/x")
			}
			for _, uri := range absent {
				m.check(t, table, uri)
			}
		}
		writes := server.Stat(t, "rdb_changes_since_last_save")
		checkEvery()
		if server.Stat(t, "rdb_changes_since_last_save") != writes {
			t.Errorf("reading %s changed it", name)
		}

		m["/com/site4/new"], m["/com/site5"] = "west", "hop0"
		delete(m, "/com/site6")
		absent = append(absent, "/com/site6")
		removal := []Change{{Prefix: ndn.MustParseURI("/com/site6"), Remove: true}}
		must(t, table.Update(ctx, slices.Concat(route("/com/site4/new", "west"), route("/com/site5", "hop0"), removal)))
		checkEvery()
		must(t, Drop(ctx, db, name))
		if left := server.Client.Keys(ctx, "namefold:"+name+":*").Val(); len(left) > 0 {
			t.Errorf("dropping left %q", left)
		}
	}

	categories, err := Open(ctx, db, "categories", Options{})
	must(t, err)
	for _, c := range []struct {
		host, path string
		want       Value
	}{
		{"/com/example/www", "/", Value{{Name: "press"}}},
		{"/com/example/www", "/news/1", Value{{Name: "archive"}, {Name: "press"}}},
		{"/org/example", "/", nil},
	} {
		key := category.AppendKey(nil, ndn.MustParseURI(c.host), ndn.MustParseURI(c.path))
		if got, err := categories.Lookup(ctx, key); err != nil || !slices.Equal(got.Value, c.want) {
			t.Errorf("%s gives %v, %v; want %v", key, got, err, c.want)
		}
	}
}
