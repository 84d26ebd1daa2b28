package capture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/namefold/namefold/ndn"
)

// FuzzRead checks that whatever is found in any file is found again in a frame of its own.
func FuzzRead(f *testing.F) {
	data := dataWire("/d", make([]byte, 40))
	f.Add(rawCapture(append(ipFragments(v4, 1, udpBytes(Port, data), 48), ipFragments(v6, 1, udpBytes(Port, data), 64)...)...))
	f.Add(pcapngBytes(f, tcpPacket(v4, layers.TCP{Seq: 1}, data[:9]), tcpPacket(v4, layers.TCP{Seq: 30, FIN: true}, data[29:]), tcpPacket(v4, layers.TCP{Seq: 10}, data[9:29])))
	f.Add(pcapBytes(linkPPP, 0, append([]byte{0, 0x77}, "\x05\x0f\x07\x03\x08\x01A\x09\x02\x12\x00\x0a\x04\x00\x00\x00\x07"...)))
	f.Add(rawCapture(linkFragments(v4, ndn.LpPacket{Fragment: dataWire("/e", make([]byte, 150))}, 128)...))
	f.Add([]byte(bigEndianSection + block(1, "\x00\x01\x00\x00\x00\x00\x00\x00\x00\x09\x00\x01\x8a") +
		block(3, "\x00\x00\x00\x26macmacmacmac\x81\x00\x00\x07\x86\x24\x50\x12\x51\x01\x09\x54\x0d"+string(interestWire("/a", 1)))))
	f.Fuzz(func(t *testing.T, file []byte) {
		found := 0
		summary, _ := Read(t.Context(), "-", Options{Stdin: bytes.NewReader(file), Stream: func(Flow) Stream { return nil }, Packet: func(p *Packet) error {
			var again Layer
			err := errors.Join(p.Name.Validate(), again.DecodeFromBytes(p.Link.AppendTo(nil), gopacket.NilDecodeFeedback))
			if found++; err != nil || again.Kind != p.Kind || !bytes.Equal(again.Name, p.Name) {
				t.Fatalf("%s %v became %s %v: %v", p.Kind, p.Name, again.Kind, again.Name, err)
			}
			return nil
		}})
		if summary.Packets() != found {
			t.Fatalf("%d packets, and %+v", found, summary)
		}
	})
}

// FuzzPcapng checks that a packet is read as it was written, behind any comment and
// unknown block and by any clock, and that no part of the file passes for the whole.
func FuzzPcapng(f *testing.F) {
	f.Add("frame", "note", uint8(9), uint64(1e18), int32(-5), uint8(3))
	f.Add("", "", uint8(0x8a), uint64(1536), int32(200), uint8(0))
	in := bufio.NewReader(nil)
	f.Fuzz(func(t *testing.T, frame, note string, resolution uint8, ticks uint64, offset int32, missing uint8) {
		number := func(n uint64, size int) string { return string(binary.BigEndian.AppendUint64(nil, n)[8-size:]) }
		option := func(code uint64, value string) string {
			return number(code, 2) + number(uint64(len(value)), 2) + value + "\x00\x00\x00"[:-len(value)&3]
		}
		frame, note = frame[:min(len(frame), 99)], note[:min(len(note), 99)]
		size := number(uint64(len(frame)), 4)
		file := bigEndianSection + block(1, "\x01\x14"+number(0, 6)+option(1, note)+option(9, string([]byte{resolution}))+option(14, number(uint64(offset), 8))) +
			block(0xBAD, note) + block(6, number(0, 4)+number(ticks, 8)+size+size+frame)
		read := func(file string) (record, error) {
			in.Reset(bytes.NewBufferString(file))
			return (&pcapngFile{in: in}).next()
		}
		perSecond := new(big.Int).Exp(big.NewInt([]int64{10, 2}[resolution>>7]), big.NewInt(int64(resolution&0x7F)), nil)
		got, err := read(file)
		if !perSecond.IsUint64() {
			if err == nil {
				t.Fatalf("a clock of %v Hz was accepted", perSecond)
			}
			return
		}
		seconds, rest := new(big.Int).DivMod(new(big.Int).SetUint64(ticks), perSecond, new(big.Int))
		want := time.Unix(int64(seconds.Uint64())+int64(offset), rest.Div(rest.Mul(rest, big.NewInt(1e9)), perSecond).Int64())
		if err != nil || string(got.bytes) != frame || got.linkType != linkSLL2 || got.clipped || !got.time.Equal(want) {
			t.Fatalf("got %+v, %v; want the time %v", got, err, want)
		}
		if _, err := read(file[:len(file)-1-int(missing%31)]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("a cut-off block gave %v", err)
		}
	})
}

