package capture

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// Link types, from tcpdump.org's list. gopacket's are 8 bits wide.
const (
	linkNull       = 0
	linkEthernet   = 1
	linkPPP        = 9
	linkRawBSD     = 12
	linkRawOpenBSD = 14
	linkPPPSerial  = 50
	linkRaw        = 101
	linkLoop       = 108
	linkSLL        = 113
	linkIPv4       = 228
	linkIPv6       = 229
	linkSLL2       = 276

	knownLinks = "Ethernet, PPP, raw IP, BSD loopback and Linux SLL and SLL2 are"
)

// headers are reused, so that decoding a record allocates nothing.
type headers struct {
	ipv4 layers.IPv4
	udp  layers.UDP
	tcp  layers.TCP
}

// link decodes a record. One that is too short for its headers is skipped.
func (r *reader) link(linkType uint16, b []byte) {
	flow := Flow{Transport: Ethernet}
	switch linkType {
	case linkEthernet:
		if len(b) >= 14 {
			flow.To.MAC, flow.From.MAC = [6]byte(b), [6]byte(b[6:])
			r.ethernet(flow, b[12:], b[14:])
		}
	case linkSLL:
		if len(b) >= 16 {
			flow.From.MAC = [6]byte(b[6:])
			r.ethernet(flow, b[14:], b[16:])
		}
	case linkSLL2:
		if len(b) >= 20 {
			flow.From.MAC = [6]byte(b[12:])
			r.ethernet(flow, b, b[20:])
		}
	case linkPPP, linkPPPSerial:
		r.ppp(b)
	case linkNull, linkLoop: // systems differ on the family's byte order and numbers
		r.ip(b[min(4, len(b)):])
	case linkRaw, linkRawBSD, linkRawOpenBSD, linkIPv4, linkIPv6:
		r.ip(b)
	default:
		r.summary.UnknownLink++
		r.unknownLinkType = linkType
	}
}

func (r *reader) ethernet(flow Flow, typeField, payload []byte) {
	const typeOldQinQ = 0x9100
	for {
		switch layers.EthernetType(binary.BigEndian.Uint16(typeField)) {
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, typeOldQinQ:
			if len(payload) >= 4 {
				typeField, payload = payload[2:], payload[4:]
				continue
			}
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			r.ip(payload)
		case EthernetTypeNDN:
			r.datagram(flow, payload)
		}
		return
	}
}

func (r *reader) ppp(b []byte) {
	if len(b) >= 2 && b[0] == 0xFF && b[1] == 0x03 { // HDLC's address and control
		b = b[2:]
	}
	if len(b) > 0 && b[0] == 0 { // the high byte of the protocol may be left out
		b = b[1:]
	}
	if len(b) == 0 {
		return
	}
	switch layers.PPPType(b[0]) {
	case layers.PPPTypeIPv4, layers.PPPTypeIPv6:
		r.ip(b[1:])
	case PPPTypeNDN:
		// ndnSIM's traces have the protocol twice, and no frame starts with a zero.
		r.datagram(Flow{Transport: PPP}, bytes.TrimPrefix(b[1:], []byte{0, byte(PPPTypeNDN)}))
	}
}

// hosts are the addresses of an IP packet.
type hosts struct{ from, to netip.Addr }

func (h hosts) flow(transport Transport, from, to uint16) Flow {
	return Flow{transport, Endpoint{IP: netip.AddrPortFrom(h.from, from)}, Endpoint{IP: netip.AddrPortFrom(h.to, to)}}
}

func (r *reader) ip(b []byte) {
	const ipv6Header = 40
	switch ip := &r.headers.ipv4; {
	case len(b) >= ipv6Header && b[0]>>4 == 6:
		h, payload := hosts{netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:]))}, b[ipv6Header:]
		if size := int(binary.BigEndian.Uint16(b[4:])); size != 0 { // 0 with segmentation offload
			payload = payload[:min(size, len(payload))]
		}
		r.ipv6Headers(h, layers.IPProtocol(b[6]), payload)
	case len(b) > 0 && b[0]>>4 == 4 && ip.DecodeFromBytes(b, gopacket.NilDecodeFeedback) == nil:
		h, payload := hosts{netip.AddrFrom4([4]byte(ip.SrcIP)), netip.AddrFrom4([4]byte(ip.DstIP))}, ip.Payload
		if more := ip.Flags&layers.IPv4MoreFragments != 0; more || ip.FragOffset != 0 {
			payload = r.defragment(datagramKey{h, uint32(ip.Id), ip.Protocol}, int(ip.FragOffset)*8, more, payload)
		}
		r.transport(h, ip.Protocol, payload)
	}
}

func (r *reader) ipv6Headers(h hosts, next layers.IPProtocol, b []byte) {
	for joined := false; len(b) >= 8; {
		switch next {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			next, b = layers.IPProtocol(b[0]), b[min(8+8*int(b[1]), len(b)):]
		case layers.IPProtocolIPv6Fragment:
			if joined {
				return // no datagram is fragmented twice
			}
			place, id := binary.BigEndian.Uint16(b[2:]), binary.BigEndian.Uint32(b[4:])
			next, joined = layers.IPProtocol(b[0]), true
			// The low bit of place is "more fragments", and its top 13 bits are the offset
			// in units of 8 bytes: 0x05a9 is offset 0x05a8, with more to come.
			b = r.defragment(datagramKey{h, id, next}, int(place&^7), place&1 != 0, b[8:])
		default:
			r.transport(h, next, b)
			return
		}
	}
}

func (r *reader) transport(h hosts, protocol layers.IPProtocol, b []byte) {
	switch udp, tcp := &r.headers.udp, &r.headers.tcp; {
	case len(b) == 0:
	case protocol == layers.IPProtocolUDP && udp.DecodeFromBytes(b, gopacket.NilDecodeFeedback) == nil:
		if flow := h.flow(UDP, uint16(udp.SrcPort), uint16(udp.DstPort)); r.isNDN(flow) {
			r.datagram(flow, udp.Payload)
		}
	case protocol == layers.IPProtocolTCP && tcp.DecodeFromBytes(b, gopacket.NilDecodeFeedback) == nil:
		if flow := h.flow(TCP, uint16(tcp.SrcPort), uint16(tcp.DstPort)); r.options.Stream != nil || r.isNDN(flow) {
			r.segment(flow, tcp)
		}
	}
}
