package topology

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func TestFilesPastALimitAreRefusedUnparsed(t *testing.T) {
	nodes := func(line string) string { return strings.Repeat(line, MaxNodes+1) }
	links := func(line string) string { return strings.Repeat(line, MaxLinks+1) }
	for _, c := range []struct{ text, want string }{
		{"[nodes]\n" + nodes("a\n"), "f:250002: more than the limit of 250000 nodes"},
		{"[links]\n" + links("a:b\n"), "f:2000002: more than the limit of 2000000 links"},
		{"router\n" + nodes("a\n"), "f:250002: more than the limit of 250000 nodes"},
		{"router\nlink\n" + links("a b\n"), "f:2000003: more than the limit of 2000000 links"},
		{"<graphml><nodes>\n" + nodes("<node/>\n"), "f:250002: more than the limit of 250000 nodes"},
		{"<graphml>" + links("<edge/>"), "f:1: more than the limit of 2000000 links"},
		{nodes("1 @\n"), "f:250001: more than the limit of 250000 nodes"},
		{"1 @x -> " + links("<2>"), "f:1: more than the limit of 2000000 links"},
		{links("a b 1\n"), "f:2000001: more than the limit of 2000000 links"},
	} {
		text := []byte(c.text)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse(text, Options{Name: "f"})
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; fmt.Sprint(err) != c.want || allocated > 1<<20 {
			t.Errorf("%.20q: allocated %d bytes and got %v, want %s", c.text, allocated, err, c.want)
		}
	}
	if _, err := Parse([]byte("<graphml>"+strings.Repeat("<key/>", maxAttributes+1)), Options{}); !strings.Contains(fmt.Sprint(err), "limit of 10000 keys") {
		t.Errorf("too many keys: got %v", err)
	}
}

// These links take less than the limit on bytes, but more than that on words.
func TestYAMLThatCouldNotBeReadBackIsRefused(t *testing.T) {
	g := &Graph{Nodes: []Node{{Name: "a"}, {Name: "b"}}, Links: make([]Link, 210_000)}
	if text, err := g.YAML(); text != nil || !strings.Contains(fmt.Sprint(err), "words and punctuation marks") {
		t.Errorf("got %d bytes and %v", len(text), err)
	}
}

func TestGraphKeepsNoPartOfItsText(t *testing.T) {
	text := []byte("[nodes]\nucla\n")
	g, err := Parse(text, Options{})
	clear(text)
	if err != nil || g.Nodes[0].Name != "ucla" {
		t.Errorf("got %+v, %v", g, err)
	}
}
