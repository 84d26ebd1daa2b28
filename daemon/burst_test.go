package daemon

import (
	"slices"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func TestBatchOfLayeredRoutes(t *testing.T) {
	routes := Routes{Static: emptyFIB(), Dynamic: emptyFIB()}
	for i, prefix := range []string{"/a", "/b", "/c", "/d/e"} {
		check(t, routes.Static.Set(ndn.MustParseURI(prefix), []fib.NextHop{{Face: fib.FaceID(1 + i), Cost: 1}}))
	}
	for i, prefix := range []string{"/a", "/b", "/c/e", "/d"} {
		check(t, routes.Dynamic.Set(ndn.MustParseURI(prefix), []fib.NextHop{{Face: fib.FaceID(11 + i)}}))
	}
	cases := []struct {
		name, prefix string
		faces        []fib.FaceID
	}{
		{"/a/x", "/a", []fib.FaceID{11, 1}}, {"/x", "/", nil}, {"/b/x", "/b", []fib.FaceID{12, 2}},
		{"/c/e/x", "/c/e", []fib.FaceID{13}}, {"/d/e/x", "/d/e", []fib.FaceID{4}},
	}
	var names []ndn.Name
	for _, c := range cases {
		names = append(names, ndn.MustParseURI(c.name))
	}
	matches, hops := make([]fib.Match, len(names)), make([][]fib.NextHop, len(names))
	routes.NextHopsBatch(names, matches, hops)
	for i, c := range cases {
		prefix := names[i][:matches[i].Length].String()
		if prefix != c.prefix || !slices.EqualFunc(hops[i], c.faces, func(hop fib.NextHop, face fib.FaceID) bool { return hop.Face == face }) {
			t.Errorf("%s: got %s to %v, want %s to %v", c.name, prefix, hops[i], c.prefix, c.faces)
		}
	}
}
