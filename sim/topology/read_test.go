package topology

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/testenv"
)

// sample is a file, with its links as Graph.YAML prints them and a part of each warning.
type sample struct {
	name, text      string
	links, warnings []string
}

var tooDeepXML = strings.Repeat("<a>", 100)

const graphMLHead = `<?xml version="1.0" encoding="ISO-8859-1"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k9" for="node" attr.name="label"/><key id="k1" for="node" attr.name="Latitude"/><key id="k5" for="node" attr.name="Longitude"/>
<key id="k2" for="edge" attr.name="LinkSpeedRaw"/><key id="k3" for="edge" attr.name="LinkLabel"/>
`

var samples = []sample{
	{"plane.gml", `graph [ node [ id 0 label "a" lon 10 lat 20 ] node [ id 1 label "b" lon 40 lat 60 ] node [ id 2 label "c" lon 40 lat 260 ]
edge [ source 0 target 1 dist 50 ] edge [ source 1 target 2 dist 200 ] ]`,
		[]string{"a, to: b, delay: 0.25ms", "b, to: c, delay: 1ms"}, []string{"from the stated distances", "no bandwidth is known"}},

	{"a.conf", `; comment
[links]
A:b delay=10ms bw=100 loss=1 max_queue_size=50
b:s1 delay = 2 ms bw=1.5 jitter=1ms # slow
a:s1 delay=250 loss=0.5% bw=1Gbps
[nodes]
a: _ radius=1 angle=2
b:
[cars]
[switches]
s1: _
[faces]
a:b cost=3
`, []string{
		"a, to: b, delay: 10ms, bandwidth: 100Mbps, queue: 50, loss: 0.01", "b, to: s1, delay: 2ms, bandwidth: 1.5Mbps",
		"a, to: s1, delay: 0.25ms, bandwidth: 1Gbps, loss: 0.005",
	}, []string{`a.conf:7: node settings are ignored: "radius", "angle"`, `routers with wired links: "switches"`, `ignored: "faces"`, `"jitter"`, "microseconds"}},

	{"a.txt", `router
a NA 1 2
b
c NA 0 0 0
link
a b 1Mbps 2 10ms 20 ns3::RateErrorModel,ErrorUnit=ERROR_UNIT_PACKET,ErrorRate=0.25
b a 9Mbps 9 90ms 90
b c 2Mbps 3
a c 1MBps 1 1ms ns3::RedQueue,MeanPktSize=100 ns3::ListErrorModel
a c 3 Mbps 1 2 ms ns3::DropTailQueue<Packet>,MaxSize=7p
a c 3Mbps 1 2ms ns3::DropTailQueue,MaxBytes=5500 ns3::RateErrorModel,ErrorRate=1
c c
`, []string{
		"a, to: b, delay: 10ms, bandwidth: 1Mbps, queue: 20, loss: 0.25, cost: 2", "b, to: c, delay: 10ms, bandwidth: 2Mbps, queue: 20, cost: 3",
		"a, to: c, delay: 1ms, bandwidth: 8Mbps, cost: 1", "a, to: c, delay: 2ms, bandwidth: 3Mbps, queue: 7, cost: 1",
		"a, to: c, delay: 2ms, bandwidth: 3Mbps, queue: 5, byte_loss: 1, cost: 1",
	}, []string{"read once", "repeats that of the link before, as in ndnSIM (2 times)", "ns3::RedQueue", "ns3::ListErrorModel", "queue in bytes", "to itself"}},

	// From the equator to the pole is π/2 × 6,371 = 10,007.5 km.
	{"a.graphml", graphMLHead + `<graph edgedefault="undirected">
<edge source="1" target="2"><data key="k2">1e9</data></edge>
<node id="1"><data key="k9">X</data><data key="k1">0</data><data key="k5">10</data></node>
<node id="2"><data key="k9">X</data><data key="k1">90</data><data key="k5">70</data></node>
<node id="3"><data key="k9">X-1</data></node>
<edge source="2" target="1"><data key="k3">OC-3</data></edge><edge source="2" target="3"/>
</graph></graphml>`, []string{
		"X-1-1, to: X-2, delay: 50.038ms, bandwidth: 1Gbps", "X-2, to: X-1-1, delay: 50.038ms, bandwidth: 155.52Mbps", "X-2, to: X-1",
	}, []string{"share a label", "great-circle", `"OC-3"`, "no delay is known for 1 of 3", "no bandwidth is known for 1 of 3"}},

	{"directed.graphml", `<graphml><key id="d" for="edge" attr.name="delay"><default>3ms</default></key><key id="c" for="edge" attr.name="capacity"/>
<graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"><data key="c">10</data></edge><edge source="b" target="a"/></graph></graphml>`,
		[]string{"a, to: b, delay: 3ms"}, []string{"two-way", `no unit, or cannot be read, is ignored: "10"`, "no bandwidth"}},

	{"a.gml", `Creator "yEd"
graph
[ directed 1 delay_unit "ms" # a comment
  node [ id 0 label "S&#227;o Paulo" Longitude 10 Latitude 0 ]
  node [ id 1 label "Pole" Longitude 70 Latitude 90 ] node [ id 2 graphics [ x 1 y 2 Line [ ] ] ]
  edge [ source 0 target 1 LinkLabel "OC-3" ] edge [ source 1 target 0 ]
  edge [ source 1 target 2 delay 4 LinkSpeedRaw 2.0E9 weight 3 ]
]`, []string{"São Paulo, to: Pole, delay: 50.038ms, bandwidth: 155.52Mbps", `Pole, to: "2", delay: 4ms, bandwidth: 2Gbps, cost: 3`},
		[]string{"a.gml:6: directed edges", "great-circle", `"OC-3"`}},

	{"a.json", `{"directed": false, "multigraph": true, "graph": {"capacity_unit": "Gbps", "topology": "x"},
"edges": [{"source": [0, 1], "target": "b", "dist": 400, "capacity": 2.5, "key": 0},
  {"source": "b", "target": 3, "delay": "3ms", "capacity": null, "extra": {"a": 1}}],
"nodes": [{"id": [0, 1]}, {"id": "b", "pos": [2, 1]}, {"id": 3, "name": "c"}]}`,
		[]string{"0,1, to: b, delay: 2ms, bandwidth: 2.5Gbps", "b, to: c, delay: 3ms"}, []string{"a.json:2: delays are estimated from the stated distances", "no bandwidth is known for 1 of 2"}},

	{"a.brite", "Topology: ( 3 Nodes, 3 Edges )\nModel (1 - RTWaxman): 3 100\n\nNodes: ( 3 )\n0 1 1 1 1 -1 RT_NODE\n1 5 1 2 2 -1 RT_NODE\n2 9 1 1 1 -1 RT_NODE\n" +
		"Edges: ( 3 ):\n0 0 1 4.0 2.5 10.0 -1 -1 E_RT U\n1 1 2 4.0 -1.0 1.0E3 -1 -1 E_AS U\n",
		[]string{"0, to: 1, delay: 2.5ms, bandwidth: 10Mbps", "1, to: 2, bandwidth: 1Gbps"}, []string{"3 edges, but 3 and 2 follow", "no delay is known for 1 of 2"}},

	{"sndlib.txt", `?SNDlib native format; type: network; version: 1.0
META (
  origin = a survey :)
)
NODES (
  A ( 10 0 )
  B ( 70 90 ) # the pole
)
LINKS (
  L1 ( A B ) 0.00 0.00 0.00 0.00 ( 155.00 1.00 622.00 3.00 )
  L2 ( B A ) 0.00 0.00 0.00 0.00 ( 155.00 1.00 )
  L3 ( A B ) 9920.00 0.00 0.00 0.00 ( )
)
ADMISSIBLE_PATHS (
  D (
    P ( L1 )
  )
)
`, []string{"A, to: B, delay: 50.038ms, bandwidth: 155Mbps", "A, to: B, delay: 50.038ms, bandwidth: 9.92Gbps"},
		[]string{"first module", "as Mbps", "great-circle", "read once", `ignored: "ADMISSIBLE_PATHS"`}},

	{"as-rel.txt", "# source\n1|2|-1\n2|3|0|bgp\n2|1|1\n", []string{"1, to: 2", "2, to: 3"}, []string{":4: a pair", "plain links", "no delay", "no bandwidth"}},

	{"a.cch", `-5 =192.0.2.1 r1
1 @Paris,+France + bb	(2) &1 -> <2> <7> {-5} =one.example! r0
2 @?  	(1) -> <1>  =(null) r1
3 @Lyon + 	(4) ->   =three.example r0
`, []string{`"1", to: "2"`}, []string{"outside the network", `no line of their own are left out: "7"`, "in 2 parts", "no delay", "no bandwidth"}},

	{"latencies.intra", "a b 4\nb c 1\nb a 4\nc b 2\n", []string{"a, to: b, delay: 4ms", "b, to: c, delay: 1ms"}, []string{":4: the two directions", "no bandwidth"}},
	{"weights.intra", "a b 2.5\nb c 1\nb a 2.5\n", []string{"a, to: b, cost: 25", "b, to: c, cost: 10"}, []string{"multiplied by 10", "no delay", "no bandwidth"}},
	{"exponents.txt", "router\na\nb\nlink\na b 1e6bps 1e3 1e1ms 2E+02\n", []string{"a, to: b, delay: 10ms, bandwidth: 1Mbps, queue: 200, cost: 1000"}, nil},
	{"accents.conf", "[nodes]\na: position=x,y\nz\u00fc\n[links]\na:zu\u0308 delay=1ms bw=1\n", []string{"a, to: z\u00fc, delay: 1ms, bandwidth: 1Mbps"}, []string{`not numbers is ignored: "x,y"`}},
	{"noted-weights", "a b 1e3 # first\n", []string{"a, to: b, cost: 1000"}, []string{"no delay", "no bandwidth"}},
	{"whole", "a b 3\n", []string{"a, to: b, delay: 3ms"}, []string{"read as milliseconds", "no bandwidth"}},
	{"fractions", "a b 0.00001\n", []string{"a, to: b, cost: 1"}, []string{"read as weights", "by 1000 and rounded", "no delay", "no bandwidth"}},
}

