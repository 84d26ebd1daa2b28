package tracefile

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"

	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
)

// maxNameBytes leaves room in a packet for the rest of an Interest or a Data.
const maxNameBytes = ndn.MaxPacketSize - 100

// naming turns what a trace calls an object into a name.
type naming struct {
	hosts bool // an id is a host, whose labels are reversed
	// web says that a path or URL is kept byte for byte, where a list's would be read as in a name list.
	web bool
	// keepsSlashes tells /a/ from /a, which are one NDN URI.
	keepsSlashes bool
}

func (n naming) appendName(dst ndn.Name, site, text []byte) (name ndn.Name, err error) {
	switch {
	case len(text) == 0:
		return dst, errors.New("it has no name")
	case len(text) > 3*maxNameBytes:
		return dst, nameTooBig
	case site != nil && text[0] == '/':
		name = appendPath(appendHost(dst, site), text[1:])
	case text[0] == '/':
		name = n.appendLocal(dst, text)
	case n.web && isWebURL(text):
		name = appendURL(dst, text)
	case n.hosts || !n.web && hasScheme(text):
		parsed, err := namelist.Parse(dst, text)
		if err != nil {
			return dst, err
		}
		name = parsed.Wire
	default:
		name = appendPath(dst, text)
	}
	if len(name) > maxNameBytes {
		return name, nameTooBig
	}
	return name, err
}

// appendLocal reads what starts with a slash: an NDN URI if it can be one, and otherwise a path.
func (n naming) appendLocal(dst ndn.Name, text []byte) ndn.Name {
	losesSlashes := n.keepsSlashes && len(text) > 1 && (text[len(text)-1] == '/' || text[1] == '/')
	if !n.web && !losesSlashes && bytes.IndexByte(text, '?') < 0 {
		name, err := ndn.AppendParsedURI(dst, text)
		if err == nil {
			return name
		}
	}
	return appendPath(dst, text[1:])
}

// appendPath makes a component of each part between slashes, empty ones too, so that different paths get
// different names. The query stays with the last part.
func appendPath(dst ndn.Name, path []byte) ndn.Name {
	for {
		end := slices.IndexFunc(path, func(b byte) bool { return b == '/' || b == '?' })
		if end < 0 || path[end] == '?' {
			return dst.Append(ndn.TypeGeneric, path)
		}
		dst, path = dst.Append(ndn.TypeGeneric, path[:end]), path[end+1:]
	}
}

func appendURL(dst ndn.Name, url []byte) ndn.Name {
	_, rest, _ := bytes.Cut(url, []byte("://"))
	end := bytes.IndexAny(rest, "/?")
	if end < 0 {
		end = len(rest)
	}
	return appendPath(appendHost(dst, rest[:end]), bytes.TrimPrefix(rest[end:], []byte("/")))
}

// appendHost reverses a host as name lists do, so that their routes match. An unusual port follows it.
func appendHost(dst ndn.Name, authority []byte) ndn.Name {
	host, err := namelist.Parse(dst[len(dst):], authority)
	if err != nil {
		return dst.Append(ndn.TypeGeneric, authority)
	}
	dst = append(dst, host.Wire...)
	if colon := bytes.LastIndexByte(authority, ':'); colon >= 0 {
		if port := authority[colon:]; isDigits(port[1:]) && string(port) != ":80" && string(port) != ":443" {
			dst = dst.Append(ndn.TypeGeneric, port)
		}
	}
	return dst
}

func scheme(text []byte) []byte {
	colon := slices.IndexFunc(text, func(b byte) bool { return (b|0x20)-'a' >= 26 })
	if colon < 2 || !bytes.HasPrefix(text[colon:], []byte(":/")) {
		return nil
	}
	return text[:colon]
}

func hasScheme(text []byte) bool { return scheme(text) != nil }

func isWebURL(text []byte) bool {
	s := scheme(text)
	return s != nil && bytes.HasPrefix(text[len(s):], []byte("://")) && !bytes.EqualFold(s, []byte("ndn")) && !bytes.EqualFold(s, []byte("ccnx"))
}

// isPath reports whether a cell can be nothing but a name: a path, a URL or a request line.
func isPath(cell []byte) bool {
	return bytes.HasPrefix(cell, []byte("/")) || hasScheme(cell) && !isFace(cell) || isRequestLine(cell)
}

func isFace(cell []byte) bool {
	for _, start := range []string{"udp", "tcp", "unix", "ether"} {
		if bytes.HasPrefix(cell, []byte(start)) {
			return true
		}
	}
	return false
}

func isRequestLine(cell []byte) bool {
	method, rest := cutField(cell)
	return isMethod(method) && (bytes.HasPrefix(rest, []byte(" /")) || bytes.Contains(rest, []byte(" HTTP/")))
}

func isAddress(cell []byte) bool {
	_, err := netip.ParseAddr(string(cell))
	return err == nil
}

// isDotted reports whether a cell is a host of two labels or more, with or without a path.
func isDotted(cell []byte) bool {
	name, err := namelist.Parse(nil, cell)
	return err == nil && name.HostLength > 0 && !hasScheme(cell) && name.Wire[:name.HostLength].Count() >= 2
}

func isHost(cell []byte) bool { return !hasScheme(cell) && namelist.IsRealHost(cell) }

// chooseNaming decides from the first names whether ids are hosts.
func (r *reader) chooseNaming(names [][]byte, at line) {
	r.naming.keepsSlashes = r.want.UnderPrefix
	ids := slices.DeleteFunc(slices.Clone(names), isPath)
	switch {
	case r.want.IDs != "":
		r.naming.hosts = r.want.IDs == "hosts"
	case r.want.UnderPrefix:
		r.naming.hosts = share(ids, func(id []byte) bool { return isHost(id) && bytes.Equal(id, bytes.ToLower(id)) }) >= 0.9
	default:
		r.naming.hosts = share(ids, isDotted) >= 0.5
	}
	// Hosts that are to match routes are no surprise.
	if r.naming.hosts && r.want.IDs == "" && (r.want.UnderPrefix || share(ids, isHost) < 0.5) {
		host := ids[slices.IndexFunc(ids, isDotted)]
		name, _ := namelist.Parse(nil, host)
		r.warnOnce(at, "took the ids for hosts, so that %s is %s; write ids: typed if they are not, or ids: hosts", quote(host), name.Wire)
	}
}

// share is the part of the items that pass a test, or 0 if there are none.
func share[T any](items []T, test func(T) bool) float64 {
	passed := 0
	for _, item := range items {
		if test(item) {
			passed++
		}
	}
	return float64(passed) / float64(max(len(items), 1))
}
