package daemon

import (
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestConfigFile(t *testing.T) {
	path := writeFile(t, "namefold.yaml", `
listen: udp://127.0.0.1:7000
routes:
  - {prefix: /a, via: "tcp://127.0.0.1", cost: 10}
  - /b
routes_file: lists/routes.txt
strategies: [{prefix: /sync, strategy: multicast}]
cache: {packets: 100k, bytes: 64 MiB}
faces: {mtu: 1400, idle_timeout: 2 min, congestion_marks: off}
limits: {pit_entries: 1e4, queue_bytes: 1MB}
log: debug
`)
	want := DefaultConfig()
	want.Listen = []string{"udp://127.0.0.1:7000"}
	want.Routes = []Route{{"/a", "tcp://127.0.0.1", 10}, {Prefix: "/b"}}
	want.RoutesFile = filepath.Join(filepath.Dir(path), "lists", "routes.txt")
	want.Strategies = []StrategyChoice{{Prefix: "/sync", Strategy: "multicast"}}
	want.Cache.Packets, want.Cache.Bytes = 100_000, 64<<20
	want.Faces.MTU, want.Faces.IdleTimeout, want.Faces.CongestionMarks = 1400, 2*time.Minute, false
	want.Limits.PITEntries, want.Limits.QueueBytes, want.Log.Level = 10_000, 1_000_000, "debug"
	if got, err := LoadConfig(t.Context(), path, nil); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func TestConfigErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"cache: 1\nlisen: []":                                  `:2: unknown key "lisen" in the file; did you mean "listen"?`,
		"listen:\n- udp://127.0.0.1\n- 127.0.0.1":              `:3: listen: "127.0.0.1" is not a face URI`,
		"routes:\n- /a\n- {prefix: b, via: 'udp://127.0.0.1'}": `:3: routes: name "b" does not start with /`,
		"\nvia: udp://0.0.0.0":                                 ":2: via: udp4://0.0.0.0:6363 names no peer",
		"strategies:\n- {prefix: /, strategy: flood}":          ":2: strategies: unknown strategy",
		"cache: {eviction: mru}":                               ":1: cache: unknown eviction",
		"faces:\n  idle_timeout: 60":                           ":2: idle_timeout:",
		"faces:\n  mtu: 64":                                    ":2: mtu:",
		"":                                                     " is empty",
		"pprof: 127.0.0.1:99999":                               `:1: pprof: "127.0.0.1:99999" is not HOST:PORT`,
		"listen: udp://224.0.23.170":                           ":1: listen: udp4://224.0.23.170:56363 needs its network interface",
		"strategies:\n- {prefix: /a, strategy: random}\n- {prefix: /a/, strategy: multicast}": ":3: strategies: /a has a strategy already",
		"metrics: 9363": `:1: metrics: "9363" is not HOST:PORT`,
	} {
		if _, err := LoadConfig(t.Context(), writeFile(t, "c.yaml", text), nil); err == nil || !strings.Contains(err.Error(), "c.yaml"+want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

// What Start would refuse, or would run badly with, New refuses: serve --check relies on that.
func TestNewRefuses(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"2 next hops are more than the 1 that limits.faces allows": func(c *Config) {
			c.Limits.Faces, c.Routes = 1, []Route{{Prefix: "/a", Via: "unix://a"}, {Prefix: "/b", Via: "unix://b"}}
		},
		"limits: a limit cannot be negative":              func(c *Config) { c.Limits.PITBytes = -1 },
		"faces: a time cannot be negative":                func(c *Config) { c.Faces.IdleTimeout = -1 },
		"cache: it may hold from 0 to 1000000000 packets": func(c *Config) { c.Cache.Packets = 1e9 + 1 },
	} {
		config := DefaultConfig()
		change(&config)
		if _, err := New(t.Context(), config, Options{Logger: slog.New(slog.DiscardHandler)}); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTheManualShowsTheDefaults(t *testing.T) {
	page, err := os.ReadFile("../docs/serve.md")
	check(t, err)
	_, example, _ := strings.Cut(string(page), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	got, err := LoadConfig(t.Context(), writeFile(t, "manual.yaml", example), nil)
	check(t, err)
	if want := DefaultConfig(); len(got.Routes) != 2 || got.Cache != want.Cache || got.Faces != want.Faces || got.Limits != want.Limits || got.Log != want.Log {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}