func linkLines(t *testing.T, g *Graph) string {
	text, err := g.YAML()
	if err != nil {
		t.Fatal(err)
	}
	_, links, _ := strings.Cut(string(text), "  links:\n")
	return strings.NewReplacer("    - {from: ", "", "}", "", `"`, "").Replace(strings.TrimSpace("\n" + links)[len("- {from: "):])
}

func TestSamples(t *testing.T) {
	for _, s := range samples {
		t.Run(s.name, func(t *testing.T) {
			var warnings []string
			g, err := Parse([]byte(s.text), Options{Name: s.name, Warn: func(message string) { warnings = append(warnings, message) }})
			if err != nil {
				t.Fatal(err)
			}
			if got, want := linkLines(t, g), strings.ReplaceAll(strings.Join(s.links, "\n"), `"`, ""); got != want {
				t.Errorf("got links\n%s\nwant\n%s", got, want)
			}
			if len(warnings) != len(s.warnings) {
				t.Fatalf("got warnings\n%s\nwant %q", strings.Join(warnings, "\n"), s.warnings)
			}
			for i, want := range s.warnings {
				if !strings.Contains(warnings[i], want) {
					t.Errorf("got warning %q, want %q", warnings[i], want)
				}
			}
		})
	}
}

func TestPlaces(t *testing.T) {
	for _, text := range []string{"router\na NA 1 2\nlink", "[stations]\na: position=2,1,9",
		"graph [ node [ id 0 pos 2 pos 1 ] ]", "graph [ node [ id 0 graphics [ x 2 y 1 ] ] ]", `{"nodes": [{"id": 0, "pos": [2, 1]}], "links": []}`,
		"Topology: (1 Nodes, 0 Edges)\nNodes:\n0 2 1", "NODES (\na ( 2 1 )\n)",
	} {
		if g, err := Parse([]byte(text), Options{}); err != nil || *g.Nodes[0].Place != (Point{X: 2, Y: 1}) {
			t.Errorf("%q: got %+v, %v", text, g, err)
		}
	}
}

