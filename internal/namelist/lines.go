package namelist

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"slices"
)

// parseLine reads a line of a list that is no table: a name with an optional
// next hop and cost, a line of a hosts file, or a line of nfdc's output.
func (r *reader) parseLine(current line) error {
	var room [4][]byte
	fields := appendFields(room[:0], bytes.TrimSpace(current.text))
	first := fields[0]
	switch {
	case len(fields) == 1 && isNFDCHeading(first), r.listHeader != nil && bytes.Equal(bytes.TrimSpace(current.text), r.listHeader):
		return nil
	case len(fields) == 1:
	case bytes.HasPrefix(first, []byte("prefix=")):
		return r.parseNFDCRoute(fields)
	case bytes.HasPrefix(fields[1], []byte("nexthops={")), bytes.HasPrefix(fields[1], []byte("routes={")):
		return r.parseNFDCEntry(first, fields[1:])
	case r.isHostsLine(current, fields):
		return r.parseHostsLine(fields[1:])
	case len(fields) > 3 || isWord(first) && (!r.wantNextHops || isCapitalized(first)):
		return fmt.Errorf("%s is not a name, nor a name with a next hop and a cost", quote(bytes.TrimSpace(current.text)))
	}
	if err := r.add(first, cellAt(fields, 1), cellAt(fields, 2)); err != nil {
		return err
	}
	if isWord(first) && (!r.sawName || len(fields) > 1 || isHeading(first)) || !r.sawName && isFieldName(first) {
		r.warnOfWord(current, first)
	}
	r.warnOfColumns(current, first)
	r.warnOfOtherReading(current, fields)
	return nil
}

// warnOfOtherReading speaks up if a list of addresses, or of several hosts a line, was read as routes.
func (r *reader) warnOfOtherReading(current line, fields [][]byte) {
	if !r.sawName {
		if _, err := netip.ParsePrefix(string(fields[0])); err == nil {
			r.warn(current, "read the block of addresses %s as a name of two components, which covers no other address", quote(fields[0]))
		}
	}
	if r.wantNextHops || r.warnedHop || len(fields) < 2 {
		return
	}
	r.warnedHop = true // only the first line that has a next hop is judged
	if isClearlyName(fields[1]) {
		r.warn(current, "took %s for a next hop, and ignored it; if it is a name, give one a line, or %s 2", quote(fields[1]), r.opts.columnFlag())
	}
}

// suspectLines is how many names with commas, from the first on, suggest a table.
const suspectLines = 3

// warnOfColumns speaks up once if the URLs that open a list may be rows of a table.
func (r *reader) warnOfColumns(current line, name []byte) {
	if r.judgedCommas {
		return
	}
	r.commaLines++
	if !bytes.ContainsAny(name, ",;") {
		r.judgedCommas = true
	} else if r.commaLines == 1 && endsInColumn(name) || r.commaLines == suspectLines {
		r.judgedCommas = true
		r.warn(current, "read all of %s as a name; if it ends in more columns, give %s 1", quote(name), r.opts.columnFlag())
	}
}

func isCapitalized(word []byte) bool { return len(word) > 1 && word[0]-'A' < 26 && word[1]-'a' < 26 }

// endsInColumn reports whether a URL's last comma is likely to start a column:
// a number or nothing follows it, or it follows a slash.
func endsInColumn(text []byte) bool {
	at := bytes.LastIndexAny(text, ",;")
	return at > 0 && (at == len(text)-1 || isDigits(text[at+1:]) || text[at-1] == '/')
}

// appendFields splits text at spaces and tabs, up to a comment: a field that starts with #, or a later one with //.
func appendFields(fields [][]byte, text []byte) [][]byte {
	for len(text) > 0 && text[0] != '#' && (len(fields) == 0 || !bytes.HasPrefix(text, []byte("//"))) {
		end := 0
		for end < len(text) && text[end] != ' ' && text[end] != '\t' {
			end++
		}
		fields, text = append(fields, text[:end]), bytes.TrimSpace(text[end:])
	}
	return fields
}

// localNames open most hosts files, and are not what the file lists.
var localNames = []string{
	"localhost", "localhost.localdomain", "localhost4", "localhost4.localdomain4", "localhost6",
	"localhost6.localdomain6", "local", "broadcasthost", "0.0.0.0", "ip6-localhost", "ip6-loopback",
	"ip6-localnet", "ip6-mcastprefix", "ip6-allnodes", "ip6-allrouters", "ip6-allhosts",
}

func isLocalName(host []byte) bool { return slices.Contains(localNames, string(host)) }

func parseAddress(text []byte) (netip.Addr, bool) {
	if !isDigits(text[:1]) && bytes.Count(text, []byte(":")) < 2 {
		return netip.Addr{}, false
	}
	address, err := netip.ParseAddr(string(text))
	return address, err == nil
}

// isHostsLine tells "address host..." from a route for an address.
func (r *reader) isHostsLine(current line, fields [][]byte) bool {
	address, ok := parseAddress(fields[0])
	if !ok || bytes.ContainsAny(fields[1], ":/") || isDigits(fields[len(fields)-1]) {
		return false
	}
	if r.inHostsFile || address.IsUnspecified() || address.IsLoopback() || isLocalName(fields[1]) {
		r.inHostsFile = true
	} else if _, toAddress := parseAddress(fields[1]); !r.sawName && !toAddress && isClearlyName(fields[1]) {
		r.inHostsFile = true
		r.warn(current, "read as a hosts file; to route the address itself, write /%s", fields[0])
	}
	return r.inHostsFile
}

func (r *reader) parseHostsLine(hosts [][]byte) error {
	for _, host := range hosts {
		host, _, commented := bytes.Cut(host, []byte("#"))
		if !isLocalName(host) {
			if err := r.add(host, nil, nil); err != nil {
				return err
			}
		}
		if commented {
			break
		}
	}
	return nil
}

func isNFDCHeading(text []byte) bool { return string(text) == "FIB:" || string(text) == "RIB:" }

// parseNFDCRoute reads "prefix=/a nexthop=260 origin=static cost=10 ...".
func (r *reader) parseNFDCRoute(fields [][]byte) error {
	if bytes.HasPrefix(fields[1], []byte("strategy=")) {
		return errors.New("this is a strategy choice, and has no next hop")
	}
	return r.addNFDCHops(bytes.TrimPrefix(fields[0], []byte("prefix=")), fields[1:])
}

// parseNFDCEntry reads what follows the prefix in "/a nexthops={faceid=260
// (cost=10), ...}" and in "/a routes={nexthop=260 origin=static cost=10 ..., ...}".
func (r *reader) parseNFDCEntry(prefix []byte, fields [][]byte) error {
	if !bytes.HasSuffix(fields[len(fields)-1], []byte("}")) {
		return errors.New("the list of next hops has no closing }")
	}
	_, fields[0], _ = bytes.Cut(fields[0], []byte("{"))
	return r.addNFDCHops(prefix, fields)
}

func (r *reader) addNFDCHops(prefix []byte, attributes [][]byte) error {
	var face []byte
	for _, attribute := range attributes {
		key, value, _ := bytes.Cut(bytes.Trim(attribute, "(),}"), []byte("="))
		switch string(key) {
		case "faceid", "nexthop":
			face = value
		case "cost":
			if err := r.add(prefix, face, value); err != nil {
				return err
			}
			face = nil
		}
	}
	if len(face) > 0 || len(r.records) == 0 {
		return r.add(prefix, face, nil)
	}
	return nil
}
