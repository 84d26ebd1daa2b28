package inspect

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/namefold/namefold/face/capture"
)

// maxHTTPLine is the longest line of a response's header or chunk framing. Past
// it, the response is reported as damaged.
const maxHTTPLine = 64 << 10

const statusPrefix = "HTTP/1."

// responses finds the HTTP/1 responses in one direction of a TCP connection. It
// is fed, where net/http would have to be read from, with a goroutine and buffers
// for every connection.
//
// It does not see the requests, which a capture may lack. A response to HEAD shows
// itself by the status line that stands where its body would.
type responses struct {
	*session
	connection capture.Flow
	phase      httpPhase
	number     int
	line       []byte // the part of a line, or of statusPrefix, that has come
	response
}

type response struct {
	body              *Flow // nil until it has a byte
	remaining         int64 // of the body or chunk
	bodiless          bool
	chunked, saysGzip bool
}

const untilClose = math.MaxInt64

type httpPhase uint8

const (
	seeking httpPhase = iota
	inStatusLine
	inHeader
	beforeBody
	inBody
	inChunkSize
	inChunkEnd
	inTrailer
)

func (r *responses) Bytes(b []byte) error {
	for len(b) > 0 && r.inspector.err == nil {
		switch r.phase {
		case seeking:
			b = r.seek(b)
		case beforeBody:
			b = r.startBody(b)
		case inBody:
			b = r.readBody(b)
		default:
			b = r.readLine(b)
		}
	}
	return r.inspector.err
}

// seek passes over all before the next status line.
func (r *responses) seek(b []byte) []byte {
	if len(r.line) > 0 {
		b = append(r.line, b...)
	}
	r.line = nil
	if at := bytes.Index(b, []byte(statusPrefix)); at >= 0 {
		r.phase = inStatusLine
		return b[at:]
	}
	for size := min(len(b), len(statusPrefix)-1); size > 0 && r.line == nil; size-- {
		if bytes.HasSuffix(b, []byte(statusPrefix[:size])) {
			r.line = []byte(statusPrefix[:size])
		}
	}
	return nil
}

func (r *responses) startBody(b []byte) []byte {
	if len(r.line) > 0 {
		b = append(r.line, b...)
	}
	r.line = nil
	switch {
	case bytes.HasPrefix(b, []byte(statusPrefix)):
		r.finish(nil)
	case len(b) < len(statusPrefix) && strings.HasPrefix(statusPrefix, string(b)):
		r.line = bytes.Clone(b)
		return nil
	case r.chunked:
		r.phase = inChunkSize
	default:
		r.phase = inBody
	}
	return b
}

func (r *responses) name() string { return fmt.Sprintf("%v#%d", r.connection, r.number) }

func (r *responses) readBody(b []byte) []byte {
	size := min(int64(len(b)), r.remaining)
	if r.body == nil {
		r.body = r.inspector.Open(r.name())
	}
	_, _ = r.body.Write(b[:size]) // finish has the error too
	r.pass(size)
	return b[size:]
}

// pass moves through the body or chunk.
func (r *responses) pass(size int64) {
	if r.remaining != untilClose {
		r.remaining -= size
	}
	if r.remaining == 0 && r.chunked {
		r.phase = inChunkEnd
	} else if r.remaining == 0 {
		r.finish(nil)
	}
}

func (r *responses) readLine(b []byte) []byte {
	line, rest, whole := bytes.Cut(b, []byte{'\n'})
	if len(r.line)+len(line) > maxHTTPLine {
		r.fail("an HTTP line is longer than the limit of %d bytes", maxHTTPLine)
		return rest
	}
	r.line = append(r.line, line...)
	if !whole {
		return nil
	}
	text := string(bytes.TrimSuffix(r.line, []byte{'\r'}))
	r.line = nil
	switch {
	case r.phase == inStatusLine:
		r.readStatus(text)
	case r.phase == inHeader:
		r.readField(text)
	case r.phase == inChunkSize:
		r.readChunkSize(text)
	case r.phase == inChunkEnd && text != "":
		r.fail("an HTTP chunk is longer than its size")
	case r.phase == inChunkEnd:
		r.phase = inChunkSize
	case text == "":
		r.finish(nil)
	}
	return rest
}

func (r *responses) readStatus(line string) {
	const codeAt, noContent, notModified = len("HTTP/1.1 "), 204, 304
	// What seek found may have been chance bytes, with the real start later in the line.
	line = line[strings.LastIndex(line, statusPrefix):]
	r.phase = seeking
	if len(line) < codeAt+3 || line[codeAt-1] != ' ' {
		return
	}
	if code, err := strconv.ParseUint(line[codeAt:codeAt+3], 10, 16); err == nil {
		r.phase, r.response = inHeader, response{remaining: untilClose, bodiless: code < 200 || code == noContent || code == notModified}
		if code >= 200 {
			r.number++
		}
	}
}

func (r *responses) readField(line string) {
	name, value, _ := strings.Cut(strings.ToLower(line), ":")
	value = strings.TrimSpace(value)
	switch {
	case line == "" && (r.bodiless || r.remaining == 0 && !r.chunked):
		r.finish(nil)
	case line == "":
		r.phase = beforeBody
	case name == "transfer-encoding":
		r.chunked = strings.HasSuffix(value, "chunked")
	case name == "content-encoding":
		r.saysGzip = strings.HasSuffix(value, "gzip")
	case name == "content-length":
		length, err := strconv.ParseUint(value, 10, 62)
		r.remaining = int64(length)
		if err != nil {
			r.fail("its Content-Length is %.40q", value)
		}
	}
}

func (r *responses) readChunkSize(line string) {
	digits, _, _ := strings.Cut(line, ";")
	switch size, err := strconv.ParseUint(strings.TrimSpace(digits), 16, 62); {
	case err != nil:
		r.fail("an HTTP chunk's size is %.40q", digits)
	case size == 0:
		r.phase = inTrailer
	default:
		r.phase, r.remaining = inBody, int64(size)
	}
}

// fail gives up on a response whose framing is broken.
func (r *responses) fail(format string, args ...any) {
	if r.phase == inStatusLine { // it may not be HTTP at all
		r.finish(nil)
	} else {
		r.finish(fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...)))
	}
}

// finish ends the response. Cause, if not nil, is why it ends early.
func (r *responses) finish(cause error) {
	switch {
	case r.body == nil && cause != nil:
		r.count(r.name(), cause)
	case r.body == nil:
	case r.saysGzip && !r.body.tokenizer.IsGzip() && errors.Is(r.body.Close(), ErrNotGzip):
		r.count(r.name(), fmt.Errorf("%w: its Content-Encoding is gzip, but its body is not", ErrDamaged))
	default:
		r.close(r.body, cause)
	}
	r.phase, r.line, r.response = seeking, nil, response{}
}

func (r *responses) Gap(size int) error {
	var cause error
	if r.phase > inStatusLine && r.phase != inTrailer {
		cause = fmt.Errorf("%w: the capture lacks %d bytes of its connection", ErrIncomplete, size)
	}
	r.finish(cause)
	return nil
}

// End asks the framing as well as the gzip data, which is whole after each of its members.
func (r *responses) End(bool) error {
	var cause error
	if r.body != nil && r.phase != inTrailer && (r.chunked || r.remaining != untilClose) {
		cause = fmt.Errorf("%w: its connection ends in the capture before its body does", ErrIncomplete)
	}
	r.finish(cause)
	return nil
}
