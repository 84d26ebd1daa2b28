package capture

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/gopacket/layers"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/ndn"
)

func noise(rng *rand.Rand, size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

func shuffle(rng *rand.Rand, records [][]byte) [][]byte {
	rng.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
	return records
}

func linkFragments(h hosts, packet ndn.LpPacket, mtu int) (records [][]byte) {
	face.NewLink(face.LinkOptions{MTU: mtu}, nil, func(frame *ndn.LpPacket) {
		records = append(records, udpPacket(h, frame.AppendTo(nil)))
	}).Send(0, &packet, 0)
	return records
}

func TestFragmentsJoinInAnyOrder(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		var records, want [][]byte
		for id, h := range []hosts{v4, v4, v6, v6} {
			wire := dataWire(fmt.Sprint("/", id), noise(rng, 1500+rng.IntN(7000)))
			if want = append(want, wire); seed%2 == 0 && id%2 == 0 {
				records = append(records, linkFragments(h, ndn.LpPacket{Fragment: wire}, 200+rng.IntN(1200))...)
			} else {
				records = append(records, ipFragments(h, uint16(id), udpBytes(Port, wire), 8+8*rng.IntN(180))...)
			}
		}
		r := readBytes(rawCapture(shuffle(rng, records)...))
		slices.SortFunc(want, bytes.Compare)
		if slices.SortFunc(r.wires, bytes.Compare); !slices.EqualFunc(r.wires, want, bytes.Equal) || len(r.warnings) > 0 {
			t.Fatalf("seed %d: %q, %q", seed, r.lines, r.warnings)
		}
	}
}

func TestMissingFragmentsAreCountedAndNeverMixed(t *testing.T) {
	stale := ipFragments(v4, 7, udpBytes(Port, dataWire("/old", bytes.Repeat([]byte{1}, 100))), 80)
	fresh := ipFragments(v4, 7, udpBytes(Port, dataWire("/new", bytes.Repeat([]byte{2}, 100))), 80)
	r := readBytes(rawCapture(stale[0], fresh[0], fresh[0], fresh[1]))
	if r.expect(t, "Data /new"); r.LostDatagrams != 1 {
		t.Errorf("an id used again: %+v", r.Summary)
	}
	if r = readBytes(pcapBytes(linkRaw, datagramTimeout, stale[0], fresh[1])); r.Packets() != 0 || r.LostDatagrams != 2 {
		t.Errorf("after the timeout: %+v", r.Summary)
	}
	pieces := linkFragments(v4, ndn.LpPacket{Fragment: dataWire("/a", make([]byte, 500))}, 200)
	if r = readBytes(rawCapture(pieces[1:]...)); r.Packets() != 0 || r.LostPackets != 1 || len(r.warnings) != 1 {
		t.Errorf("NDNLPv2: %+v", r.Summary)
	}
}

// tcpdump -i any shows a frame on each interface that it crosses.
func TestCopiesOfFragmentsAreNoLoss(t *testing.T) {
	wire := dataWire("/a", bytes.Repeat([]byte{1}, 500))
	for name, pieces := range map[string][][]byte{
		"IPv4":    ipFragments(v4, 7, udpBytes(Port, wire), 200),
		"IPv6":    ipFragments(v6, 7, udpBytes(Port, wire), 200),
		"NDNLPv2": linkFragments(v4, ndn.LpPacket{Fragment: wire}, 250),
	} {
		a, b, c := pieces[0], pieces[1], pieces[2]
		for i, order := range []struct {
			records    [][]byte
			data, lost int
		}{
			{[][]byte{a, a, b, b, c, c}, 1, 0},
			{[][]byte{a, a, a, b, b, b, c, c, c}, 1, 0},
			{[][]byte{a, b, a, c, b, c}, 1, 0},
			{[][]byte{a, b, c, a, b, c}, 2, 0},
			{[][]byte{a, a, c, c}, 0, 1},
		} {
			r := readBytes(rawCapture(order.records...))
			if r.Data != order.data || r.LostDatagrams+r.LostPackets != order.lost || len(r.warnings) != order.lost {
				t.Errorf("%s, order %d: %+v, %q", name, i, r.Summary, r.warnings)
			}
		}
	}

	// The copy of a last fragment must not complete the next datagram with that id.
	old := ipFragments(v4, 7, udpBytes(Port, dataWire("/old", bytes.Repeat([]byte{1}, 100))), 80)
	next := dataWire("/new", bytes.Repeat([]byte{2}, 100))
	r := readBytes(rawCapture(slices.Concat(old, old[1:], ipFragments(v4, 7, udpBytes(Port, next), 80))...))
	if len(r.wires) != 2 || !bytes.Equal(r.wires[1], next) || len(r.warnings) > 0 {
		t.Errorf("an id used again: %q, %q", r.lines, r.warnings)
	}
}

