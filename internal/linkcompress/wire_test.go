package linkcompress

import (
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"slices"
	"testing"

	"github.com/namefold/namefold/ndn"
)

// These tests spell out docs/formats.md, with none of the package's constants and another deflate.

func controlPacket(message ...byte) *ndn.LpPacket {
	return &ndn.LpPacket{Extensions: append([]byte{0xFD, 0x03, 0xB4, byte(1 + len(message)), 1}, message...)}
}

// recorder is an end whose frames are kept.
type recorder struct {
	*End
	frames [][]byte
}

func newRecorder(options Options, pool *Pool) *recorder {
	r := new(recorder)
	r.End = NewEnd(options, pool, func(frame *ndn.LpPacket, _ uint64) { r.frames = append(r.frames, frame.AppendTo(nil)) })
	return r
}

func agreedRecorder(pool *Pool) *recorder {
	r := newRecorder(everything(), pool)
	r.Receive(0, controlPacket(binary.BigEndian.AppendUint64([]byte{2, 3}, testDictionaries()[0].ID())...))
	return r
}

func (r *recorder) last() []byte { return r.frames[len(r.frames)-1] }

func compactByHand(wire []byte, number uint16, distances, references []byte) []byte {
	sum := sha256.Sum256(wire)
	out := bytes.NewBuffer(slices.Concat([]byte{0xE4 + byte(len(distances))}, sum[:8], []byte{byte(number >> 8), byte(number)}, distances))
	w, _ := flate.NewWriterDict(out, 6, references)
	_, _ = w.Write(wire)
	w.Close()
	return out.Bytes()
}

func TestControlMessagesOnTheWire(t *testing.T) {
	r := newRecorder(Options{Compact: true, Offer: true}, NewPool(0))
	expect := func(what, want string) {
		t.Helper()
		if got := hex.EncodeToString(r.last()); got != want {
			t.Errorf("%s is %s, want %s", what, got, want)
		}
	}
	r.Send(0, &ndn.LpPacket{Fragment: page(0)}, 0)
	r.frames = r.frames[:1]
	expect("an offer", "640ffd03b40b0101020000000000000000")
	r.Receive(0, controlPacket(1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0xAA))
	expect("the answer to an offer", "640ffd03b40b0102020000000000000000")

	r.Receive(0, &ndn.LpPacket{Fragment: compactByHand(page(0), 0x1FF, nil, nil)})
	orphan := compactByHand(page(2), 0x201, []byte{1}, page(1))
	r.Receive(0, &ndn.LpPacket{Fragment: orphan})
	expect("a miss", "6411fd03b40d0105"+hex.EncodeToString(orphan[:11]))
	r.Receive(0, controlPacket(3, 2, 1))
	expect("the answer to a probe", "6410fd03b40c010402010000000000000004")
}

func TestOtherVersionsAndKindsAreIgnored(t *testing.T) {
	r := newRecorder(Options{Compact: true}, NewPool(1))
	later := controlPacket(1, 2, 0, 0, 0, 0, 0, 0, 0, 0)
	later.Extensions[4] = 2
	r.Receive(0, later)
	r.Receive(0, controlPacket(99, 2, 0, 0, 0, 0, 0, 0, 0, 0))
	if _, compact := r.Agreed(); compact || len(r.frames) > 0 {
		t.Errorf("answered %x", r.frames)
	}
}

func TestNamedFormOnTheWire(t *testing.T) {
	wire := interestFor(ndn.MustParseURI("/org/example/manual/chapter1/v=5/a%2Fb/page7.html/seg=3"))
	first, _ := testDictionaries()[0].AppendEncoded(nil, []byte("/org/example/manual/chapter1"))
	second, _ := testDictionaries()[0].AppendEncoded(nil, []byte("/page7.html"))
	sum := sha256.Sum256(wire)
	want := slices.Concat([]byte{0xE0}, sum[:4], first, []byte{2*8 + 1, 54, 1, 5, 8, 3, 'a', '/', 'b'}, second, []byte{2 * 3, 50, 1, 3}, []byte{10, 4, 0, 0, 0, 7})

	r := agreedRecorder(NewPool(0))
	r.Send(0, &ndn.LpPacket{Fragment: wire}, 0)
	if got := fragmentOf(r.last()); !bytes.Equal(got, want) {
		t.Errorf("got %x\nwant %x", got, want)
	}
	if packet := (ndn.LpPacket{Fragment: want}); !r.Receive(0, &packet) || !bytes.Equal(packet.Fragment, wire) {
		t.Errorf("restored %x", packet.Fragment)
	}
}

func TestCompactedFormOnTheWire(t *testing.T) {
	r := agreedRecorder(NewPool(0))
	for number := range 6 {
		r.Send(0, &ndn.LpPacket{Fragment: page(number)}, 0)
		got, sum, count := fragmentOf(r.last()), sha256.Sum256(page(number)), min(number, 3)
		if want := slices.Concat([]byte{0xE4 + byte(count)}, sum[:8], []byte{0, byte(number)}); !bytes.HasPrefix(got, want) {
			t.Fatalf("page %d starts %x, want %x", number, got[:11], want)
		}
		var references []byte
		for _, distance := range got[11 : 11+count] {
			references = append(references, page(number-int(distance))...)
		}
		if wire, err := io.ReadAll(flate.NewReaderDict(bytes.NewReader(got[11+count:]), references)); err != nil || !bytes.Equal(wire, page(number)) {
			t.Fatalf("page %d does not inflate: %v", number, err)
		}
		packet := ndn.LpPacket{Fragment: compactByHand(page(number), uint16(number), got[11:11+count], references)}
		if !r.Receive(0, &packet) || !bytes.Equal(packet.Fragment, page(number)) {
			t.Fatalf("page %d was not restored", number)
		}
	}
}