func TestAMiniNDNNodeKeepsItsCache(t *testing.T) {
	g, err := Parse([]byte("[nodes]\na: _ cache=100\nb: _"), Options{})
	if err != nil || g.Nodes[0].Cache == nil || *g.Nodes[0].Cache != 100 || g.Nodes[1].Cache != nil {
		t.Fatalf("got %+v, %v", g, err)
	}
	checkRoundTrip(t, g)
}

func TestErrorsNameLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing\n":                          "f is empty",
		"\nhello world":                        `f:2: "hello world" does not start a topology`,
		"graph [\n]":                           "lists no nodes",
		"graph [\nnode [ id 1 ]\nnode [\nid 2": "f:4: the file ends inside the list that opens on line 3",
		"graph [\nnode [ id ]\n]":              `f:2: the key "id" has no value`,
		"graph [\nnode [ label \"a ]\n]":       "f:2: this string has no closing quote",
		"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]":                `f:2: the edge joins "1" and "2"`,
		"graph [\n" + strings.Repeat("a [ ", 101):                            "f:2: nested deeper than the limit of 100",
		"{\"nodes\": [\n{\"id\": 1},\n{\"id\": 1}], \"links\": []}":          `f:3: the node's id "1" is empty or repeated`,
		"{\"nodes\": [\n{\"id\": 1},":                                        "f:2: the JSON ends early",
		`{"nodes": [{"id": 1}], "adjacency": [[]]}`:                          `no list "links" or "edges"`,
		"Topology: ( 300000 Nodes, 1 Edges )":                                "f:1: more than the limit of 250000 nodes",
		"Topology: ( 1 Nodes, 1 Edges )\nNodes:\n0 1 1\nEdges:\n0 0 7 1 1 1": `f:5: the link names node "7"`,
		"NODES (\na\nb\n)\nLINKS (\nL ( a b ) 1 0 0 0 ( )":                   "f:6: the file ends inside LINKS",
		"NODES (\na ( 1 x )\n)":                                              "f:2:",
		"1|2|0\n1|3":                                                         `f:2: "1|3" is not a relationship`,
		"[nodes]\na: _ cache=lots":                                           "f:2: cache:",
		"[nodes]\n[links]":                                                   "lists no nodes",
		"[nodes]\na: _\na: _":                                                `f:3: node "a" is listed twice`,
		"[nodes]\na\x1b: _":                                                  "f:2: \"a\\x1b\" cannot name a node",
		"[nodes]\nucla:\n[links]\nucla:ucal":                                 `f:4: the link names node "ucal", which is not listed; did you mean "ucla"?`,
		"[nodes]\na:\nb:\n[links]\na:b bw=1 BW=2":                            `f:5: the setting "bw" is repeated`,
		"[nodes]\na:\nb:\n[links]\na-b":                                      `f:5: "a-b" is not a link`,
		"[nodes]\na:\nb:\n[links\na:b":                                       "f:4: \"[links\" is not a section",
		"[nodes]\na\nb\n[links]\na:b bw=x":                                   "f:5: bandwidth:",
		"[nodes]\na\nb\n[links]\na:b loss=101":                               "f:5: loss:",
		"router\na\nb\nlink\na b 1Mbps 10ms":                                 "f:5: metric:",
		"router\na\nb\nlink\na b 1Mbps 1 1ms x":                              "f:5: queue:",
		"<html></html>":                                                      "expected <graphml>",
		"<graphml>\n" + tooDeepXML:                                           "f:2: nested deeper than the limit of 100",
		"<graphml>\n<node>" + tooDeepXML:                                     "f:2: nested deeper than the limit of 100",
		"<graphml>\n<graph>\n<node id='a'>":                                  "f:3: not valid XML",
		"<graphml><node id='a'/>\n<edge source='a' target='b'/></graphml>":   `f:2: the edge joins "a" and "b"`,
		"1 @x (1) -> <2> =a r0\n2 @x (1) -> <1":                              "f:2:",
		"a b 1\nb c -2":                                                      "f:2: -2 is outside",
		"topology: {nodes: [a], links: [{from: a, to: b}]}":                  `f:1: the link names node "b"`,
	} {
		if _, err := Parse([]byte(text), Options{Name: "f"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestLabelledSpeeds(t *testing.T) {
	for label, want := range map[string]float64{
		"2x10Gb/s": 20e9, "1-2.5 Gb/s": 2.5e9, "Peering, 4Gbps": 4e9, "2,5 Gbit/s": 2.5e9, "10GE": 10e9, "8*GbE": 8e9, "POS OC-48": 2488.32e6,
		"STM-4x2": 1244.16e6, "DS-3": 44.736e6, "T1": 1.544e6, "Lit Fibre": 0, "10 km": 0, "Managed": 0,
	} {
		if got := labelledSpeed(label); got != want {
			t.Errorf("%q: got %g, want %g", label, got, want)
		}
	}
}

func checkRoundTrip(t *testing.T, g *Graph) {
	t.Helper()
	text, err := g.YAML()
	if err != nil {
		t.Fatal(err)
	}
	if again, err := Parse(text, Options{}); err != nil || !reflect.DeepEqual(g, again) {
		t.Errorf("the YAML reads back differently (%v):\n%.2000s", err, text)
	}
}

func TestPublishedFiles(t *testing.T) {
	folder := testenv.Shared(t, "topologies")
	expected, err := os.ReadFile(filepath.Join(folder, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Split(strings.TrimSpace(string(expected)), "\n")[1:] {
		name, want, _ := strings.Cut(row, "\t")
		g, err := Read(filepath.Join(folder, name), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if s := g.Describe(); fmt.Sprintf("%d\t%d\t%d", s.Nodes, s.Links, s.Components) != want {
			t.Errorf("%s: got %+v, want %s", name, s, want)
		}
		checkRoundTrip(t, g)
	}
}

func TestLatenciesWithWeights(t *testing.T) {
	folder := testenv.Shared(t, "topologies/rocketfuel-1239")
	opts := Options{Weights: filepath.Join(folder, "weights.intra")}
	g, err := Read(filepath.Join(folder, "latencies.intra"), opts)
	if err != nil {
		t.Fatal(err)
	}
	// The files' first lines give this link 4 ms and a weight of 2.5.
	if first := g.Links[0]; len(g.Links) != 972 || *first.Delay != 4*time.Millisecond || *first.Cost != 25 {
		t.Errorf("got %d links, the first with %v and cost %d", len(g.Links), *first.Delay, *first.Cost)
	}
	if _, err := Parse([]byte("a b 1"), opts); err == nil || !strings.Contains(err.Error(), "has no weight") {
		t.Errorf("weights of another network: got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range samples {
		f.Add(s.text)
	}
	for _, short := range []string{
		"[nodes]\na: position=1,2\nb\n[links]\na:b delay=1ms bw=2 loss=3",
		"router\na x 1 2\nb\nlink\na b 1Mbps 2.5 3ms 4 ns3::RateErrorModel,ErrorRate=0.1",
		`<graphml><node id="a"><data key="lat">1</data><data key="lon">2</data></node><node id="b"/><edge source="a" target="b"><data key="weight">2</data></edge></graphml>`,
		"1 @x -> <2>\n2 @y -> <1> {-3}",
		"topology: {nodes: [a, {name: b, x: 1, y: 2}], links: [{from: a, to: b, delay: 1ms, bandwidth: 2kbps, queue: 3, loss: 4%, cost: 5}]}",
	} {
		f.Add(short)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if len(text) > 2000 { // longer ones only repeat themselves, slowly
			return
		}
		if g, err := Parse([]byte(text), Options{}); err == nil {
			checkRoundTrip(t, g)
		}
	})
}
