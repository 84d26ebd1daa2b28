package capture

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/namefold/namefold/face"
)

// The parts of a WebSocket frame's first two bytes (RFC 6455, section 5.2).
const (
	finalBit, reservedBits, opcodeBits = 0x80, 0x70, 0x0F
	maskBit, lengthBits                = 0x80, 0x7F

	continuationOpcode, binaryOpcode = 0, 2
	closeOpcode, pongOpcode          = 8, 10
	maxControlBytes                  = 125
)

const maxHandshakeBytes = 16 << 10

var errCompressedMessage = errors.New("a WebSocket message is compressed")

// sniffer gives a stream on an NDN port to the reader that its first bytes call for.
type sniffer struct {
	reader     *reader
	flow       Flow
	chosen     Stream // nil until then
	lacksStart bool
}

func (s *sniffer) Bytes(b []byte) error {
	if s.chosen == nil {
		s.choose(b)
	}
	return s.chosen.Bytes(b)
}

func (s *sniffer) choose(first []byte) {
	handshake := startsWith(first, "GET ") || startsWith(first, "HTTP/")
	if s.lacksStart && len(first) < len("HTTP/") { // too few to be more than chance
		handshake = false
	}
	if handshake || s.lacksStart && s.flow.hasPort(WebSocketPort) {
		s.chosen = &webSocket{reader: s.reader, flow: Flow{WebSocket, s.flow.From, s.flow.To}, inHandshake: handshake, lost: !handshake}
	} else {
		s.chosen = &framer{reader: s.reader, flow: s.flow, lost: s.lacksStart}
	}
}

// startsWith also holds for bytes that end before the word does.
func startsWith(b []byte, word string) bool {
	n := min(len(b), len(word))
	return string(b[:n]) == word[:n]
}

func (s *sniffer) Gap(size int) error {
	if s.chosen == nil {
		s.lacksStart = true
		return nil
	}
	return s.chosen.Gap(size)
}

func (s *sniffer) End(bool) error { return s.Gap(0) }

func (f Flow) hasPort(port uint16) bool { return f.From.IP.Port() == port || f.To.IP.Port() == port }

// webSocket reads one direction of a WebSocket, with an NDN frame in each binary message.
// Where it has lost its place, it moves on a byte at a time until such a message parses.
type webSocket struct {
	reader      *reader
	flow        Flow
	held        []byte // less than the handshake, or than one WebSocket frame
	message     []byte // the fragments so far, unmasked
	inHandshake bool
	inMessage   bool
	lost        bool
}

func (w *webSocket) Bytes(b []byte) error {
	searched := max(len(w.held)-len("\r\n\r"), 0)
	if len(w.held) > 0 {
		b = append(w.held, b...)
	}
	rest := b
	if w.inHandshake {
		rest = w.skipHandshake(b, searched)
	}
	if !w.inHandshake {
		rest = w.cut(rest, false)
	}
	// A copy of the exact size, so that an idle stream holds nothing.
	if len(rest) == len(b) && len(w.held) > 0 {
		w.held = b
	} else {
		w.held = append([]byte(nil), rest...)
	}
	return nil
}

func (w *webSocket) skipHandshake(b []byte, searched int) []byte {
	if _, rest, found := bytes.Cut(b[searched:], []byte("\r\n\r\n")); found {
		w.inHandshake = false
		return rest
	}
	if len(b) > maxHandshakeBytes {
		w.inHandshake, w.lost = false, true
	}
	return b
}

func (w *webSocket) Gap(int) error {
	if w.lost {
		w.held = w.cut(w.held, true)
	}
	w.reader.summary.StreamBytesLost += len(w.held)
	w.held, w.inHandshake = nil, false
	w.loseTrack()
	return nil
}

func (w *webSocket) End(bool) error { return w.Gap(0) }

func (w *webSocket) loseTrack() {
	w.dropMessage()
	w.lost = true
}

func (w *webSocket) dropMessage() {
	w.reader.summary.StreamBytesLost += len(w.message)
	w.message, w.inMessage = nil, false
}

// cut handles the whole WebSocket frames in b and returns the rest. With last, no more will come.
func (w *webSocket) cut(b []byte, last bool) []byte {
	for len(b) > 0 {
		f, size, ok := parseWebSocketFrame(b)
		switch {
		case !ok || w.lost && (b[0] != finalBit|binaryOpcode || size == 0 && last):
		case size == 0:
			return b
		case !w.lost || isSound(f.appendPayload(nil)):
			w.take(f)
			b, w.lost = b[size:], false
			continue
		}
		w.loseTrack()
		w.reader.summary.StreamBytesLost++
		b = b[1:]
	}
	return nil
}

func (w *webSocket) take(f webSocketFrame) {
	opcode := f.first & opcodeBits
	if opcode >= closeOpcode { // these may come between the fragments of a message
		return
	}
	if opcode != continuationOpcode {
		w.dropMessage()
		w.inMessage = opcode == binaryOpcode && f.first&reservedBits == 0
	}
	if f.first&reservedBits != 0 {
		w.reader.undecodable(errCompressedMessage)
	}
	if !w.inMessage || len(w.message)+len(f.payload) > face.MaxFrameSize {
		w.dropMessage()
		w.reader.summary.StreamBytesLost += len(f.payload)
		return
	}
	w.message = f.appendPayload(w.message)
	if f.first&finalBit != 0 {
		w.reader.datagram(w.flow, w.message)
		w.message, w.inMessage = nil, false
	}
}

type webSocketFrame struct {
	first   byte
	mask    [4]byte // zero from a server
	payload []byte
}

func (f webSocketFrame) appendPayload(dst []byte) []byte {
	start := len(dst)
	dst = append(dst, f.payload...)
	for i := range f.payload {
		dst[start+i] ^= f.mask[i%len(f.mask)]
	}
	return dst
}

// parseWebSocketFrame returns size 0 for a frame that has not all come. It refuses
// one that is too long for NDN.
func parseWebSocketFrame(b []byte) (f webSocketFrame, size int, ok bool) {
	const twoByteLength, eightByteLength = 126, 127
	if len(b) < 2 {
		return f, 0, true
	}
	f.first = b[0]
	opcode, length, header := b[0]&opcodeBits, int(b[1]&lengthBits), 2
	isControl := opcode >= closeOpcode
	switch {
	case opcode > binaryOpcode && !isControl || opcode > pongOpcode || isControl && length > maxControlBytes || length == eightByteLength:
		return f, 0, false
	case length == twoByteLength && len(b) < 4:
		return f, 0, true
	case length == twoByteLength:
		length, header = int(binary.BigEndian.Uint16(b[2:])), 4
	}
	if length > face.MaxFrameSize {
		return f, 0, false
	}
	if b[1]&maskBit != 0 {
		copy(f.mask[:], b[header:])
		header += len(f.mask)
	}
	if len(b) < header+length {
		return f, 0, true
	}
	f.payload = b[header : header+length]
	return f, header + length, true
}
