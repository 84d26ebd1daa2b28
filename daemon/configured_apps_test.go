package daemon

import (
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/ndn"
)

// herald answers with its router's name, and makes one request that has no route.
type herald struct {
	app.Base
	Prefix ndn.Name `key:"prefix,required"`
}

func (h *herald) Start(host app.Host) error {
	h.Host = host
	h.Ask(ndn.Interest{Name: ndn.MustParseURI("/nowhere")}, 0, nil)
	return h.Announce(h.Prefix)
}

func (h *herald) OnInterest(p *app.Packet) {
	h.Count("letters", float64(len(h.Router())))
	h.SendData(ndn.Data{Name: p.Name, Content: []byte(h.Router())})
}

var withHerald = extend.Set{Apps: map[string]extend.Factory[app.App]{
	"herald": func(_ extend.Node, params extend.Params) (app.App, error) {
		h := &herald{}
		return h, params.Decode(h)
	},
}}

func TestAppsOfTheFileRunAndAreMeasured(t *testing.T) {
	const text = "apps:\n- {kind: herald, node: north, prefix: /a}\n- {prefix: /b, node: east, kind: herald}\n"
	loaded, err := LoadConfigWith(t.Context(), writeFile(t, "c.yaml", text), nil, withHerald)
	check(t, err)
	moved, err := LoadConfigWith(t.Context(), writeFile(t, "c.yaml", "\n"+text), nil, withHerald)
	check(t, err)
	if !reflect.DeepEqual(loaded, moved) {
		t.Error("a reload would take a moved line for a changed setting")
	}
	d := start(t, func(c *Config) { c.Extensions, c.Apps, c.Metrics = withHerald, loaded.Apps, "127.0.0.1:0" })
	d.expect(map[string]string{"/a/1": "north", "/a/2": "north", "/b/1": "east"})
	metrics := get(t, regexp.MustCompile(`http://\S+`).FindString(d.log.String()))
	for _, want := range []string{
		`metric_sum{app="0",kind="herald",metric="letters"} 10`, `metric_values_total{app="0",kind="herald",metric="letters"} 2`,
		`metric_sum{app="1",kind="herald",metric="letters"} 4`,
		`requests_total{app="1",kind="herald",outcome="nacked"} 1`, `requests_total{app="1",kind="herald",outcome="satisfied"} 0`,
	} {
		if !strings.Contains(metrics, "namefold_app_"+want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

func TestABadAppNamesItsEntry(t *testing.T) {
	for entry, want := range map[string]string{
		"{kind: herald, prefx: /a}": `unknown key "prefx" in herald; did you mean "prefix"?`,
		"{kind: herald}":            `herald needs the key "prefix"`,
		"{kind: herlad}":            `unknown app "herlad"`,
		"{node: a}":                 `"kind"`,
		"herald":                    `takes keys and values`,
	} {
		_, err := LoadConfigWith(t.Context(), writeFile(t, "c.yaml", "apps:\n- {kind: herald, prefix: /a}\n- "+entry), nil, withHerald)
		if err == nil || !strings.Contains(err.Error(), "c.yaml:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
}
