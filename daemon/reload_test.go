package daemon

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/routefile"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/ndn"
)

func TestRoutesFromAListOrItsSnapshot(t *testing.T) {
	a, b, via := produce(t, "A"), produce(t, "B"), produce(t, "via")
	list := writeFile(t, "routes.txt", fmt.Sprintf("example.com\nexample.com/news %s 20\nexample.com/news %s 10\n/x %s 5\n", a, b, a))
	snapshot, err := routefile.Open(t.Context(), list, namelist.Options{}, fib.Options{})
	check(t, err)
	var saved bytes.Buffer
	check(t, snapshot.Write(&saved))

	for _, path := range []string{list, writeFile(t, "routes.fib", saved.String())} {
		for _, kind := range fib.Kinds() {
			d := start(t, func(c *Config) {
				c.RoutesFile, c.Via, c.Kind = path, via, kind
				c.Routes = []Route{{Prefix: "/x", Via: b, Cost: 6}, {Prefix: "/y"}}
			})
			d.expect(map[string]string{"/com/example/1": "via", "/com/example/news/1": "B", "/x": "A", "/y": "via", "/com": "NoRoute"})
		}
	}
}

func TestReload(t *testing.T) {
	a, b := produce(t, "A"), produce(t, "B")
	path := writeFile(t, "routes.txt", "/old "+a+"\n")
	d := start(t, func(c *Config) { c.RoutesFile, c.Cache.Packets, c.Limits.Faces = path, 0, 3 })
	reload := func(text string) error {
		check(t, os.WriteFile(path, []byte(text), 0o600))
		return d.Reload(t.Context(), d.config)
	}
	c := d.dial("udp")
	defer c.Close()

	for text, want := range map[string]string{
		"/new " + b + "\n/bad=1 " + b + "\n": "routes.txt:2",
		"/new eth0\n":                        `routes.txt: route /new: "eth0" is not a face URI`,
		"/new\n":                             "--via",
		"":                                   "is empty",
		"/1 " + b + "\n/2 " + produce(t, "") + "\n/3 " + produce(t, "") + "\n": "too many faces",
	} {
		if err := reload(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
		if old, added := c.ask("/old"), c.ask("/new"); old != "A" || added != "NoRoute" {
			t.Errorf("after %q, /old gives %s and /new %s", text, old, added)
		}
	}

	var err error
	d.Do(func(s *State) { err = s.Routes.Dynamic.Set(ndn.MustParseURI("/app"), []fib.NextHop{{Face: 256}}) })
	check(t, err)
	check(t, reload("/new "+b+"\n"))
	if old, added, app := c.ask("/old"), c.ask("/new"), c.ask("/app"); old != "NoRoute" || added != "B" || app != "A" {
		t.Errorf("/old gives %s, /new %s and /app %s", old, added, app)
	}
	d.Do(func(s *State) { s.Routes.Dynamic.Remove(ndn.MustParseURI("/app")) })
	d.config.Cache.Packets = 9
	check(t, reload("# none\n"))
	d.await("only the client's face", func(s *State) bool { return len(s.Faces.Faces()) == 1 })
	if n := strings.Count(d.log.String(), "need a restart"); n != 1 {
		t.Errorf("%d warnings about other settings, want 1", n)
	}
}

func TestReloadClosesAPeersFaceThatItHadMadePermanent(t *testing.T) {
	d := start(t, func(*Config) {})
	c := d.dial("udp")
	defer c.Close()
	c.ask("/hello")
	d.config.Routes = []Route{{Prefix: "/a", Via: "udp://" + c.LocalAddr().String()}}
	check(t, d.Reload(t.Context(), d.config))
	d.config.Routes = nil
	check(t, d.Reload(t.Context(), d.config))
	d.Do(func(s *State) {
		for _, f := range s.Faces.Faces() {
			t.Errorf("a %v face is left", f.Info().Persistency)
		}
	})
}

func TestRoutesThatDriftAreRecompressed(t *testing.T) {
	d := start(t, func(c *Config) { c.Routes = []Route{{Prefix: "/unused", Via: produce(t, "A")}} })
	names := synthetic.Names(30_000, 1)
	var before, after int
	var err error
	d.Do(func(s *State) {
		for i := 0; i < names.Len() && err == nil; i++ {
			prefix, _ := names.At(i)
			err = s.Routes.Dynamic.Set(prefix, []fib.NextHop{{Face: 256}})
		}
		before = s.Routes.Dynamic.Footprint().Labels
	})
	check(t, err)
	d.rebuildIfDrifted(t.Context())
	d.rebuildIfDrifted(t.Context())
	d.Do(func(s *State) { after = s.Routes.Dynamic.Footprint().Labels })
	if d.rebuilds.Load() != 1 || after > before*3/4 {
		t.Errorf("%d rebuilds took the labels from %d to %d bytes", d.rebuilds.Load(), before, after)
	}
	prefix, _ := names.At(12345)
	d.expect(map[string]string{prefix.String() + "/1": "A"})
}
