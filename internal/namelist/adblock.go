package namelist

import (
	"bytes"
	"regexp"
)

const adblockName = "an AdBlock list"

var (
	adblockHeader = regexp.MustCompile(`^\[(?i:adblock|ublock|adguard)[^\]]*\]$`)
	adblockMark   = regexp.MustCompile(adblockHeader.String() + `|^(@@)?\|\|[\w*][^\s|]*[\^$/]`)
	// A host rule is ||host^, perhaps with $options. One with a path or a pattern blocks only some of the host.
	adblockHostRule = regexp.MustCompile(`^\|\|((?:\*\.)?[^\s/^$*|:?]*[^\s/^$*|:?.-])(?:\.?\^\|?|/)?(\$.*)?$`)
	// These hide parts of a page. Without a host in front they start with #, like a comment.
	cosmeticRule = regexp.MustCompile(`^#[@?$%]{0,2}#[^\s#]`)
)

func startAdblock(r *reader, sample [][]byte) func(line) error {
	// Lists for DNS filters have no header, and mix in plain hosts and lines of a hosts file.
	// In a browser's list, a bare "ads.js" is a pattern for any part of a URL.
	forBrowsers := adblockHeader.Match(sample[0])
	return func(current line) error {
		text := bytes.TrimSpace(current.text)
		fields := appendFields(nil, text)
		rule := adblockHostRule.FindSubmatch(text)
		switch {
		case text[0] == '!' || adblockHeader.Match(text):
			return nil
		case rule != nil && !bytes.Contains(rule[2], []byte("badfilter")): // which cancels a rule
			if r.addHost(rule[1]) == nil {
				return nil
			}
		case forBrowsers:
		case len(fields) > 1 && r.isHostsLine(current, fields):
			return r.parseHostsLine(fields[1:])
		case len(fields) == 1 && firstNonHostByte(fields[0]) < 0 && isClearlyName(fields[0]):
			return r.addHost(fields[0])
		}
		return errNoName
	}
}
