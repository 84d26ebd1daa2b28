package yamldoc

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

type host struct {
	Name  string        `key:"name,short"`
	Delay time.Duration `key:"delay"`
	Size  int           `key:"size" unit:"bytes" max:"9000"`
}

type settings struct {
	Seed  uint64 `key:"seed"`
	Mode  string `key:"mode" enum:"fast|slow"`
	Hosts []host `key:"hosts,required"`
}

func read(text string, overrides ...string) (settings, error) {
	var s settings
	root, err := Parse("f.yaml", []byte(text))
	for _, override := range overrides {
		key, value, _ := strings.Cut(override, "=")
		if err == nil {
			err = root.Set(key, &Value{Kind: Scalar, Text: value, Position: Position{File: "--set"}})
		}
	}
	if err == nil {
		err = Decode(root, &s)
	}
	return s, err
}

func TestDecode(t *testing.T) {
	got, err := read(`---
seed: 18446744073709551615
hosts: [no, 1.10, 0x1F, null, "a b", &big {name: x, size: 8kB, delay: 1 s}, {<<: *big, name: y}, *big]
`, "hosts[7].size=1", "mode=slow")
	want := settings{1<<64 - 1, "slow", []host{{Name: "no"}, {Name: "1.10"}, {Name: "0x1F"}, {Name: "null"}, {Name: "a b"},
		{"x", time.Second, 8000}, {"y", time.Second, 8000}, {"x", time.Second, 1}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v\nwant %v", got, err, want)
	}
	got, err = read("hosts: [{name: a}, {name: b}]", "hosts.*.size=2")
	if err != nil || got.Hosts[0].Size != 2 || got.Hosts[1].Size != 2 {
		t.Errorf("setting every item gave %v, %v", got, err)
	}
	for _, key := range []string{"hosts.0.size", "hosts.*.size"} {
		if got, err = read("hosts: {name: a}", key+"=2"); err != nil || got.Hosts[0].Size != 2 {
			t.Errorf("%s of a single item gave %v, %v", key, got, err)
		}
		if _, err = read("hosts: []", key+"=2"); err == nil || !strings.Contains(err.Error(), "the list is empty") {
			t.Errorf("%s of no items gave %v", key, err)
		}
	}
	if _, err = read("hosts: [a]", "hosts.1.size=2"); err == nil || !strings.Contains(err.Error(), "from 0 to 0") {
		t.Errorf("setting a missing item gave %v", err)
	}
}

func TestColonsInFlowValues(t *testing.T) {
	got, err := read("hosts: [{name: ndn:/a/b}, {name: /a:b, size: 1}, r1:eth0, {name: udp://h:1/}]")
	want := []host{{Name: "ndn:/a/b"}, {Name: "/a:b", Size: 1}, {Name: "r1:eth0"}, {Name: "udp://h:1/"}}
	if err != nil || !reflect.DeepEqual(got.Hosts, want) {
		t.Errorf("got %v, %v", got.Hosts, err)
	}
}

func TestErrors(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := range 9 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
	}
	for text, want := range map[string]string{
		"hosts: []\nsead: 1":                  `f.yaml:2: unknown key "sead" in the file; did you mean "seed"?`,
		"seed: 1\nhosts: []\nseed: 2":         `f.yaml:3: key "seed" is repeated (first at f.yaml:1)`,
		"hosts:\n- name: a\n  delay: 5":       "f.yaml:3: delay: 5 needs a unit",
		"hosts: [{size: 1MB}]":                "the limit is 9000",
		"hosts: []\nmode: fats":               `did you mean "fast"?`,
		"hosts: []\nseed:\n":                  "f.yaml:2: seed has no value",
		"hosts: []\nseed: [1]":                "takes a single value",
		"seed: 1":                             `needs the key "hosts"`,
		"hosts: [a\nseed: 1":                  "not valid YAML",
		"hosts:\n\t- a":                       "use spaces",
		"hosts: *x":                           "has no anchor",
		"hosts: &x [*x]":                      "has no anchor",
		"hosts: []\n---\nhosts: []":           "f.yaml:3: a second YAML document",
		strings.Repeat("[", 100_000):          "nested deeper",
		strings.Repeat("- ", 10_000):          "nested deeper",
		strings.Repeat("#", MaxBytes+1):       "larger than the limit",
		strings.Repeat("a,", maxTokens):       "words and punctuation marks",
		strings.Repeat("k: [v]\n", maxKeys+1): "f.yaml:1001: a map has more than the limit",
		strings.Repeat("k", 200) + ": 1":      "a key is longer",
		"seed:\u00a01\nhosts: []":             "line 1 has a no-break space",
		"a: &a " + strings.Repeat("x", 100_000) + "\nb: [" + strings.Repeat("*a, ", 1000) + "]": "aliases expand to more than",

		bomb: "aliases expand to more than",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestDeepNestingIsRefusedBeforeAllOfItIsRead(t *testing.T) {
	text := []byte(strings.Repeat("[", 1_000_000))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Parse("f", text)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || allocated > 20<<20 {
		t.Errorf("allocated %d bytes, with the error %v", allocated, err)
	}
}

func TestBracketsInLongTextAreNotNesting(t *testing.T) {
	brackets := strings.Repeat("[{ - ", 40_000)
	for _, form := range []string{`a: "%s"`, "a: '%s'", "a: |\n  %s\n", "# %s\na: 1"} {
		if _, err := Parse("f", fmt.Appendf(nil, form, brackets)); err != nil {
			t.Errorf("%q: %v", form, err)
		}
	}
}

// sameShape compares two values but for their positions.
func sameShape(a, b *Value) bool {
	return a.Kind == b.Kind && a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, sameShape) &&
		slices.EqualFunc(a.Keys, b.Keys, func(x, y Word) bool { return x.Text == y.Text })
}

func FuzzParse(f *testing.F) {
	f.Add("a: [1, {b: 'x y'}, &c z, *c]\nd:\n  - e: |\n      text\n  -\n")
	f.Add("%YAML 1.2\n---\na: &m {b: ~, c: null}\nd: {<<: [*m], ? e : !!str \"\\u00e9\\n\"} # f\ng: >-\n  h\n...\n")
	f.Fuzz(func(t *testing.T, text string) {
		first, err := Parse("f", []byte(text))
		if err != nil {
			return
		}
		if second, err := Parse("f", []byte(first.String())); err != nil || !sameShape(first, second) {
			t.Errorf("%q printed as %s, which reads back as %v, %v", text, first, second, err)
		}
	})
}
