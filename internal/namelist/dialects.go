package namelist

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// A dialect is the configuration of another program, some of whose lines hold names.
type dialect struct {
	name string // as in "read as …"
	// recognizes gets the first lines that are no comment in any dialect.
	recognizes func(r *reader, sample [][]byte) bool
	// start returns the parser of a line, which may keep state from line to line.
	start func(r *reader, sample [][]byte) func(current line) error
}

var dialects = []dialect{
	{"nfdc's status report", opensWith(nfdcReportStart), startNFDCReport},
	{adblockName, isAdblock, startAdblock},
	{"dnsmasq's configuration", hasLine(dnsmasqRule), startDnsmasq},
	{"unbound's configuration", hasLine(unboundMark), startUnbound},
	{"a DNS zone", isZone, startZone},
	{"the public suffix list", isSuffixList, startSuffixList},
}

// errNoName is what a dialect's parser returns for a sound rule that is not a name.
var errNoName = errors.New("the rule is not a name")

func opensWith(pattern *regexp.Regexp) func(*reader, [][]byte) bool {
	return func(_ *reader, sample [][]byte) bool { return pattern.Match(sample[0]) }
}

func hasLine(pattern *regexp.Regexp) func(*reader, [][]byte) bool {
	return func(_ *reader, sample [][]byte) bool { return slices.ContainsFunc(sample, pattern.Match) }
}

// maxLeadingComments is how many lines of ! or ; may come before a dialect shows.
const maxLeadingComments = 5000

// detectDialect reports whether the input is in a dialect, and prepares to read it.
func (r *reader) detectDialect() bool {
	var sample [][]byte
	for i := 0; len(sample) < sampleLines && i < maxLeadingComments && r.lookAhead(i+1); i++ {
		text := bytes.TrimSpace(r.ahead[i].text)
		if text[0] != '!' && text[0] != ';' {
			sample = append(sample, text)
		}
		if r.opts.StopEarly && i == 0 && isListLine(text) {
			break // the next line of a pipe may wait for this one's answer
		}
	}
	for _, d := range dialects {
		if len(sample) > 0 && d.recognizes(r, sample) {
			r.dialect, r.parseDialect = d.name, d.start(r, sample)
			return true
		}
	}
	return false
}

// leftOut counts the rules that are not names.
type leftOut struct {
	count int
	first line
}

func (l *leftOut) add(rule line) {
	if l.count == 0 || rule.number < l.first.number {
		l.first = line{bytes.Clone(bytes.TrimSpace(rule.text)), rule.number}
	}
	l.count++
}

func (r *reader) reportLeftOut() {
	if r.dialect == adblockName && r.cosmetic.count > 0 {
		r.leftOut.add(r.cosmetic.first)
		r.leftOut.count += r.cosmetic.count - 1
	}
	if r.leftOut.count == 0 {
		return
	}
	counted := "1 rule that is not a name"
	if r.leftOut.count > 1 {
		counted = fmt.Sprintf("%d rules that are not names", r.leftOut.count)
	}
	r.warn(r.leftOut.first, "read as %s, and left out %s, starting with %s", r.dialect, counted, quote(r.leftOut.first.text))
}

// addHost adds a bare host. The root, which in these files means "everything", never becomes a default route.
func (r *reader) addHost(host []byte) error {
	if len(bytes.Trim(host, ".*#")) == 0 {
		return errNoName
	}
	if bytes.ContainsAny(host, "/?#@") {
		return fmt.Errorf("%s is not a host", quote(host))
	}
	return r.add(host, nil, nil)
}

var (
	nfdcReportStart   = regexp.MustCompile(`^(General NFD status|Channels|Faces):$`)
	nfdcReportHeading = regexp.MustCompile(`^[A-Z][A-Za-z ]*:$`)
)

// startNFDCReport reads the sections FIB and RIB of `nfdc status report`.
func startNFDCReport(r *reader, _ [][]byte) func(line) error {
	inRoutes := false
	return func(current line) error {
		if text := bytes.TrimSpace(current.text); nfdcReportHeading.Match(text) {
			inRoutes = isNFDCHeading(text)
		} else if inRoutes {
			return r.parseLine(current)
		}
		return nil
	}
}

var dnsmasqRule = regexp.MustCompile(`^(?:--)?(?:server|address|local|ipset|nftset)\s*=\s*/(.*)/[^/]*$`)

// startDnsmasq reads "server=/a.example/b.example/192.0.2.53" and its like.
func startDnsmasq(r *reader, _ [][]byte) func(line) error {
	return func(current line) error {
		text, _, _ := bytes.Cut(bytes.TrimSpace(current.text), []byte(" #"))
		rule := dnsmasqRule.FindSubmatch(text)
		if rule == nil {
			return errNoName
		}
		for host := range bytes.SplitSeq(rule[1], []byte("/")) {
			if err := r.addHost(host); err != nil {
				return err
			}
		}
		return nil
	}
}

var (
	unboundMark   = regexp.MustCompile(`^(server:\s*)?(local-zone|local-data|forward-zone|stub-zone):|^server:\s*(#.*)?$`)
	unboundRule   = regexp.MustCompile(`^(?:server:\s*)?(local-zone|local-data|name):\s*["']?([^\s"']+)`)
	unboundClause = regexp.MustCompile(`^([a-z-]+):\s*(#.*)?$`)
)

func startUnbound(r *reader, _ [][]byte) func(line) error {
	inZone := false // the name of a view or a policy is only a label
	return func(current line) error {
		text := bytes.TrimSpace(current.text)
		if rule := unboundRule.FindSubmatch(text); rule != nil && (inZone || string(rule[1]) != "name") {
			return r.addHost(rule[2])
		}
		if clause := unboundClause.FindSubmatch(text); clause != nil {
			inZone = bytes.HasSuffix(clause[1], []byte("-zone"))
			return nil
		}
		return errNoName
	}
}

// isSuffixList looks for that list's comments, and for single labels or wildcards among nothing but hosts.
func isSuffixList(r *reader, sample [][]byte) bool {
	isOther := func(text []byte) bool {
		return !bytes.HasPrefix(text, []byte("//")) && bytes.ContainsAny(text, "/:,; \t")
	}
	isSuffix := func(text []byte) bool { return isWord(text) && !isHeading(text) || text[0] == '*' }
	return r.sawSlashComment && !slices.ContainsFunc(sample, isOther) && slices.ContainsFunc(sample, isSuffix)
}

func startSuffixList(r *reader, _ [][]byte) func(line) error {
	return func(current line) error {
		rule := bytes.Fields(current.text)[0] // a rule ends at white space
		switch {
		case bytes.HasPrefix(rule, []byte("//")):
			return nil
		case rule[0] == '!':
			return errNoName
		}
		return r.addHost(rule)
	}
}
