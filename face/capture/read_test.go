package capture

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/ndn"
)

func TestFindsWhatWiresharkFinds(t *testing.T) {
	table, err := os.ReadFile(testenv.Shared(t, "captures/expected.tsv"))
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")[1:]
	if err != nil || len(rows) == 0 {
		t.Fatal(err)
	}
	for _, row := range rows {
		file, line, _ := strings.Cut(row, "\t")
		if r := readPath(testenv.Shared(t, "captures/"+file), Options{}); r.err != nil || !slices.Contains(r.lines, line) {
			t.Errorf("%s: %q is not in %q (%v)", file, line, r.lines, r.err)
		}
	}
}

func TestLinkTypes(t *testing.T) {
	frame := interestWire("/a", 1)
	ip4, ip6 := udpPacket(v4, frame), udpPacket(v6, frame)
	macs, padding := "\x02\x00\x00\x00\x00\x02\x02\x00\x00\x00\x00\x01", string(make([]byte, 30))
	hopByHop := ipBytes(v6, layers.IPProtocolIPv6Destination, append([]byte{17, 0, 1, 4, 0, 0, 0, 0}, udpBytes(MulticastPort, frame)...))
	const byMAC, by4, by6 = "02:00:00:00:00:01", "192.0.2.1:50000", "[2001:db8::1]:50000"
	for name, c := range map[string]struct {
		linkType     uint32
		record, from string
	}{
		"Ethernet, padded":  {1, macs + "\x86\x24" + string(frame) + padding, byMAC},
		"Ethernet with FCS": {0x24000001, macs + "\x08\x00" + string(ip4) + "\x05\x05\x05\x05", by4},
		"VLAN":              {1, macs + "\x81\x00\x00\x07\x86\x24" + string(frame), byMAC},
		"two VLAN tags":     {1, macs + "\x88\xa8\x00\x07\x81\x00\x00\x08\x86\xdd" + string(ip6) + padding, by6},
		"ndnSIM":            {9, "\x00\x77" + string(frame), "00:00:00:00:00:00"},
		"ndnSIM's trace":    {9, "\x00\x77\x00\x77" + string(frame), "00:00:00:00:00:00"},
		"NDNLPv1":           {1, macs + "\x86\x24\x50\x12\x51\x01\x09\x54\x0d" + string(frame), byMAC},
		"PPP in HDLC":       {50, "\xff\x03\x00\x21" + string(ip4), by4},
		"BSD loopback":      {0, "\x02\x00\x00\x00" + string(ip4), by4},
		"macOS loopback":    {0, "\x1e\x00\x00\x00" + string(ip6), by6},
		"OpenBSD loopback":  {108, "\x00\x00\x00\x18" + string(ip6), by6},
		"IPv6 options":      {229, string(hopByHop), by6},
		"SLL":               {113, "\x00\x00\x00\x01\x00\x06" + macs[6:] + "\x00\x00\x86\x24" + string(frame), byMAC},
		"SLL2":              {276, "\x86\x24\x00\x00\x00\x00\x00\x02\x00\x01\x00\x06" + macs[6:] + "\x00\x00" + string(frame), byMAC},
		"SLL2 with IP":      {276, "\x08\x00" + padding[:18] + string(ip4), by4},
	} {
		t.Run(name, func(t *testing.T) {
			r := readBytes(pcapBytes(c.linkType, 0, []byte(c.record)))
			if r.expect(t, "Interest /a"); len(r.warnings) > 0 || r.packets[0].Flow.From.String() != c.from {
				t.Errorf("from %v, warnings %q", r.packets[0].Flow.From, r.warnings)
			}
			for size := range len(c.record) {
				if r := readBytes(pcapBytes(c.linkType, 0, []byte(c.record[:size]))); r.err != nil {
					t.Errorf("the first %d bytes: %v", size, r.err)
				}
			}
		})
	}
}

func TestPortsReplaceTheDefaults(t *testing.T) {
	file := rawCapture(udpPacket(v4, interestWire("/usual", 1)), ipBytes(v4, layers.IPProtocolUDP, udpBytes(7000, interestWire("/other", 1))))
	readBytes(file).expect(t, "Interest /usual")
	readPath("-", Options{Stdin: bytes.NewReader(file), Ports: []uint16{7000}}).expect(t, "Interest /other")
}

