// Package nodename holds the rules for names of nodes, which scenarios and topology files share.
package nodename

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Check refuses a name that could not be printed as it is.
func Check(name string) error {
	if name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q cannot name a node: it is empty or has control characters", name)
	}
	return nil
}

// Index numbers nodes by name.
type Index map[string]int

// Find also finds a name whose accents are composed otherwise, which looks just the same.
func (x Index) Find(name string) (node int, found bool) {
	node, found = x[name]
	if found {
		return node, true
	}
	node, found = x[norm.NFC.String(name)]
	if found {
		return node, true
	}
	node, found = x[norm.NFD.String(name)]
	return node, found
}