func TestOldestPartialDatagramGivesWay(t *testing.T) {
	var firsts, lasts [][]byte
	for id := range uint16(maxPartialDatagrams + 1) {
		pieces := ipFragments(v4, id, udpBytes(Port, interestWire(fmt.Sprint("/", id), 1)), 16)
		firsts, lasts = append(firsts, pieces[0]), append(lasts, pieces[1])
	}
	readBytes(rawCapture(append(firsts, lasts[1], lasts[0])...)).expect(t, "Interest /1")
}

// dataStream returns the bytes of a TCP stream, its packets, and where each starts.
func dataStream(rng *rand.Rand, count int) (stream []byte, wires [][]byte, starts []int) {
	for i := range count {
		packet := ndn.LpPacket{Fragment: dataWire(fmt.Sprint("/p/", i), noise(rng, rng.IntN(3000))), CongestionMark: uint64(i % 2)}
		wires, starts = append(wires, packet.Fragment), append(starts, len(stream))
		stream = packet.AppendTo(stream)
	}
	return stream, wires, append(starts, len(stream))
}

func TestStreamsSurviveReorderingOverlapAndWrap(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 2))
		stream, want, _ := dataStream(rng, 10)
		initial := -uint32(rng.IntN(len(stream)))
		var records [][]byte
		for at := 0; at < len(stream); {
			from, to := max(0, at-rng.IntN(2)*rng.IntN(500)), min(len(stream), at+1+rng.IntN(1400))
			record := tcpPacket(v6, layers.TCP{Seq: initial + uint32(from), FIN: to == len(stream)}, stream[from:to])
			records, at = append(records, slices.Repeat([][]byte{record}, 1+rng.IntN(2))...), to
		}
		syn := tcpPacket(v6, layers.TCP{Seq: initial - 1, SYN: true}, nil)
		r := readBytes(rawCapture(slices.Concat([][]byte{syn}, shuffle(rng, append(records, syn)))...))
		if !slices.EqualFunc(r.wires, want, bytes.Equal) || len(r.warnings) > 0 {
			t.Fatalf("seed %d: %q, %q", seed, r.lines, r.warnings)
		}
	}
}

func TestStreamsResumeAfterAnyMissingBytes(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 3))
		stream, wires, starts := dataStream(rng, 12)
		begin := rng.IntN(starts[3])
		hole := starts[5] + rng.IntN(starts[7]-starts[5])
		resume := hole + 1 + rng.IntN(starts[10]-hole)
		var records, want [][]byte
		skipped := 0
		for _, span := range [][2]int{{begin, hole}, {resume, len(stream)}} {
			skipped += span[1] - span[0]
			for at := span[0]; at < span[1]; at += 700 {
				records = append(records, tcpPacket(v4, layers.TCP{Seq: uint32(at)}, stream[at:min(at+700, span[1])]))
			}
			for i, wire := range wires {
				// A Data packet is whole even if the link header before it is not.
				if start := starts[i+1] - len(wire); start >= span[0] && starts[i+1] <= span[1] {
					if starts[i] >= span[0] {
						start = starts[i]
					}
					want, skipped = append(want, wire), skipped-(starts[i+1]-start)
				}
			}
		}
		if r := readBytes(rawCapture(records...)); !slices.EqualFunc(r.wires, want, bytes.Equal) || r.StreamGaps != 1 || r.StreamBytesLost != skipped {
			t.Fatalf("seed %d: %q, %+v; want %d packets and %d bytes skipped", seed, r.lines, r.Summary, len(want), skipped)
		}
	}
}

