package tracefile

import (
	"bytes"
	"fmt"
	"slices"
)

const (
	notGET     leftOut = "with a method other than GET and HEAD"
	notHTTP    leftOut = "that the server logged as malformed"
	noSize     leftOut = "without the object's size, such as HEAD and status 304"
	nameTooBig leftOut = "with a name too long for a packet"
)

// logEntry is a line of a log, before it is judged.
type logEntry struct {
	fields
	method, status []byte
}

// detectLog knows a log by a fifth of its lines, since a server's own messages may stand between them.
func (r *reader) detectLog() (form, bool) {
	for _, log := range []struct {
		name string
		cut  func([]byte) (logEntry, bool)
	}{{"Common Log Format", cutCommonLog}, {"Squid's access log", cutSquidLog}} {
		fitting := 0
		for _, at := range r.ahead {
			if _, ok := log.cut(at.text); ok {
				fitting++
			}
		}
		if 5*fitting >= len(r.ahead) {
			return form{name: log.name, isLog: true, split: func(at line) (fields, error) {
				entry, ok := log.cut(at.text)
				if !ok {
					return fields{}, fmt.Errorf("%s is not a line of %s", quote(at.text), log.name)
				}
				return entry.judge()
			}}, true
		}
	}
	return form{}, false
}

// judge keeps what a cache could answer.
func (e *logEntry) judge() (fields, error) {
	switch {
	case len(e.name) == 0 || !isMethod(e.method):
		return fields{}, notHTTP
	case string(e.method) != "GET" && string(e.method) != "HEAD":
		return fields{}, notGET
	case string(e.method) == "HEAD" || string(e.status) == "304":
		e.size = nil // what was sent is not the object
	}
	return e.fields, nil
}

func isMethod(word []byte) bool {
	return len(word) >= 3 && !slices.ContainsFunc(word, func(b byte) bool { return b-'A' >= 26 && b != '_' && b != '-' })
}

// cutCommonLog reads `client ident user [time] "GET /path HTTP/1.1" status size`, and ignores what follows.
func cutCommonLog(text []byte) (e logEntry, ok bool) {
	if len(text) > 2 && text[0] == '"' && bytes.Contains(text, []byte(`] ""`)) { // saved as the one cell of a CSV
		text = bytes.ReplaceAll(text[1:len(text)-1], []byte(`""`), []byte(`"`))
	}
	head, rest, found := bytes.Cut(text, []byte(` "`))
	if found && bytes.HasPrefix(rest, []byte(`" [`)) { // an empty user
		end := bytes.Index(rest, []byte(`] "`))
		if end < 0 {
			return e, false
		}
		head, rest = text[:len(text)-len(rest)+end+1], rest[end+len(`] "`):]
	}
	opening, closing := bytes.LastIndexByte(head, '['), bytes.LastIndexByte(head, ']')
	if !found || opening < 0 || closing < opening {
		return e, false
	}
	e.time = head[opening+1 : closing]
	e.site, e.client = cutClient(head[:opening])
	// Old servers did not escape quotes, so the request ends at the quote that a status follows.
	for end := 0; end < len(rest); end++ {
		if rest[end] != '"' {
			continue
		}
		status, tail := cutField(rest[end+1:])
		if len(status) == 3 && isDigits(status) || string(status) == "-" {
			e.method, e.name = cutRequestLine(rest[:end])
			e.status = status
			e.size, _ = cutField(tail)
			return e, true
		}
	}
	return e, false
}

// cutClient reads `client ident user`, before which Apache's vhost_combined has the site.
func cutClient(text []byte) (site, client []byte) {
	first, rest := cutField(text)
	second, _ := cutField(rest)
	if len(second) > 1 && isAddress(second) && !bytes.HasSuffix(first, []byte(",")) && bytes.Contains(first, []byte(".")) && !isAddress(first) {
		return first, second
	}
	return nil, bytes.TrimSuffix(first, []byte(","))
}

// cutRequestLine reads "GET /path HTTP/1.1". The path may have spaces, and HTTP/0.9 has no version.
func cutRequestLine(text []byte) (method, target []byte) {
	method, target = cutField(text)
	if end := bytes.LastIndex(target, []byte(" HTTP/")); end >= 0 {
		target = target[:end]
	}
	return method, bytes.TrimSpace(target)
}

// cutSquidLog reads `time elapsed client result/status size method URL`, and ignores what follows.
func cutSquidLog(text []byte) (e logEntry, ok bool) {
	var elapsed, result []byte
	for _, field := range []*[]byte{&e.time, &elapsed, &e.client, &result, &e.size, &e.method, &e.name} {
		*field, text = cutField(text)
	}
	_, e.status, ok = bytes.Cut(result, []byte("/"))
	return e, ok && result[0] != '/' && isDigits(e.status) && isNumber(e.time) && isNumber(elapsed) && len(e.name) > 0
}

// cutField returns the first run of bytes without a space or a tab, and what follows it.
func cutField(text []byte) (field, rest []byte) {
	start := 0
	for start < len(text) && isBlank(text[start]) {
		start++
	}
	end := start
	for end < len(text) && !isBlank(text[end]) {
		end++
	}
	return text[start:end], text[end:]
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' }