func pcapngBytes(t testing.TB, records ...[]byte) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeRaw)
	for i, record := range records {
		info := gopacket.CaptureInfo{Timestamp: time.Unix(100, int64(i)), CaptureLength: len(record), Length: len(record)}
		err = errors.Join(err, w.WritePacket(info, record))
	}
	if err := errors.Join(err, w.Flush()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func block(typ uint32, body string) string {
	body += "\x00\x00\x00"[:-len(body)&3]
	size := string(binary.BigEndian.AppendUint32(nil, uint32(len(body)+12)))
	return string(binary.BigEndian.AppendUint32(nil, typ)) + size + body + size
}

var bigEndianSection = block(0x0A0D0D0A, "\x1a\x2b\x3c\x4d\x00\x01\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff")

func TestPcapngSectionsInterfacesAndClocks(t *testing.T) {
	sized := func(record string, times int) string {
		return strings.Repeat(string(binary.BigEndian.AppendUint32(nil, uint32(len(record)))), times) + record
	}
	sll2 := "\x86\x24" + string(make([]byte, 18))
	second := bigEndianSection +
		block(1, "\x00\x09\x00\x00\x00\x00\x00\x00") + // PPP
		block(1, "\x01\x14\x00\x00\x00\x00\x00\x00"+"\x00\x09\x00\x01\x8a\x00\x00\x00"+"\x00\x0e\x00\x08\x00\x00\x00\x00\x00\x00\x00\xc8") + // SLL2, 2^-10 s, from 200 s
		block(1, "\x00\x7f\x00\x00\x00\x00\x00\x00") + // radiotap
		block(4, "names") +
		block(6, "\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x06\x00"+sized(sll2+string(interestWire("/b", 1)), 2)) +
		block(6, "\x00\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x00"+sized("radio", 2)) +
		block(3, sized("\x00\x77"+string(interestWire("/c", 1)), 1))
	r := readBytes(append(pcapngBytes(t, udpPacket(v4, interestWire("/a", 1))), second...))
	r.expect(t, "Interest /a", "Interest /b", "Interest /c")
	if !r.packets[0].Time.Equal(time.Unix(100, 0)) || !r.packets[1].Time.Equal(time.Unix(201, 5e8)) || r.UnknownLink != 1 || r.Seconds != 101.5 {
		t.Errorf("times %v and %v, summary %+v", r.packets[0].Time, r.packets[1].Time, r.Summary)
	}
}

func gzipped(file []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, level)
	_, _ = w.Write(file)
	_ = w.Close()
	return out.Bytes()
}

func TestCutOffCaptureGivesWhatItHas(t *testing.T) {
	records := [][]byte{udpPacket(v4, interestWire("/a", 1)), udpPacket(v4, dataWire("/a", make([]byte, 99)))}
	const storedHeader = 15
	for name, c := range map[string]struct {
		file  []byte
		first int // where the first record ends
	}{
		"pcap":   {rawCapture(records...), len(rawCapture(records[0]))},
		"pcapng": {pcapngBytes(t, records...), len(pcapngBytes(t, records[0]))},
		"gzip":   {gzipped(rawCapture(records...), gzip.NoCompression), storedHeader + len(rawCapture(records[0]))},
	} {
		readBytes(c.file).expect(t, "Interest /a", "Data /a")
		for size := c.first + 1; size < len(c.file); size++ {
			r := readBytes(c.file[:size])
			if r.err != nil || len(r.lines) == 0 || !r.CutOff || len(r.warnings) != 1 || !strings.Contains(r.warnings[0], "cut off") {
				t.Fatalf("%s cut at %d: %q, %q, %v", name, size, r.lines, r.warnings, r.err)
			}
		}
	}
}

func TestBadFilesAreExplained(t *testing.T) {
	good := rawCapture(udpPacket(v4, interestWire("/a", 1)))
	badSum := gzipped(good, 1)
	badSum[len(badSum)-5]++
	for want, file := range map[string]string{
		"standard input: empty":                     "",
		"not a capture; pcap and pcapng":            "/a/list/of/names\n",
		"cut off inside its file header":            string(good[:20]),
		"link type 127 is not supported; Ethernet":  string(pcapBytes(127, 0, []byte("radio"))),
		"record 2 is damaged: it claims 4294967295": string(good) + strings.Repeat("\xff", 16),
		"gzip data is damaged":                      string(badSum),
		"names interface 0 of 0":                    bigEndianSection + block(6, string(make([]byte, 20))),
		"option runs past":                          bigEndianSection + block(1, string(make([]byte, 8))+"\x00\x09\x00\x10"),
		"ticks more than":                           bigEndianSection + block(1, string(make([]byte, 8))+"\x00\x09\x00\x01\x40"),
		"two ends of a block differ":                bigEndianSection + block(9, "")[:8] + "\x00\x00\x00\x00",
		"it claims 2147483648 bytes":                bigEndianSection + "\x00\x00\x00\x06\x80\x00\x00\x00\x00\x00\x00\x00",
	} {
		if r := readBytes([]byte(file)); r.err == nil || !strings.Contains(r.err.Error(), want) {
			t.Errorf("got %v, want %q", r.err, want)
		}
	}
}

