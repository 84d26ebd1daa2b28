package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/gopacket/layers"
)

const upgradeRequest = "GET / HTTP/1.1\r\nHost: router\r\nUpgrade: websocket\r\n\r\n"

// webSocketBytes lays out a frame as section 5.2 of RFC 6455 does. A server's has no mask.
func webSocketBytes(first byte, mask string, payload []byte) []byte {
	frame := []byte{first, byte(min(len(payload), 126))}
	if len(payload) >= 126 {
		frame = binary.BigEndian.AppendUint16(frame, uint16(len(payload)))
	}
	if mask == "" {
		return append(frame, payload...)
	}
	frame[1] |= 0x80
	frame = append(frame, mask...)
	for i, b := range payload {
		frame = append(frame, b^mask[i%4])
	}
	return frame
}

// webSocketRecords sends a stream in segments of a size, after a SYN.
func webSocketRecords(stream []byte, size int) [][]byte {
	header := layers.TCP{SrcPort: 50000, DstPort: WebSocketPort, SYN: true}
	records := [][]byte{tcpPacket(v4, header, nil)}
	header.SYN, header.Seq = false, 1
	for segment := range slices.Chunk(stream, size) {
		records = append(records, tcpPacket(v4, header, segment))
		header.Seq += uint32(len(segment))
	}
	return records
}

func TestWebSocketMessagesInAnySegments(t *testing.T) {
	data := dataWire("/d", bytes.Repeat([]byte("content"), 100))
	for opening, mask := range map[string]string{upgradeRequest: "\x37\xfa\x21\x3d", "HTTP/1.1 101 Switching Protocols\r\n\r\n": ""} {
		stream := slices.Concat([]byte(opening),
			webSocketBytes(0x82, mask, interestWire("/i", 1)),
			webSocketBytes(0x02, mask, data[:9]), webSocketBytes(0x89, mask, []byte("ping")), webSocketBytes(0x80, mask, data[9:]),
			webSocketBytes(0x88, mask, nil))
		for _, size := range []int{1, 2, 7, 100, 1400} {
			r := readBytes(rawCapture(webSocketRecords(stream, size)...))
			if r.expect(t, "Interest /i", "Data /d"); t.Failed() {
				t.FailNow()
			}
			if !bytes.Equal(r.wires[1], data) || r.packets[0].Flow.Transport != WebSocket || len(r.warnings) > 0 {
				t.Errorf("segments of %d: %+v, %q", size, r.packets[0].Flow, r.warnings)
			}
		}
	}
}

func TestAWebSocketIsFoundAgainAfterLoss(t *testing.T) {
	rng, stream := rand.New(rand.NewPCG(1, 2)), []byte(upgradeRequest)
	var lines []string
	for i := range 6 { // each is 1,000 bytes and a little, so that it ends in the segment after its own
		stream = append(stream, webSocketBytes(0x82, string(noise(rng, 4)), dataWire(fmt.Sprint("/", i), noise(rng, 950)))...)
		lines = append(lines, fmt.Sprint("Data /", i))
	}
	records := webSocketRecords(stream, 1000)
	late := readBytes(rawCapture(records[3:]...)) // from byte 2,000, which is in the second message
	late.expect(t, lines[2:]...)
	holed := readBytes(rawCapture(slices.Delete(records, 3, 4)...)) // without bytes 2,000 to 3,000
	if holed.expect(t, lines[0], lines[3], lines[4], lines[5]); holed.StreamBytesLost == 0 || len(holed.warnings) == 0 {
		t.Errorf("the loss is not reported: %+v", holed.Summary)
	}
}

func TestWebSocketMessagesThatAreNotNDNAreReported(t *testing.T) {
	for name, message := range map[string][]byte{
		"text":       webSocketBytes(0x81, "", interestWire("/text", 1)),
		"compressed": webSocketBytes(0xC2, "", interestWire("/compressed", 1)),
		"too long":   slices.Concat(webSocketBytes(0x02, "", make([]byte, 8000)), webSocketBytes(0x80, "", make([]byte, 8000))),
		"unfinished": webSocketBytes(0x02, "", interestWire("/unfinished", 1)),
	} {
		stream := slices.Concat([]byte(upgradeRequest), message, webSocketBytes(0x82, "", interestWire("/next", 1)))
		r := readBytes(rawCapture(webSocketRecords(stream, 1400)...))
		if r.expect(t, "Interest /next"); len(r.warnings) == 0 {
			t.Errorf("%s: no warning", name)
		}
	}
}

// FuzzWebSocket checks that a message is read as it was sent, however it is masked and cut, and
// that whatever bytes follow it leave no more than a frame and a message held.
func FuzzWebSocket(f *testing.F) {
	f.Add([]byte("content"), uint32(0x37fa213d), uint16(5), uint8(3), []byte("\x82\xfe\x10\x00mask"))
	f.Fuzz(func(t *testing.T, content []byte, key uint32, cut uint16, size uint8, after []byte) {
		wire, mask := dataWire("/d", content[:min(len(content), 8000)]), string(binary.BigEndian.AppendUint32(nil, key))
		at := int(cut) % len(wire)
		var got [][]byte
		r := newReader(Options{Packet: func(p *Packet) error { got = append(got, slices.Clone(p.Link.Fragment)); return nil }})
		w := &webSocket{reader: r, inHandshake: true}
		stream := slices.Concat([]byte(upgradeRequest), webSocketBytes(0x02, mask, wire[:at]), webSocketBytes(0x80, mask, wire[at:]), after)
		for segment := range slices.Chunk(stream, int(size)+1) {
			if err := w.Bytes(segment); err != nil || max(len(w.held), len(w.message)) > maxHandshakeBytes {
				t.Fatalf("it holds %d and %d bytes: %v", len(w.held), len(w.message), err)
			}
		}
		if err := w.End(true); err != nil || len(got) == 0 || !bytes.Equal(got[0], wire) {
			t.Fatalf("got %x, %v; want %x", got, err, wire)
		}
	})
}
