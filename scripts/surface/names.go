package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// A nameSet holds one line for each name, such as "flag sim --seed".
type nameSet map[string]bool

func (set nameSet) add(words ...string) { set[strings.Join(words, " ")] = true }

// publicNames lists the names that users type and read, sorted, one a line.
func publicNames(program string) (string, error) {
	set := nameSet{}
	err := errors.Join(set.addCommand(program, nil), set.addScenarioKeys(), set.addFieldKeys(), set.addSourceKeys(), set.addOutputs(program))
	return strings.Join(slices.Sorted(maps.Keys(set)), "\n") + "\n", err
}

var flagLine = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)`)

// addCommand adds a command, its flags and its subcommands, from its help and
// from shell completion.
func (set nameSet) addCommand(program string, path []string) error {
	help, err := exec.Command(program, append(slices.Clone(path), "--help")...).Output()
	if err != nil {
		return fmt.Errorf("%s --help: %w", path, err)
	}
	name := strings.Join(append([]string{"namefold"}, path...), " ")
	set.add("command", name)
	for _, match := range flagLine.FindAllStringSubmatch(string(help), -1) {
		set.add("flag", name, match[2])
		if match[1] != "" {
			set.add("flag", name, match[1], "is", match[2])
		}
	}
	if !strings.Contains(string(help), name+" [command]") {
		return nil
	}
	completions, err := exec.Command(program, slices.Concat([]string{"__complete"}, path, []string{""})...).Output()
	for line := range strings.Lines(string(completions)) {
		if sub, _, described := strings.Cut(line, "\t"); described && sub != "help" {
			err = errors.Join(err, set.addCommand(program, append(slices.Clone(path), sub)))
		}
	}
	return err
}

// schema is the part of JSON Schema that names keys and their choices.
type schema struct {
	Properties map[string]schema
	Items      *schema
	AnyOf      []schema
	Enum       []string
	Additional json.RawMessage `json:"additionalProperties"`
}

// addScenarioKeys reads the schema, which a test holds equal to what the loader takes.
func (set nameSet) addScenarioKeys() error {
	text, err := os.ReadFile("topologies/scenario.schema.json")
	if err != nil {
		return err
	}
	var root schema
	if err := json.Unmarshal(text, &root); err != nil {
		return err
	}
	set.addSchema("", root)
	return nil
}

func (set nameSet) addSchema(path string, s schema) {
	for key, value := range s.Properties {
		set.add("scenario", path+"."+key)
		set.addSchema(path+"."+key, value)
	}
	for _, choice := range s.Enum {
		set.add("scenario", path, "=", choice)
	}
	for _, alternative := range s.AnyOf {
		set.addSchema(path, alternative)
	}
	if s.Items != nil {
		set.addSchema(path+"[]", *s.Items)
	}
	var other schema
	if json.Unmarshal(s.Additional, &other) == nil { // it may also be true or false
		set.addSchema(path+".*", other)
	}
}

// addFieldKeys adds the keys under which exported structs are encoded.
func (set nameSet) addFieldKeys() error {
	packages, err := exportedPackages()
	for _, pkg := range packages {
		for _, name := range pkg.Scope().Names() {
			object := pkg.Scope().Lookup(name)
			if fields, ok := object.Type().Underlying().(*types.Struct); ok && object.Exported() {
				set.addTags(pkg.Name()+"."+name, fields)
			}
		}
	}
	return err
}

func (set nameSet) addTags(owner string, fields *types.Struct) {
	for i := range fields.NumFields() {
		for _, encoding := range []string{"json", "yaml"} {
			key, _, _ := strings.Cut(reflect.StructTag(fields.Tag(i)).Get(encoding), ",")
			if key != "" && key != "-" {
				set.add("field", owner+"."+fields.Field(i).Name(), encoding, key)
			}
		}
	}
}

var keyTag = regexp.MustCompile("[` ](json|yaml):\"(\\w+)")

// addSourceKeys adds every key in the source, without its place. That covers
// keys of private types which only a failure or a server brings out.
func (set nameSet) addSourceKeys() error {
	return filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") || strings.HasPrefix(path, "scripts") {
			return err
		}
		source, err := os.ReadFile(path)
		for _, match := range keyTag.FindAllStringSubmatch(string(source), -1) {
			set.add("key", match[1], match[2])
		}
		return err
	})
}
