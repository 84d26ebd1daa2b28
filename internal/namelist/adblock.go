package namelist

import (
	"bytes"
	"regexp"
	"slices"
)

const adblockName = "an AdBlock list"

var (
	adblockHeader = regexp.MustCompile(`^\[(?i:adblock|ublock|adguard)[^\]]*\]$`)
	// adblockMark is a header, a rule for a host, or a cosmetic rule, which could pass for a host with a fragment.
	adblockMark = regexp.MustCompile(adblockHeader.String() + `|^(@@)?\|\|[\w*][^\s|]*([\^$/]|\.\w+$)|` +
		`^[\w.,~*-]+#([@?$%]{1,2}#|#([.#\[+^]|[a-z]\w*[.#\[:>]))`)
	adblockMetadata = regexp.MustCompile(`^! ?(?i:title|expires|homepage|checksum|last modified|version):`)
	// A host rule is ||host^, perhaps with $options. One with a path or a pattern blocks only some of the host.
	adblockHostRule = regexp.MustCompile(`^\|\|((?:\*\.)?[^\s/^$*|:?]*[^\s/^$*|:?.-])(?:\.?\^\|?|/)?(\$.*)?$`)
	// These hide parts of a page. Without a host in front they start with #, like a comment.
	cosmeticRule = regexp.MustCompile(`^#[@?$%]{0,2}#[^\s#]`)
)

// isAdblock also goes by the comments at the top, since a browser's list may open with thousands of patterns.
func isAdblock(r *reader, sample [][]byte) bool {
	isMetadata := func(at line) bool { return adblockMetadata.Match(at.text) }
	return slices.ContainsFunc(r.ahead, isMetadata) || slices.ContainsFunc(sample, adblockMark.Match)
}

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
		case len(fields) == 1 && firstNonHostByte(fields[0]) < 0 && fields[0][0] != '-' && IsRealHost(fields[0]):
			return r.addHost(fields[0])
		}
		return errNoName
	}
}
