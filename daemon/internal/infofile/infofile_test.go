package infofile

import (
	"strings"
	"testing"
)

var quoter = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func write(n *Node) (text string) {
	for _, child := range n.Children {
		text += `"` + quoter.Replace(child.Key) + `" "` + quoter.Replace(child.Value) + `" {` + write(child) + "}"
	}
	return text
}

var examples = map[string]string{
	"a 1 ; remark\r\nb\n{\n c\n d \"x;\\\"y\"\n}": `"a" "1" {}"b" "" {"c" "" {}"d" "x;\"y" {}}`,
	"a { b 1 c 2 } a { }":                         `"a" "" {"b" "1" {}"c" "2" {}}"a" "" {}`,
	"a\n{\n b {\n}":                               `f:1: the { of "a" is never closed`,
	"a\n}":                                        "f:2: a } closes nothing",
	"{":                                           "f:1: a { needs a key before it",
	"\n\na \"b":                                   "f:3: a quoted string is not closed",
	`#include "other"`:                            "f:1: directives",
	`a b\c`:                                       `f:1: a \ must start an escape`,
	strings.Repeat("a { ", MaxDepth+1):            "f:1: sections nest",
}

func TestParse(t *testing.T) {
	for text, want := range examples {
		root, err := Parse("f", text)
		if err != nil && !strings.HasPrefix(err.Error(), want) || err == nil && write(root) != want {
			t.Errorf("%q: got %v, %v; want %s", text, root, err, want)
		}
	}
	if _, err := Parse("f", strings.Repeat("a\n", MaxNodes+1)); err == nil {
		t.Error("too many keys are accepted")
	}
}

// FuzzParse checks that a tree is read back as it is written.
func FuzzParse(f *testing.F) {
	for text := range examples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		root, err := Parse("f", text)
		if err != nil {
			return
		}
		again, err := Parse("f", write(root))
		if err != nil && !strings.Contains(err.Error(), "nest") || err == nil && write(again) != write(root) {
			t.Errorf("%q is read back wrongly: %v", write(root), err)
		}
	})
}
