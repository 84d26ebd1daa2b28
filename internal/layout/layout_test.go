// Package layout tests the tree as a whole: that packages import one another only
// as docs/architecture.md says, what they export, and the manual's links.
package layout

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
)

const module = "github.com/namefold/namefold/"

// mayImport lists the other folders that each folder's packages may import,
// directly or by way of internal/. Tests are free.
var mayImport = map[string][]string{
	"ndn":        {},
	"namecodec":  {},
	"topologies": {},
	"fib":        {"ndn", "namecodec"},
	"forwarder":  {"ndn", "fib"},
	"face":       {"ndn", "namecodec"},
	"app":        {"ndn", "fib"},
	"live":       {"ndn", "namecodec", "fib", "forwarder", "face", "app", "extend", "daemon", "sim"},
	"extend":     {"ndn", "fib", "forwarder", "app"},
	"daemon":     {"ndn", "namecodec", "fib", "forwarder", "face", "app", "extend"},
	"sim":        {"ndn", "namecodec", "fib", "forwarder", "face", "app", "extend"},
}

var (
	mayImportAll = []string{"cli", "cmd", "examples", "internal", "scripts", "docs"}
	// Programs embed these, and must not get a server or a plotting library with them.
	leanPackages   = []string{"ndn", "namecodec", "fib", "fib/compare", "fib/category", "forwarder", "sim", "sim/sweep"}
	heavyLibraries = []string{"gonum.org/v1/plot", "github.com/redis/", "github.com/nats-io/", "github.com/prometheus/", "github.com/spf13/"}
)

// imports maps a package to what its files import, for any system. The module's
// own packages are named without the module's path.
type imports map[string][]string

// readFiles returns the text of the wanted files, by path.
func readFiles(t *testing.T, tree fs.FS, wanted func(name string) bool) map[string]string {
	t.Helper()
	texts := map[string]string{}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != "." && (entry.Name()[0] == '.' || entry.Name() == "testdata" || entry.Name() == "node_modules") {
			return fs.SkipDir
		}
		if err != nil || !wanted(name) {
			return err
		}
		text, err := fs.ReadFile(tree, name)
		texts[name] = string(text)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return texts
}

// readSources returns the module's Go files, without its tests.
func readSources(t *testing.T) map[string]string {
	return readFiles(t, os.DirFS(testenv.ModuleRoot(t)), func(name string) bool {
		return path.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go")
	})
}

func readImports(t *testing.T) imports {
	graph := imports{}
	for name, source := range readSources(t) {
		imported := graph[path.Dir(name)]
		for _, spec := range parse(t, name, source).Imports {
			imported = append(imported, strings.TrimPrefix(strings.Trim(spec.Path.Value, `"`), module))
		}
		graph[path.Dir(name)] = imported
	}
	return graph
}

// reach lists the imports of pkg, and of those imports for which through holds.
func (graph imports) reach(pkg string, through func(string) bool) (found []string) {
	for queue := []string{pkg}; len(queue) > 0; queue = queue[1:] {
		for _, next := range graph[queue[0]] {
			if !slices.Contains(found, next) {
				if found = append(found, next); through(next) {
					queue = append(queue, next)
				}
			}
		}
	}
	return found
}

func folder(pkg string) string {
	top, _, _ := strings.Cut(pkg, "/")
	return top
}

func isInternal(pkg string) bool { return folder(pkg) == "internal" }

func (graph imports) violations() (found []string) {
	for pkg := range graph {
		allowed, ruled := mayImport[folder(pkg)]
		if !ruled {
			if !slices.Contains(mayImportAll, folder(pkg)) {
				found = append(found, pkg+" lies in no folder of the layout")
			}
			continue
		}
		for _, other := range graph.reach(pkg, isInternal) {
			if _, ours := graph[other]; ours && !isInternal(other) && folder(other) != folder(pkg) && !slices.Contains(allowed, folder(other)) {
				found = append(found, pkg+" may not import "+other)
			}
		}
	}
	for pkg, imported := range graph {
		for _, other := range imported {
			if isInternal(pkg) && (folder(other) == "sim" || folder(other) == "daemon") {
				found = append(found, pkg+" may not import "+other)
			}
		}
	}
	for _, pkg := range leanPackages {
		for _, other := range graph.reach(pkg, func(string) bool { return true }) {
			if slices.ContainsFunc(heavyLibraries, func(library string) bool { return strings.HasPrefix(other, library) }) {
				found = append(found, pkg+" may not pull in "+other)
			}
		}
	}
	slices.Sort(found)
	return found
}

func TestImportsFollowTheLayout(t *testing.T) {
	graph := readImports(t)
	if !slices.Contains(graph["fib"], "ndn") {
		t.Fatalf("the imports were not read: %v", graph)
	}
	for _, violation := range graph.violations() {
		t.Error(violation)
	}
}

func TestBreachesAreFound(t *testing.T) {
	got := imports{
		"ndn":           {"internal/draw", "bytes"},
		"internal/draw": {"face", "gonum.org/v1/plot/vg"},
		"internal/run":  {"sim/report"},
		"face":          {},
		"util":          {},
	}.violations()
	want := []string{"internal/run may not import sim/report", "ndn may not import face", "ndn may not pull in gonum.org/v1/plot/vg", "util lies in no folder of the layout"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInternalIsASmallPartOfTheSource(t *testing.T) {
	var internal, all int
	for name, source := range readSources(t) {
		lines := strings.Count(source, "\n")
		all += lines
		if isInternal(name) {
			internal += lines
		}
	}
	if 100*internal >= 15*all {
		t.Errorf("internal/ has %d of %d lines; move a feature to the folder that owns it", internal, all)
	}
}

// Package sim wires these together. None of them knows another, or sim itself.
func TestTheSimulatorsPartsStandApart(t *testing.T) {
	graph := readImports(t)
	parts := []string{"sim/internal/network", "sim/internal/routing", "sim/internal/apps"}
	for _, part := range parts {
		if !slices.Contains(graph["sim"], part) {
			t.Errorf("sim does not import %s", part)
		}
		for _, other := range graph.reach(part, func(string) bool { return true }) {
			if other == "sim" || slices.Contains(parts, other) {
				t.Errorf("%s may not import %s", part, other)
			}
		}
	}
}

func TestExamplesUseExportedNamesAlone(t *testing.T) {
	graph := readImports(t)
	for pkg, imported := range graph {
		for _, other := range imported {
			if folder(pkg) == "examples" && isInternal(other) {
				t.Errorf("%s may not import %s", pkg, other)
			}
		}
	}
}
