// Package namelist reads lists of names and routes as people write and publish
// them: NDN URIs, hosts and URLs, one a line or in a column of a table, hosts
// files, the rules of DNS servers and filters, and the output of nfdc.
// docs/name-lists.md describes the forms.
package namelist

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"unicode/utf8"

	"golang.org/x/net/idna"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// A Name is a parsed NDN URI, host or URL.
type Name struct {
	Wire ndn.Name
	// HostLength is how many bytes of Wire came from a host: 0 for an NDN URI.
	HostLength int
}

// Parse reads an NDN URI, a host or a URL. The result reuses buffer.
func Parse(buffer ndn.Name, text []byte) (name Name, err error) {
	switch {
	case len(text) == 0:
		err = errors.New("it is empty")
	case bytes.HasPrefix(text, []byte("//")):
		err = errors.New("it could be a comment or a URL; put # or http: before it")
	case ccnxPath(text) != nil:
		return Parse(buffer, ccnxPath(text))
	case isNDNURI(text):
		name.Wire, err = ndn.AppendParsedURI(buffer[:0], text)
		if err != nil {
			return Name{}, err
		}
	default:
		name, err = parseURL(buffer[:0], text)
	}
	if err == nil && len(name.Wire) > fib.MaxPrefixBytes {
		err = fmt.Errorf("it takes %d bytes, and the limit is %d", len(name.Wire), fib.MaxPrefixBytes)
	}
	if err != nil {
		return Name{}, fmt.Errorf("%s is not a name: %w", quote(text), err)
	}
	return name, nil
}

// quote shows the start of a user's text in a message.
func quote(text []byte) string {
	const shown = 60
	if utf8.RuneCount(text) > shown {
		return fmt.Sprintf("%.*q...", shown, string(text))
	}
	return fmt.Sprintf("%q", string(text))
}

func isNDNURI(text []byte) bool {
	return bytes.HasPrefix(text, []byte("/")) || len(text) >= 5 && text[3] == ':' && bytes.EqualFold(text[:5], []byte("ndn:/"))
}

// ccnxPath returns what follows the scheme of a name such as ccnx:/a/b, and nil for any other text.
func ccnxPath(text []byte) []byte {
	for colon := 3; colon < min(5, len(text)-1); colon++ {
		if path := text[colon+1:]; text[colon] == ':' && path[0] == '/' && !bytes.HasPrefix(path, []byte("//")) {
			switch string(bytes.ToLower(text[:colon])) {
			case "ccnx", "ccn", "lci":
				return path
			}
		}
	}
	return nil
}

// splitURL cuts text into scheme, authority, and what follows the authority.
func splitURL(text []byte) (scheme, authority, rest []byte) {
	end := 0
	for end < len(text) && text[end] != '/' && text[end] != '?' && text[end] != '#' {
		end++
	}
	if end > 1 && text[end-1] == ':' && bytes.HasPrefix(text[end:], []byte("//")) && isScheme(text[:end-1]) {
		scheme, text = text[:end-1], text[end+2:]
		end = bytes.IndexAny(text, "/?#")
		if end < 0 {
			end = len(text)
		}
	}
	return scheme, text[:end], text[end:]
}

func isScheme(text []byte) bool {
	for _, b := range text {
		if !isHostByte(b) && b != '+' {
			return false
		}
	}
	return isLetter(text[0])
}

func parseURL(name ndn.Name, text []byte) (Name, error) {
	scheme, authority, path := splitURL(text)
	switch {
	case scheme != nil || firstNonHostByte(authority) < 0:
	case len(path) > 0 && bytes.HasSuffix(authority, []byte(":")) && isWord(authority):
		return Name{}, errors.New("a URL has two slashes after its scheme")
	case len(path) == 0 && bytes.Contains(authority, []byte("@")) && !bytes.ContainsAny(authority, `,; "`):
		return Name{}, errors.New("it is a mail address")
	}
	name, err := appendAuthority(name, authority)
	if err != nil {
		return Name{}, err
	}
	hostLength := len(name)
	path, _, _ = bytes.Cut(path, []byte("#"))
	for len(path) > 0 {
		var segment []byte
		segment, path, _ = bytes.Cut(path, []byte("/"))
		if len(segment) > 0 {
			name = appendSegment(name, segment)
		}
	}
	return Name{name, hostLength}, nil
}

func appendSegment(name ndn.Name, segment []byte) ndn.Name {
	if bytes.IndexByte(segment, '%') < 0 {
		return name.Append(ndn.TypeGeneric, segment)
	}
	value := make([]byte, 0, 128)
	for i := 0; i < len(segment); i++ {
		if segment[i] == '%' && i+2 < len(segment) {
			if decoded, err := hex.AppendDecode(value, segment[i+1:i+3]); err == nil {
				value, i = decoded, i+2
				continue
			}
		}
		value = append(value, segment[i])
	}
	return name.Append(ndn.TypeGeneric, value)
}

