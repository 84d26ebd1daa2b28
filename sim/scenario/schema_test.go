package scenario

import (
	"bytes"
	"flag"
	"os"
	"regexp"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/namefold/namefold/topologies"
)

var update = flag.Bool("update", false, "rewrite the shipped JSON Schema")

const schemaFile = "../../topologies/scenario.schema.json"

func TestSchemaIsCurrent(t *testing.T) {
	want, err := Schema()
	if err == nil && *update {
		err = os.WriteFile(schemaFile, want, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(schemaFile); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s is not the loader's (%v); run: go test ./sim/scenario -run Schema -update", schemaFile, err)
	}
}

// An independent validator must agree with the loader about good and bad scenarios.
func TestSchemaAgreesWithLoader(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(schemaFile)
	if err != nil {
		t.Fatal(err)
	}
	valid := map[string]bool{
		line + "routes: {synthetic: 1k, origins: {random: 2}}\nevents: {at: 0, link_down: {random: 1}}": true,

		"seed: 1":                                   false,
		line + "sead: 1":                            false,
		line + "duration: 10":                       false,
		line + "fib: trie":                          false,
		line + "defaults: {link: {loss: 5}}":        false,
		line + "defaults: {link: {bandwidth: 100}}": false,
		line + "defaults: {cache: -1}":              false,
		line + "producers: [{node: beta}]":          false,
	}
	for _, name := range topologies.Names() {
		text, _ := topologies.Text(name)
		valid[string(text)], valid[string(mustResolve(t, string(text)).YAML())] = true, true
	}
	for text, want := range valid {
		asJSON, err := yaml.YAMLToJSON([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		if err != nil {
			t.Fatal(err)
		}
		_, loadErr := resolve(text)
		if schemaErr := schema.Validate(instance); (schemaErr == nil) != want || (loadErr == nil) != want {
			t.Errorf("%.300s\nshould be valid: %v\nschema: %v\nloader: %v", text, want, schemaErr, loadErr)
		}
	}
}

func TestManualHasEveryKey(t *testing.T) {
	schema, err := Schema()
	if err != nil {
		t.Fatal(err)
	}
	var manual []byte
	for _, page := range []string{"scenarios.md", "topologies.md", "traces.md"} {
		text, _ := os.ReadFile("../../docs/" + page)
		manual = append(manual, text...)
	}
	keys := regexp.MustCompile(`"(\w+)": \{\s+"description": "`).FindAllSubmatch(schema, -1)
	for _, key := range keys {
		if !bytes.Contains(manual, []byte("`"+string(key[1])+"`")) {
			t.Errorf("the manual does not describe %s", key[1])
		}
	}
	if len(keys) < 50 {
		t.Errorf("found only %d keys in the schema", len(keys))
	}
}