func TestIsCapture(t *testing.T) {
	for content, want := range map[string]bool{string(rawCapture()): true, string(gzipped(pcapngBytes(t), 1)): true, "\n/a\n": false, "": false} {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil || IsCapture(path) != want {
			t.Errorf("%q: want %v (%v)", content, want, err)
		}
	}
}

func TestOldAndMalformedPacketsAreListed(t *testing.T) {
	old := []byte("\x05\x13\x07\x03\x08\x01A\x09\x02\x12\x00\x0a\x04\x00\x00\x00\x07\x0c\x02\x01\xf4")
	unsigned := []byte("\x06\x05\x07\x03\x08\x01B")
	hopCount := ndn.AppendTLV(nil, ndn.TypeLpPacket, ndn.AppendTLV([]byte{84, 1, 3}, 80, interestWire("/C", 1)))
	r := readBytes(rawCapture(udpPacket(v4, old), udpPacket(v4, unsigned), udpPacket(v4, hopCount), udpPacket(v4, []byte("hello")), udpPacket(v4, []byte{100, 0})))
	r.expect(t, "Interest /A", "Data /B", "Interest /C")
	if i := r.packets[0].Interest; !r.packets[0].Legacy || !i.CanBePrefix || !i.MustBeFresh || i.Nonce != 7 || i.Lifetime != 500*time.Millisecond {
		t.Errorf("the old Interest became %+v", i)
	}
	if r.Legacy != 1 || r.Malformed != 1 || r.Undecodable != 1 || len(r.warnings) != 2 || !strings.Contains(r.warnings[1], "first in record 2") {
		t.Errorf("%+v, %q", r.Summary, r.warnings)
	}
}

func TestRepeatsAreRecent(t *testing.T) {
	a, b, c := udpPacket(v4, interestWire("/a", 1)), udpPacket(v6, interestWire("/a", 2)), udpPacket(v4, interestWire("/c", 1))
	var got []bool
	for _, p := range readBytes(pcapBytes(linkRaw, 2*time.Second, a, b, a, c, a, c, b, c, a)).packets {
		got = append(got, p.Repeat)
	}
	if want := []bool{false, false, true, false, true, true, false, true, false}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTimeThatGoesBackIsReported(t *testing.T) {
	const fileHeader = 24
	file := pcapBytes(linkRaw, 700*time.Millisecond, slices.Repeat([][]byte{udpPacket(v4, dataWire("/a", nil))}, 4)...)
	r := readBytes(append(file, file[fileHeader:]...))
	if len(r.warnings) != 1 || !strings.Contains(r.warnings[0], "than one before them: 2 (first is record 5;") || r.Seconds != 2.1 {
		t.Errorf("%q after %g s", r.warnings, r.Seconds)
	}
}

func TestReadingStopsOnErrorOrCancellation(t *testing.T) {
	file := rawCapture(udpPacket(v4, slices.Concat(interestWire("/a", 1), interestWire("/b", 1))), udpPacket(v4, interestWire("/c", 1)))
	calls, stop := 0, errors.New("stop")
	_, err := Read(t.Context(), "-", Options{Stdin: bytes.NewReader(file), Packet: func(*Packet) error { calls++; return stop }})
	if !errors.Is(err, stop) || calls != 1 {
		t.Errorf("%d calls, %v", calls, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, "-", Options{Stdin: bytes.NewReader(file)}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func BenchmarkRead(b *testing.B) {
	var records [][]byte
	for i := range 10_000 {
		uri := fmt.Sprint("/example/video/", i)
		records = append(records, udpPacket(v4, interestWire(uri, 1)), udpPacket(v4, dataWire(uri, make([]byte, 1024))))
	}
	file := rawCapture(records...)
	b.SetBytes(int64(len(file)))
	b.ReportAllocs()
	for b.Loop() {
		if summary, err := Read(b.Context(), "-", Options{Stdin: bytes.NewReader(file)}); err != nil || summary.Packets() != len(records) {
			b.Fatal(summary, err)
		}
	}
	b.ReportMetric(float64(b.N*len(records))/b.Elapsed().Seconds(), "packets/s")
}