func appendAuthority(name ndn.Name, authority []byte) (ndn.Name, error) {
	if firstNonHostByte(authority) < 0 {
		return appendHost(name, authority)
	}
	user, host := []byte(nil), authority
	if at := bytes.LastIndexByte(authority, '@'); at >= 0 {
		user, host = authority[:at], authority[at+1:]
	}
	if i := bytes.IndexAny(user, ",; \t\""); i >= 0 {
		return nil, badHostByte(user[i])
	}
	if address, ok := parseIPv6(host); ok {
		return name.Append(ndn.TypeGeneric, address.AppendTo(nil)), nil
	}
	host, port, _ := bytes.Cut(host, []byte(":"))
	host, err := toASCII(host)
	if err != nil {
		return nil, err
	}
	if len(port) > 0 && !isDigits(port) {
		return nil, fmt.Errorf("the port %s is not a number", quote(port))
	}
	return appendHost(name, host)
}

// parseIPv6 reads a bare address, or one in brackets with an optional port.
func parseIPv6(host []byte) (netip.Addr, bool) {
	if bytes.Count(host, []byte(":")) < 2 {
		return netip.Addr{}, false
	}
	if withPort, err := netip.ParseAddrPort(string(host)); err == nil {
		return withPort.Addr(), true
	}
	if host[0] == '[' && host[len(host)-1] == ']' {
		host = host[1 : len(host)-1]
	}
	address, err := netip.ParseAddr(string(host))
	return address, err == nil && address.Zone() == ""
}

// hostProfile maps as browsers do, and leaves the rules on ASCII to toASCII:
// real lists have hosts with underscores and misplaced hyphens.
var hostProfile = idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false))

// maxInternationalHost bounds the work of Punycode, which is quadratic.
const maxInternationalHost = 1024

func toASCII(host []byte) ([]byte, error) {
	host = bytes.TrimPrefix(host, []byte("*."))
	if utf8.RuneCount(host) != len(host) {
		if len(host) > maxInternationalHost {
			return nil, fmt.Errorf("a host with international letters is limited to %d bytes", maxInternationalHost)
		}
		ascii, err := hostProfile.ToASCII(string(host))
		if err != nil {
			return nil, fmt.Errorf("the host has no ASCII form (%w)", err)
		}
		host = []byte(ascii)
	}
	if i := firstNonHostByte(host); i >= 0 {
		return nil, badHostByte(host[i])
	}
	return host, nil
}

func badHostByte(b byte) error { return fmt.Errorf("a host cannot contain %q", b) }

// appendHost appends the labels of an ASCII host in reverse, without empty ones.
func appendHost(name ndn.Name, host []byte) (ndn.Name, error) {
	host = bytes.Trim(host, ".")
	if isDigits(host[bytes.LastIndexByte(host, '.')+1:]) && len(bytes.Trim(host, "0123456789.")) == 0 {
		if _, err := netip.ParseAddr(string(host)); err != nil {
			return nil, errors.New("it is a number, and no IP address")
		}
		return name.Append(ndn.TypeGeneric, host), nil
	}
	if len(bytes.Trim(host, "-_.")) == 0 {
		return nil, errors.New("it has no host")
	}
	for end := len(host); end > 0; {
		start := bytes.LastIndexByte(host[:end], '.') + 1
		if label := host[start:end]; len(label) > 0 {
			name = name.Append(ndn.TypeGeneric, label)
			lowerInPlace(name[len(name)-len(label):])
		}
		end = start - 1
	}
	return name, nil
}

func lowerInPlace(text []byte) {
	for i, b := range text {
		if b-'A' < 26 {
			text[i] = b | 0x20
		}
	}
}

func firstNonHostByte(text []byte) int {
	for i, b := range text {
		if !isHostByte(b) {
			return i
		}
	}
	return -1
}

func isLetter(b byte) bool { return (b|0x20)-'a' < 26 }

func isHostByte(b byte) bool { return isLetter(b) || b-'0' < 10 || b == '.' || b == '-' || b == '_' }

func isDigits(text []byte) bool {
	for _, b := range text {
		if b-'0' >= 10 {
			return false
		}
	}
	return len(text) > 0
}

// isWord reports whether text, which may parse as a host of one label, could as
// well be part of a title or a header.
func isWord(text []byte) bool {
	text = bytes.TrimRight(text, ".:")
	return !bytes.ContainsAny(text, "./:")
}

// isClearlyName reports whether text is a name that cannot be taken for a word,
// a number, a mail address or a face.
func isClearlyName(text []byte) bool {
	name, err := Parse(nil, text)
	if err != nil || bytes.ContainsAny(text, " \t") || isFaceURI(text) {
		return false
	}
	scheme, authority, _ := splitURL(text)
	if name.HostLength == 0 || scheme != nil {
		return true
	}
	_, isIPv6 := parseIPv6(authority)
	return isIPv6 || !isWord(authority) && !bytes.Contains(authority, []byte("@"))
}

func isFaceURI(text []byte) bool {
	scheme, _, _ := splitURL(text)
	switch string(bytes.TrimRight(scheme, "46")) {
	case "udp", "tcp", "unix", "ether":
		return true
	}
	return false
}
