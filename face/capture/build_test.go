package capture

import (
	"bytes"
	"context"
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/namefold/namefold/ndn"
)

var (
	v4 = hosts{netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")}
	v6 = hosts{netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::2")}
)

func interestWire(uri string, nonce uint32) []byte {
	return (&ndn.Interest{Name: ndn.MustParseURI(uri), Nonce: nonce, HasNonce: true}).AppendTo(nil)
}

func dataWire(uri string, content []byte) []byte {
	return (&ndn.Data{Name: ndn.MustParseURI(uri), Content: content}).AppendTo(nil)
}

func serialize(stack ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, stack...); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

func udpBytes(port uint16, payload []byte) []byte {
	return serialize(&layers.UDP{SrcPort: 50000, DstPort: layers.UDPPort(port)}, gopacket.Payload(payload))
}

func ipBytes(h hosts, protocol layers.IPProtocol, payload []byte) []byte {
	if h.from.Is4() {
		return serialize(&layers.IPv4{Version: 4, TTL: 9, Protocol: protocol, SrcIP: h.from.AsSlice(), DstIP: h.to.AsSlice()}, gopacket.Payload(payload))
	}
	return serialize(&layers.IPv6{Version: 6, HopLimit: 9, NextHeader: protocol, SrcIP: h.from.AsSlice(), DstIP: h.to.AsSlice()}, gopacket.Payload(payload))
}

func udpPacket(h hosts, payload []byte) []byte {
	return ipBytes(h, layers.IPProtocolUDP, udpBytes(Port, payload))
}

// tcpPacket goes from port 50000 to Port unless the header has ports.
func tcpPacket(h hosts, header layers.TCP, payload []byte) []byte {
	if header.DstPort == 0 {
		header.SrcPort, header.DstPort = 50000, Port
	}
	return ipBytes(h, layers.IPProtocolTCP, serialize(&header, gopacket.Payload(payload)))
}

// ipFragment carries a UDP datagram's bytes from at, up to end or its own.
func ipFragment(h hosts, id uint16, datagram []byte, at, end int) []byte {
	piece, more := datagram[at:min(end, len(datagram))], uint16(0)
	if end < len(datagram) {
		more = 1
	}
	if h.from.Is4() {
		packet := ipBytes(h, layers.IPProtocolUDP, piece)
		binary.BigEndian.PutUint16(packet[4:], id)
		binary.BigEndian.PutUint16(packet[6:], more<<13|uint16(at/8))
		return packet
	}
	header := binary.BigEndian.AppendUint16([]byte{byte(layers.IPProtocolUDP), 0}, uint16(at)|more)
	return ipBytes(h, layers.IPProtocolIPv6Fragment, slices.Concat(binary.BigEndian.AppendUint32(header, uint32(id)), piece))
}

// ipFragments splits a UDP datagram into pieces of the given size.
func ipFragments(h hosts, id uint16, datagram []byte, size int) (packets [][]byte) {
	for at := 0; at < len(datagram); at += size {
		packets = append(packets, ipFragment(h, id, datagram, at, at+size))
	}
	return packets
}

// pcapBytes writes a file whose records are the given time apart.
func pcapBytes(linkType uint32, step time.Duration, records ...[]byte) []byte {
	words := func(dst []byte, values ...uint32) []byte {
		for _, value := range values {
			dst = binary.LittleEndian.AppendUint32(dst, value)
		}
		return dst
	}
	file := words(nil, 0xA1B23C4D, 4<<16|2, 0, 0, 65535, linkType)
	for i, record := range records {
		at := time.Duration(i) * step
		file = append(words(file, uint32(at/time.Second), uint32(at%time.Second), uint32(len(record)), uint32(len(record))), record...)
	}
	return file
}

func rawCapture(records ...[]byte) []byte { return pcapBytes(linkRaw, time.Microsecond, records...) }

// reading is all that a Read gave.
type reading struct {
	Summary
	lines    []string
	wires    [][]byte
	packets  []Packet // their views have expired
	warnings []string
	err      error
}

func readPath(path string, options Options) (r reading) {
	options.Warn = func(message string) { r.warnings = append(r.warnings, message) }
	options.Packet = func(p *Packet) error {
		r.lines = append(r.lines, string(p.Kind)+" "+p.Name.String())
		r.wires, r.packets = append(r.wires, slices.Clone(p.Link.Fragment)), append(r.packets, *p)
		return nil
	}
	r.Summary, r.err = Read(context.Background(), path, options)
	return r
}

func readBytes(file []byte) reading { return readPath("-", Options{Stdin: bytes.NewReader(file)}) }

func (r reading) expect(t testing.TB, lines ...string) {
	t.Helper()
	if r.err != nil || !slices.Equal(r.lines, lines) {
		t.Errorf("got %q, %v, warnings %q; want %q", r.lines, r.err, r.warnings, lines)
	}
}
