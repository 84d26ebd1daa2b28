package face

import (
	"encoding/binary"
	"net"
	"strings"

	"github.com/namefold/namefold/ndn"
)

const (
	etherTypeNDN       = 0x8624
	ethernetHeaderSize = 14
	minEthernetSize    = 60 // shorter frames are padded
)

// mac is an Ethernet address.
type mac [6]byte

func (m mac) isGroup() bool { return m[0]&1 != 0 }

func ethernetURI(address mac, device string) URI {
	return URI{Scheme: "ether", Path: "[" + net.HardwareAddr(address[:]).String() + "]", Device: device}
}

// mac returns the address of an ether URI.
func (u URI) mac() (address mac, ok bool) {
	text, opened := strings.CutPrefix(u.Path, "[")
	text, closed := strings.CutSuffix(text, "]")
	if u.Scheme != "ether" || !opened || !closed {
		return mac{}, false
	}
	parsed, err := net.ParseMAC(text)
	if err != nil || len(parsed) != len(address) {
		return mac{}, false
	}
	return mac(parsed), true
}

// appendEthernet appends a whole Ethernet frame, and also returns the NDN frame in it.
func appendEthernet(dst []byte, to, from mac, frame *ndn.LpPacket) (all, payload []byte) {
	start := len(dst)
	dst = frame.AppendTo(binary.BigEndian.AppendUint16(append(append(dst, to[:]...), from[:]...), etherTypeNDN))
	end := len(dst)
	dst = append(dst, make([]byte, max(start+minEthernetSize-end, 0))...)
	return dst, dst[start+ethernetHeaderSize : end]
}

// parseEthernet returns the NDN frame of an Ethernet frame, without the padding.
func parseEthernet(bytes []byte) (to, from mac, frame []byte, ok bool) {
	if len(bytes) < ethernetHeaderSize || binary.BigEndian.Uint16(bytes[12:]) != etherTypeNDN {
		return to, from, nil, false
	}
	to, from = mac(bytes), mac(bytes[6:])
	frame, _, _ = CutFrame(bytes[ethernetHeaderSize:])
	return to, from, frame, frame != nil && !from.isGroup()
}
