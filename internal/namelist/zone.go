package namelist

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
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
	// These often start a record that repeats the owner above.
	ownerless = []string{"in", "ns", "a", "aaaa", "mx", "txt", "nsec"}
)

var errUnclosed = errors.New("this record's ( is never closed")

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
	if name := zoneNamedBy(r.text.Name()); name != "" && !z.isPolicy && needsOrigin(sample) {
		z.setApex(name)
		r.warn(r.ahead[0], "the zone has no $ORIGIN, so its name is taken from the file's: %s", name)
	}
	return z.parse
}

// zoneNamedBy returns example.com for db.example.com and example.com.zone, and "" if the file's name is no such thing.
func zoneNamedBy(path string) string {
	name := strings.ToLower(filepath.Base(path))
	for _, ending := range []string{".gz", ".zst", ".txt", ".signed", ".zone", ".db", ".hosts", "."} {
		name = strings.TrimSuffix(name, ending)
	}
	name = strings.TrimPrefix(name, "db.")
	if firstNonHostByte([]byte(name)) >= 0 || !IsRealHost([]byte(name)) {
		return ""
	}
	return name
}

// needsOrigin reports whether a zone leaves its name to the server's configuration, and most of its relative
// owners are no hosts without it. A block list has whole hosts, whatever its file is called.
func needsOrigin(sample [][]byte) bool {
	var z zone
	hasApex, partial, whole := false, 0, 0
	for _, text := range sample {
		continues := z.depth > 0
		switch words := z.words(text); {
		case continues || len(words) < 2:
		case words[0] == "$origin", slices.Contains(words[1:], "soa") && words[0] != "@" && !hasApex:
			return false
		case words[0] == "@":
			hasApex = true
		case words[0][0] == '$' || strings.HasSuffix(words[0], ".") || slices.Contains(ownerless, words[0]):
		case IsRealHost([]byte(words[0])):
			whole++
		default:
			partial++
		}
	}
	return hasApex && partial >= whole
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
	if z.depth == 0 {
		z.unclosedAt = 0
	} else if !continues {
		z.unclosedAt = current.number
	}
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
func isIndentedRecord(words []string) bool {
	if strings.Contains(words[0], ".") {
		return true
	}
	return len(words) > 2 && words[0][0]-'0' >= 10 && (words[1] == "in" ||
		len(words) == 3 && !slices.Contains(ownerless, words[0]) && slices.Contains([]string{"a", "aaaa", "cname"}, words[1]))
}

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
	if !IsRealHost([]byte(owner)) && (!strings.Contains(owner, ".") || z.good == 0) {
		return errors.New(quote([]byte(owner)) + " is relative to the zone's name; put a line such as $ORIGIN example.com. at the top")
	}
	if !z.warned {
		z.warned = true
		z.warn(current, "the zone has no $ORIGIN, so %s and its like are read as whole names", quote([]byte(owner)))
	}
	return z.addHost([]byte(owner))
}
