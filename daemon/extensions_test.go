package daemon

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/forwarder"
)

// patient holds each Interest for a time, and then treats it as best-route does.
type patient struct {
	forwarder.Strategy
	Wait time.Duration `key:"wait,required"`
}

func (p *patient) OnInterest(r *forwarder.Request) { r.SetTimer(p.Wait) }
func (p *patient) OnTimer(r *forwarder.Request)    { p.Strategy.OnInterest(r) }

var withPatient = extend.Set{Strategies: map[string]extend.Factory[forwarder.Strategy]{
	"patient": func(_ extend.Node, params extend.Params) (forwarder.Strategy, error) {
		p := &patient{}
		p.Strategy, _ = forwarder.NewStrategy("best-route")
		return p, params.Decode(p)
	},
}}

func TestAProgramsStrategyGetsParametersAndTimers(t *testing.T) {
	const text = "strategies: {prefix: /, strategy: {name: patient, wait: 30ms}}\n"
	loaded, err := LoadConfigWith(t.Context(), writeFile(t, "c.yaml", text), nil, withPatient)
	check(t, err)
	moved, err := LoadConfigWith(t.Context(), writeFile(t, "c.yaml", "\n"+text), nil, withPatient)
	check(t, err)
	if !reflect.DeepEqual(loaded, moved) {
		t.Error("a reload would take a moved line for a changed setting")
	}
	d := start(t, func(c *Config) {
		c.Extensions, c.Strategies, c.Routes = withPatient, loaded.Strategies, []Route{{Prefix: "/a", Via: produce(t, "A")}}
	})
	begun := time.Now()
	d.expect(map[string]string{"/a/1": "A", "/b": "NoRoute"})
	if took := time.Since(begun); took < 60*time.Millisecond {
		t.Errorf("two Interests that each wait 30 ms took %v", took)
	}
}

func TestBadParametersNameTheirEntry(t *testing.T) {
	for text, want := range map[string]string{
		"strategies:\n- {prefix: /, strategy: random}\n- {prefix: /a, strategy: {name: patient, wiat: 1s}}": `:3: strategies: unknown key "wiat" in patient; did you mean "wait"?`,
		"strategies: [{prefix: /, strategy: patient}]":                                                      `:1: strategies: patient needs the key "wait"`,
		"strategies: [{prefix: /, strategy: {wait: 1s}}]":                                                   `:1: strategy needs the key "name"`,
		"\ncache: {eviction: {name: lru, x: 1}}":                                                            `:2: cache: unknown key "x": lru takes no parameters`,
	} {
		if _, err := LoadConfigWith(t.Context(), writeFile(t, "c.yaml", text), nil, withPatient); err == nil || !strings.HasSuffix(err.Error(), "c.yaml"+want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
