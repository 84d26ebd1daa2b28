package scenario

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/topologies"
)

func resolve(text string, overrides ...Override) (*Scenario, error) {
	return (&Source{Path: "s.yaml", Text: []byte(text)}).Resolve(Options{Overrides: overrides})
}

func mustResolve(t *testing.T, text string, overrides ...Override) *Scenario {
	t.Helper()
	s, err := resolve(text, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

const line = "topology:\n  nodes: [alpha, beta, gamma]\n  links: [{from: alpha, to: beta}, {from: beta, to: gamma}]\n"

func TestDefaultsAndUnits(t *testing.T) {
	s := mustResolve(t, `
topology:
  nodes: [no, {name: 1.10, cache: 0}, 1]
  links:
    - {from: no, to: 1.10, delay: 0.01 s, bandwidth: 1 Gbit/s, loss: 1%, queue: 0}
    - {from: 1.10, to: 1}
    - {from: 1, to: 1.10, cost: 3}
defaults: {cache: 5, link: {delay: 2ms}}`)
	check(t, "names", []string{s.Nodes[0].Name, s.Nodes[1].Name, s.Nodes[2].Name}, []string{"no", "1.10", "1"})
	check(t, "caches", []int{s.Nodes[0].Cache, s.Nodes[1].Cache}, []int{5, 0})
	check(t, "links", s.Links, []Link{
		{From: 0, To: 1, Delay: 10 * time.Millisecond, Bandwidth: 1e9, Loss: 0.01, Cost: 1},
		{From: 1, To: 2, Delay: 2 * time.Millisecond, Bandwidth: 1e6, Queue: 1000, Cost: 1},
		{From: 2, To: 1, Delay: 2 * time.Millisecond, Bandwidth: 1e6, Queue: 1000, Cost: 3},
	})
}

func TestRules(t *testing.T) {
	const text = `
topology:
  generate: {kind: grid, size: 3}
  nodes: [host1, host2, {select: leaves, cache: 9}]
  links:
    - {from: [host1, host2], to: n4}
    - {from: n1, to: n0, cost: 7}
    - {touching: leaves, queue: 3}
consumers: [{node: all, prefix: /p, rate: 1}]`
	s := mustResolve(t, text)
	check(t, "links", len(s.Links), 12+2)
	check(t, "changed links", []int{int(s.Links[0].Cost), s.Links[0].Queue, s.Links[13].Queue}, []int{7, 1000, 3})
	check(t, "caches", []int{s.Nodes[8].Cache, s.Nodes[9].Cache}, []int{0, 9})
	chosen := func(rule string, more ...Override) (nodes []int) {
		for _, c := range mustResolve(t, text, append(more, Override{"consumers.0.node", rule})...).Consumers {
			nodes = append(nodes, c.Node)
		}
		return nodes
	}
	check(t, "a list", chosen("[n2, leaves, host1]"), []int{2, 9, 10})
	check(t, "a pattern", chosen(`{match: "host?", except: host2}`), []int{9})
	check(t, "all of a draw", chosen("{random: 2, among: leaves}"), []int{9, 10})
	check(t, "the same seed", chosen("{random: 4}"), chosen("{random: 4}"))
	if first, second := chosen("{random: 4}"), chosen("{random: 4}", Override{"seed", "2"}); len(first) != 4 || reflect.DeepEqual(first, second) {
		t.Errorf("two seeds drew %v and %v", first, second)
	}
	check(t, "composed and decomposed accents", len(mustResolve(t, "topology: {nodes: [a, zu\u0308rich], links: [{from: a, to: z\u00fcrich}]}").Links), 1)
	check(t, "a full mesh", len(mustResolve(t, "topology: {nodes: [a, b, c, d], links: [{from: all, to: all}]}").Links), 6)
	check(t, "a node called all", len(mustResolve(t, "topology: {nodes: [a, b, all], links: [{from: a, to: all}]}").Links), 1)
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "s.yaml: not a scenario",
		"[nodes]\na: _\nb: _":                   "s.yaml is a topology (mini-ndn), not a scenario",
		"seed: 1":                               `needs the key "topology"`,
		"topology: {}":                          "s.yaml:1: the topology has no nodes",
		"topology: {nodes: [a, a]}":             `node "a" is listed twice`,
		`topology: {nodes: ["a\nb"]}`:           "control characters",
		"topology: {nodes: [{name: a, x: 1}]}":  "both x and y",
		line + "durration: 1s":                  `s.yaml:4: unknown key "durration" in the file; did you mean "duration"?`,
		line + "duration: 10":                   "s.yaml:4: duration: 10 needs a unit",
		line + "warmup: 10s":                    "s.yaml:4: warmup (10s) leaves nothing",
		line + "defaults:\n  link: {loss: 5}":   "s.yaml:5: loss: 5 is more than 1; for a percentage write 5%",
		line + "defaults: {cache: -1}":          "negative",
		line + "routes: {}":                     "either names",
		line + "routes: {names: missing.txt}":   "s.yaml:4: cannot read missing.txt",
		line + "sweep: {seed: 1}":               "needs a list of values",
		line + "events: [{at: 1s}]":             "exactly one of",
		line + "events: [{link_up: all}]":       `needs the key "at"`,
		line + "consumers: [{node: , rate: 1}]": "s.yaml:4:",

		"topology: {nodes: [a], links: [{from: a, to: a}]}":                          "to itself",
		"topology: {nodes: [a], links: [{from: a}]}":                                 "needs from and to",
		"topology: {generate: {kind: grid, size: 2}, nodes: [n01]}":                  `unknown node "n01"`,
		"topology: {generate: {kind: grid, size: 99}, links: {from: all, to: all}}":  "limit of 2000000 links",
		line + "producers:\n- prefix: /p\n  node: gama":                              `s.yaml:6: unknown node "gama"; did you mean "gamma"?`,
		line + "producers: [{node: beta, prefix: video}]":                            `did you mean "/video"?`,
		line + "producers: [{node: all, prefix: /p}, {node: beta, prefix: /p}]":      "already has a producer",
		line + "producers: [{node: beta, prefix: /p, payload: 9000}]":                "the limit is 8700",
		line + "producers: [{node: {random: 3, among: leaves}, prefix: /p}]":         "cannot draw 3 nodes from 2",
		line + "consumers: [{node: beta, prefix: /p}]":                               "needs a rate",
		line + "consumers: [{node: beta, rate: 1}]":                                  "needs a prefix",
		line + "consumers: [{node: beta, prefix: /p, rate: 0}]":                      "must be more than 0",
		line + "consumers: [{node: beta, prefix: /p, rate: 1, zipf: {s: 1}}]":        "zipf needs objects",
		line + "consumers: [{node: beta, prefix: /p, fetch: some}]":                  "expected all or a size",
		line + "consumers: [{node: beta, prefix: /p, rate: 1, start: 2s, stop: 1s}]": "must come after start",
		line + "events: [{at: 1s, link_down: [alpha, gamma]}]":                       `the neighbours of "alpha" are [beta]`,
		line + "events: [{at: 1s, withdraw: {routes: 1%}}]":                          "no routes table",
	} {
		if _, err := resolve(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestReturnWithoutRerouteWarns(t *testing.T) {
	text := line + `consumers: [{node: beta, prefix: /p, rate: 1}]
events:
  - {at: 2s, link_up: [alpha, beta]}
  - {at: 1s, link_down: [alpha, beta], reroute_after: 1ms}`
	if warnings := mustResolve(t, text).Warnings; len(warnings) != 1 || !strings.HasPrefix(warnings[0], "s.yaml:6: link_up has no reroute_after") {
		t.Errorf("got %q", warnings)
	}
	check(t, "with reroute_after", mustResolve(t, text, Override{"events.0.reroute_after", "0s"}).Warnings, nil)
}

func TestSweepValuesAreOverrides(t *testing.T) {
	text := line + "sweep:\n  defaults.link: [{delay: 5 ms}, {loss: 1%}]\n  defaults.cahce: [1]"
	axes := mustResolve(t, text).Sweep
	check(t, "delay", mustResolve(t, text, Override{axes[0].Key, axes[0].Values[0]}).Links[0].Delay, 5*time.Millisecond)
	_, err := resolve(text, Override{axes[1].Key, axes[1].Values[0]})
	check(t, "a misspelt key", fmt.Sprint(err), `defaults.cahce=1: unknown key "cahce" in defaults; did you mean "cache"?`)
}

func TestPaths(t *testing.T) {
	folder := t.TempDir()
	path, list := filepath.Join(folder, "study.yaml"), filepath.Join(folder, "list.txt")
	for name, text := range map[string]string{path: line + "routes: {names: list.txt, origins: beta}", list: "/a"} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	s, err := Load(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	check(t, "inputs", s.Inputs, []Input{{"list.txt", list}})
	if s, err = Load(path, Options{Names: "load.go"}); err != nil || s.Routes.Names != "load.go" || len(s.Routes.Origins) != 1 {
		t.Errorf("names from the working directory: %+v, %v", s, err)
	}
	refused := errors.New("not shipped")
	if _, err = Load(path, Options{Locate: func(string) (string, error) { return "", refused }}); !errors.Is(err, refused) {
		t.Errorf("a refused path gave %v", err)
	}
	_, err = ReadOrExample("backbon", nil, topologies.Files)
	check(t, "a misspelt example", fmt.Sprint(err), `"backbon" is neither a file nor a built-in example; did you mean "backbone"?`)
}