func TestNothingExpandsPastAPacket(t *testing.T) {
	r := agreedRecorder(NewPool(0))
	for size, want := range map[int]bool{ndn.MaxPacketSize: true, ndn.MaxPacketSize + 1: false, 8 << 20: false} {
		wire := bytes.Repeat([]byte{ndn.TypeData}, size)
		if got := r.Receive(0, &ndn.LpPacket{Fragment: compactByHand(wire, 0, nil, nil)}); got != want {
			t.Errorf("a stream of %d bytes: restored %v", size, got)
		}
	}
}

func TestReferencesAreChosenByName(t *testing.T) {
	earlier := []string{
		"/cnn/US/news/old",     // difference 2, similarity 3
		"/cnn/US",              // difference 2, similarity 2
		"/cnn/US/news/abc",     // difference 0
		"/cnn/US/def",          // difference 3, as in Chan and Woo's example
		"/cnn/US/news/a/b/c/d", // difference 5, though of similarity 3
		"/bbc",                 // another site
	}
	for _, c := range []struct {
		from int
		want []uint16 // least similar first
	}{{0, []uint16{1, 0, 2}}, {2, []uint16{2, 1, 0}}, {4, []uint16{0}}} {
		var h history
		for _, uri := range earlier[c.from:] {
			wire := dataOf(ndn.MustParseURI(uri), nil)
			h.add(h.prepare(wire, ndn.MustParseURI(uri)), &ndn.LpPacket{Fragment: wire}, digest{}, 0)
		}
		var got []uint16
		for _, r := range h.prepare(page(0), ndn.MustParseURI("/cnn/US/news/abc")).references {
			got = append(got, r.number)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("among %q: chose %v, want %v", earlier[c.from:], got, c.want)
		}
	}
}

func TestContentBreaksTiesBetweenNames(t *testing.T) {
	n := newNetwork(t, 1, everything(), everything())
	n.fetch(1, 2*n.delay)
	send := func(number int, content []byte) {
		n.send(1, ndn.LpPacket{Fragment: dataOf(ndn.MustParseURI("/folder").AppendNumber(ndn.TypeSegment, uint64(number)), content)})
	}
	padded := func(content []byte) []byte { return slices.Concat(content, make([]byte, 100)) }
	send(0, padded(template))
	for number := range 50 {
		send(1+number, padded(randomBytes(n.random, len(template))))
	}
	if ratio := n.measure(func() { send(99, padded(template)) }); ratio > smallRatio {
		t.Errorf("a copy of an old packet took %.2f of its size", ratio)
	}
}

// FuzzReceive gives an end any frame. What it restores must have the digest that came with it.
func FuzzReceive(f *testing.F) {
	pool := NewPool(0)
	sender := agreedRecorder(pool)
	for _, wire := range [][]byte{page(0), page(1), interestFor(pageName(1))} {
		sender.Send(0, &ndn.LpPacket{Fragment: wire}, 0)
	}
	for _, frame := range sender.frames {
		f.Add(frame)
		f.Add(controlPacket(append([]byte{5}, fragmentOf(frame)[:11]...)...).AppendTo(nil))
	}
	for kind := range byte(5) {
		f.Add(controlPacket(kind, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1).AppendTo(nil))
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		var packet ndn.LpPacket
		if packet.Parse(frame) != nil {
			return
		}
		r, given := agreedRecorder(pool), packet.Fragment
		r.Send(0, &ndn.LpPacket{Fragment: page(0)}, 0)
		r.Receive(0, &ndn.LpPacket{Fragment: fragmentOf(sender.frames[0])})
		if r.Receive(0, &packet) && !bytes.Equal(packet.Fragment, given) {
			if sum := sha256.Sum256(packet.Fragment); !bytes.HasPrefix(given[1:], sum[:4]) || len(packet.Fragment) > ndn.MaxPacketSize {
				t.Fatalf("restored %x", packet.Fragment)
			}
		}
		if len(r.frames) > 1+2 {
			t.Fatalf("answered one frame with %x", r.frames[1:])
		}
	})
}

// FuzzRoundTrip sends any two Interest or Data packets, well formed or not.
func FuzzRoundTrip(f *testing.F) {
	f.Add(page(0)[4:], page(1)[4:], true)
	f.Add(interestFor(pageName(0))[2:], interestFor(ndn.MustParseURI("/org/example/manual/.../%00/x"))[2:], false)
	pool := NewPool(0)
	f.Fuzz(func(t *testing.T, first, second []byte, isData bool) {
		sender, receiver, typ := agreedRecorder(pool), agreedRecorder(pool), uint32(ndn.TypeInterest)
		if isData {
			typ = ndn.TypeData
		}
		for _, value := range [][]byte{first, second} {
			wire := ndn.AppendTLV(nil, typ, value[:min(len(value), ndn.MaxPacketSize-4)])
			sender.Send(0, &ndn.LpPacket{Fragment: wire}, 0)
			var packet ndn.LpPacket
			if frame := sender.last(); len(frame) > len(wire)+MaxExpansion || packet.Parse(frame) != nil || !receiver.Receive(0, &packet) || !bytes.Equal(packet.Fragment, wire) {
				t.Fatalf("%x became %x and then %x", wire, frame, packet.Fragment)
			}
		}
	})
}
