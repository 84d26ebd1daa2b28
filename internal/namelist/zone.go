package namelist

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	// zoneMark is a directive or a record. A route such as "example.com A 10" is neither.
	zoneMark = regexp.MustCompile(`(?i)^\$(ORIGIN|TTL)\s|^[^\s/]+\s+(\d\w*\s+)?(IN\s+(\d\w*\s+)?[A-Z]\w*\s+\S|` +
		`(CNAME|NS|SOA)\s+\S*[^\d\s]|A\s+\d+\.\d+\.\d+\.\d+|AAAA\s+\S*:)`)
	// policyMark is an action of a response policy zone.
	policyMark = regexp.MustCompile(`(?i)\sCNAME\s+(\*?\.|rpz-[a-z-]+\.)\s*(;.*)?$`)
	// These labels end a policy's trigger on an address or a name server, and not on the name asked for.
	otherTriggers = []string{"rpz-ip", "rpz-client-ip", "rpz-nsip", "rpz-nsdname"}
)

func isZone(_ *reader, sample [][]byte) bool { return zoneMark.Match(sample[0]) }

// zone reads the owners of the records in a master file (RFC 1035, section 5).
type zone struct {
	*reader
	origin    string // in lower case, without its last dot
	hasOrigin bool
	apex      string // the zone's own name
	isPolicy  bool
	depth     int // of parentheses, within which a record goes on
	warned    bool
}

func startZone(r *reader, sample [][]byte) func(line) error {
	z := &zone{reader: r, isPolicy: slices.ContainsFunc(sample, policyMark.Match)}
	return z.parse
}

// words splits a line up to its comment, leaves out quoted text, and follows the parentheses.
func (z *zone) words(text []byte) []string {
	var bare []byte
	quoted := false
	for i := 0; i < len(text) && (quoted || text[i] != ';'); i++ {
		switch b := text[i]; {
		case b == '\\' && quoted:
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == '(':
			z.depth, bare = z.depth+1, append(bare, ' ')
		case b == ')':
			z.depth, bare = max(z.depth-1, 0), append(bare, ' ')
		default:
			bare = append(bare, b)
		}
	}
	return strings.Fields(strings.ToLower(string(bare)))
}

func (z *zone) parse(current line) error {
	continues := z.depth > 0
	words := z.words(current.text)
	switch {
	case continues || len(words) == 0 || words[0] == "$ttl":
		return nil
	case words[0] == "$origin" && len(words) == 2:
		z.origin, z.hasOrigin = z.absolute(words[1]), true
		if z.apex == "" {
			z.setApex(z.origin)
		}
		return nil
	case words[0][0] == '$':
		return errNoName
	case (current.text[0] == ' ' || current.text[0] == '\t') && !isIndentedRecord(words):
		return nil // another record of the owner above
	}
	record := slices.DeleteFunc(words[1:], func(word string) bool { return word == "in" || word[0]-'0' < 10 })
	if len(record) == 0 {
		return fmt.Errorf("%s is not a record such as www IN A 192.0.2.1", quote(bytes.TrimSpace(current.text)))
	}
	owner := z.absolute(words[0])
	switch record[0] {
	case "soa":
		z.setApex(owner)
	case "rrsig", "nsec3": // the first repeats an owner, and the second's is a hash
		return errNoName
	}
	if z.isPolicy || policyMark.Match(current.text) {
		return z.addTrigger(owner, record)
	}
	if !z.hasOrigin && !strings.HasSuffix(words[0], ".") {
		return z.addRelative(current, words[0])
	}
	return z.addHost([]byte(owner))
}

// isIndentedRecord tells a record that has an owner from one that starts with its time, class or type.
func isIndentedRecord(words []string) bool { return strings.Contains(words[0], ".") }

func (z *zone) setApex(apex string) {
	z.apex = apex
	z.isPolicy = z.isPolicy || slices.Contains(strings.Split(apex, "."), "rpz")
	if !z.hasOrigin && apex != "" {
		z.origin, z.hasOrigin = apex, true
	}
}

// absolute completes a name with the origin, and drops its last dot.
func (z *zone) absolute(name string) string {
	switch {
	case name == "@":
		return z.origin
	case strings.HasSuffix(name, "."):
		return strings.TrimSuffix(name, ".")
	}
	return strings.TrimSuffix(name+"."+z.origin, ".")
}

// addTrigger adds the name that a policy's rule is about: its owner, less the zone's own name.
func (z *zone) addTrigger(owner string, record []string) error {
	if owner == z.apex {
		return nil
	}
	owner = strings.TrimSuffix(owner, "."+z.apex)
	if slices.Contains(record, "rpz-passthru.") || slices.Contains(otherTriggers, owner[strings.LastIndexByte(owner, '.')+1:]) {
		return errNoName
	}
	return z.addHost([]byte(owner))
}

// addRelative takes a name that the zone's name would complete, in a file that does not give that.
func (z *zone) addRelative(current line, owner string) error {
	if owner == "@" {
		return errNoName
	}
	if !strings.Contains(owner, ".") {
		return errors.New(quote([]byte(owner)) + " is relative to the zone's name; put a line such as $ORIGIN example.com. at the top")
	}
	if !z.warned {
		z.warned = true
		z.warn(current, "the zone has no $ORIGIN, so %s and its like are read as whole names", quote([]byte(owner)))
	}
	return z.addHost([]byte(owner))
}
