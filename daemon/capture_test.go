package daemon

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/namefold/namefold/ndn"
)

func capturedDatagrams(t *testing.T, path string) (datagrams []*layers.UDP, size int) {
	file, err := os.ReadFile(path)
	check(t, err)
	reader, err := pcapgo.NewReader(bytes.NewReader(file))
	check(t, err)
	for packet := range gopacket.NewPacketSource(reader, reader.LinkType()).Packets() {
		datagrams = append(datagrams, packet.TransportLayer().(*layers.UDP))
	}
	return datagrams, len(file)
}

func TestCaptureHoldsBothSidesOfAnExchange(t *testing.T) {
	path := writeFile(t, "out.pcap", "to be replaced")
	d := start(t, func(c *Config) { c.Routes, c.Capture = []Route{{Prefix: "/a", Via: produce(t, "A")}}, path })
	c := d.dial("tcp")
	defer c.Close()
	c.ask("/a/1")
	check(t, d.Close())

	var got []string
	datagrams, _ := capturedDatagrams(t, path)
	for _, udp := range datagrams {
		name, err := ndn.PacketName(udp.Payload)
		check(t, err)
		got = append(got, fmt.Sprint(udp.Payload[0], " ", name, " in:", udp.DstPort == 6363, " out:", udp.SrcPort == 6363))
	}
	const want = "5 /a/1 in:true out:false, 5 /a/1 in:false out:true, 6 /a/1 in:true out:false, 6 /a/1 in:false out:true"
	if strings.Join(got, ", ") != want {
		t.Errorf("got %q", got)
	}
}

func TestCaptureStopsAtItsLimitAndForwardingDoesNot(t *testing.T) {
	path := writeFile(t, "out.pcap", "")
	d := start(t, func(c *Config) {
		c.Routes, c.Capture, c.Limits.CaptureBytes = []Route{{Prefix: "/a", Via: produce(t, "A")}}, path, 1000
	})
	for i := range 10 {
		d.expect(map[string]string{fmt.Sprint("/a/", i): "A"})
	}
	d.await("the log to tell", func(*State) bool { return strings.Contains(d.log.String(), "limits.capture_bytes") })
	d.expect(map[string]string{"/a/after": "A"})
	check(t, d.Close())
	if datagrams, size := capturedDatagrams(t, path); size > 1000 || len(datagrams) < 5 {
		t.Errorf("%d frames in %d bytes", len(datagrams), size)
	}
}
