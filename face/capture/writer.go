package capture

import (
	"bufio"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

// Port, MulticastPort and WebSocketPort are where NDN is expected, by this package and by Wireshark.
const (
	Port          = 6363
	MulticastPort = 56363
	WebSocketPort = 9696

	maxDatagram = 65507 // the payload of UDP over IPv4
	snapLength  = 262144
)

// Writer writes NDNLPv2 frames to a pcap file, each as a UDP datagram with a
// nanosecond time. It buffers: call Flush at the end. It is not safe for
// concurrent use.
type Writer struct {
	out    *bufio.Writer
	file   *pcapgo.Writer
	packet gopacket.SerializeBuffer
}

// NewWriter starts a capture file on w. Errors of w come from later calls.
func NewWriter(w io.Writer) *Writer {
	out := bufio.NewWriterSize(w, 64<<10)
	file := pcapgo.NewWriterNanos(out)
	_ = file.WriteFileHeader(snapLength, layers.LinkTypeRaw) // fits in the buffer
	return &Writer{out: out, file: file, packet: gopacket.NewSerializeBuffer()}
}

// WriteFrame records a frame: an LpPacket, or a bare Interest or Data packet.
// Readers take it for NDN without being told if either end has port [Port].
func (w *Writer) WriteFrame(at time.Time, from, to netip.AddrPort, frame []byte) error {
	switch {
	case !from.IsValid() || !to.IsValid():
		return fmt.Errorf("cannot capture a frame from %v to %v: both ends need an IP address", from, to)
	case len(frame) > maxDatagram:
		return fmt.Errorf("cannot capture a frame of %d bytes: a datagram holds %d", len(frame), maxDatagram)
	}
	ip := ipHeader(from.Addr().Unmap(), to.Addr().Unmap())
	udp := &layers.UDP{SrcPort: layers.UDPPort(from.Port()), DstPort: layers.UDPPort(to.Port())}
	if err := udp.SetNetworkLayerForChecksum(ip); err != nil {
		return err
	}
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(w.packet, options, ip, udp, gopacket.Payload(frame)); err != nil {
		return err
	}
	packet := w.packet.Bytes()
	// gopacket leaves a checksum of zero, which in UDP means that there is none.
	if sum := packet[len(packet)-len(frame)-2:]; udp.Checksum == 0 {
		sum[0], sum[1] = 0xFF, 0xFF
	}
	if at.IsZero() {
		at = time.Unix(0, 0) // pcapgo would put in the wall clock
	}
	return w.file.WritePacket(gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(packet), Length: len(packet)}, packet)
}

// Flush writes out the frames that are buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

type ipLayer interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}

func ipHeader(from, to netip.Addr) ipLayer {
	const hopLimit = 64
	if from.Is4() && to.Is4() {
		return &layers.IPv4{Version: 4, TTL: hopLimit, Flags: layers.IPv4DontFragment, Protocol: layers.IPProtocolUDP, SrcIP: from.AsSlice(), DstIP: to.AsSlice()}
	}
	source, destination := from.As16(), to.As16()
	return &layers.IPv6{Version: 6, HopLimit: hopLimit, NextHeader: layers.IPProtocolUDP, SrcIP: source[:], DstIP: destination[:]}
}