func TestHolesAreGivenUp(t *testing.T) {
	a := interestWire("/a", 1)
	segmentAt := func(i int) []byte { return tcpPacket(v4, layers.TCP{Seq: uint32(i * len(a))}, a) }
	ack := tcpPacket(hosts{v4.to, v4.from}, layers.TCP{SrcPort: Port, DstPort: 50000, ACK: true, Ack: uint32(2 * len(a))}, nil)
	other := udpPacket(v6, interestWire("/later", 1))
	var many [][]byte
	for i := range maxWaitingSegments {
		many = append(many, segmentAt(3+i))
	}
	for name, c := range map[string]struct {
		step    time.Duration
		records [][]byte
	}{
		"acknowledged": {0, [][]byte{ack}},
		"timed out":    {holeTimeout + 1, many[:1]},
		"too many":     {0, many},
		"reset":        {0, [][]byte{tcpPacket(v4, layers.TCP{RST: true}, nil)}},
	} {
		r := readBytes(pcapBytes(linkRaw, c.step, slices.Concat([][]byte{segmentAt(0), segmentAt(2)}, c.records, [][]byte{other})...))
		if r.StreamGaps != 1 || r.packets[1].Record != 2+len(c.records) {
			t.Errorf("%s: released by record %d, %+v", name, r.packets[1].Record, r.Summary)
		}
	}
}

func TestWaitingBytesAreBounded(t *testing.T) {
	r := newReader(Options{Stream: func(Flow) Stream { return nil }})
	payload := layers.BaseLayer{Payload: make([]byte, 60_000)}
	for port := range uint16(maxWaitingBytes/60_000 + 100) {
		r.segment(v4.flow(TCP, port, 80), &layers.TCP{SYN: true})
		r.segment(v4.flow(TCP, port, 80), &layers.TCP{Seq: 9, BaseLayer: payload})
	}
	if r.streams.waitingBytes > maxWaitingBytes || r.summary.StreamGaps < 100 {
		t.Errorf("%d bytes wait after %d gaps", r.streams.waitingBytes, r.summary.StreamGaps)
	}
	if r.finishStreams(); r.streams.waitingBytes != 0 {
		t.Errorf("%d bytes are left", r.streams.waitingBytes)
	}
}

type streamLog []string

func (l *streamLog) Bytes(b []byte) error { *l = append(*l, string(b)); return nil }
func (l *streamLog) Gap(size int) error   { *l = append(*l, fmt.Sprint("gap ", size)); return nil }
func (l *streamLog) End(ok bool) error    { *l = append(*l, fmt.Sprint("end ", ok)); return nil }

func TestOtherStreamsGoToTheCaller(t *testing.T) {
	web := func(header layers.TCP, text string) []byte {
		header.SrcPort, header.DstPort = 80, 50000
		return tcpPacket(v4, header, []byte(text))
	}
	file := rawCapture(web(layers.TCP{Seq: 5}, "late"), web(layers.TCP{Seq: 99, SYN: true}, ""), web(layers.TCP{Seq: 100}, "ab"),
		web(layers.TCP{Seq: 105, FIN: true}, "fg"), web(layers.TCP{Seq: 100}, "abc"))
	var log streamLog
	readPath("-", Options{Stdin: bytes.NewReader(file), Stream: func(Flow) Stream { return &log }}).expect(t)
	if want := (streamLog{"gap 0", "late", "end false", "ab", "c", "gap 2", "fg", "end true"}); !slices.Equal(log, want) {
		t.Errorf("got %q, want %q", log, want)
	}
}