// FuzzFragments sends any stretches of two IPv4 and two IPv6 datagrams, three bytes of
// the script for each. A datagram must come out just when all of it has been sent.
func FuzzFragments(f *testing.F) {
	f.Add([]byte{0, 0, 4, 1, 3, 20, 2, 0, 9, 0, 4, 20, 1, 0, 5, 2, 8, 20})
	var wires [4][]byte
	for i := range wires {
		wires[i] = dataWire(fmt.Sprint("/", i), noise(rand.New(rand.NewPCG(1, uint64(i))), 40+i))
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		var got []byte
		var sent [len(wires)]uint64 // a bit for every 8 bytes
		var completed [len(wires)]bool
		r := newReader(Options{Packet: func(p *Packet) error { got = slices.Clone(p.Link.Fragment); return nil }})
		for step := range slices.Chunk(script[:min(len(script)/3, 30)*3], 3) {
			id := int(step[0]) % len(wires)
			datagram := udpBytes(Port, wires[id])
			units := (len(datagram) + 7) / 8
			from := int(step[1]) % units
			to := min(from+1+int(step[2]), units)
			if to-from == units {
				continue // no fragment
			}
			got = nil
			r.link(linkRaw, ipFragment([]hosts{v4, v6}[id%2], uint16(id), datagram, 8*from, 8*to))
			var want []byte
			if sent[id] |= 1<<to - 1<<from; sent[id] == 1<<units-1 {
				want, sent[id], completed[id] = wires[id], 0, true
			}
			if !bytes.Equal(got, want) {
				t.Fatalf("step %v gave %x, want %x", step, got, want)
			}
		}
		r.finish()
		lost := 0
		for id, bits := range sent {
			if bits != 0 && !completed[id] { // later fragments of a complete datagram are copies
				lost++
			}
		}
		if r.summary.LostDatagrams != lost {
			t.Fatalf("%d datagrams were counted as incomplete, want %d", r.summary.LostDatagrams, lost)
		}
	})
}

// streamCopy is a Stream that puts a zero for each missing byte.
type streamCopy struct{ bytes.Buffer }

func (c *streamCopy) Bytes(b []byte) error { _, err := c.Write(b); return err }
func (c *streamCopy) Gap(size int) error   { return c.Bytes(make([]byte, size)) }
func (c *streamCopy) End(bool) error       { return nil }

// FuzzStreams sends any stretches of a TCP stream, two bytes of the script for each.
// Every byte that was sent must come out once, in its place.
func FuzzStreams(f *testing.F) {
	f.Add([]byte{9, 5, 0, 10, 0, 3, 200, 99, 30, 4, 12, 20}, uint32(1<<32-20))
	stream := make([]byte, 255)
	for i := range stream {
		stream[i] = byte(i + 1)
	}
	f.Fuzz(func(t *testing.T, script []byte, initial uint32) {
		var got streamCopy
		r := newReader(Options{Stream: func(Flow) Stream { return &got }})
		send := func(header layers.TCP, payload []byte) {
			header.SrcPort, header.DstPort = 80, 50000
			r.link(linkRaw, tcpPacket(v4, header, payload))
		}
		send(layers.TCP{Seq: initial - 1, SYN: true}, nil)
		want := make([]byte, len(stream))
		for step := range slices.Chunk(script[:min(len(script)/2, 30)*2], 2) {
			from, to := int(step[0]), min(int(step[0])+int(step[1]), len(stream))
			send(layers.TCP{Seq: initial + uint32(from), FIN: to == len(stream)}, stream[from:to])
			copy(want[from:], stream[from:to])
		}
		if r.finish(); !bytes.Equal(bytes.TrimRight(got.Buffer.Bytes(), "\x00"), bytes.TrimRight(want, "\x00")) || r.streams.waitingBytes != 0 {
			t.Fatalf("got %v, want %v; %d bytes still wait", got.Buffer.Bytes(), want, r.streams.waitingBytes)
		}
	})
}
