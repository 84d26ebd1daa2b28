package capture

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/namefold/namefold/ndn"
)

// Kind is "Interest", "Data" or "Nack".
type Kind string

// The kinds of packet.
const (
	Interest Kind = "Interest"
	Data     Kind = "Data"
	Nack     Kind = "Nack"
)

// Transport is what carried a packet.
type Transport string

// The transports.
const (
	Ethernet  Transport = "ether"
	PPP       Transport = "ppp"
	UDP       Transport = "udp"
	TCP       Transport = "tcp"
	WebSocket Transport = "ws"
)

// Endpoint is one end of a flow. It is zero where the capture gives no address.
type Endpoint struct {
	IP  netip.AddrPort // of UDP and TCP
	MAC [6]byte        // of Ethernet
}

// String returns the IP address and port, or else the MAC address.
func (e Endpoint) String() string {
	if e.IP.IsValid() {
		return e.IP.String()
	}
	return net.HardwareAddr(e.MAC[:]).String()
}

// Flow is one direction of a conversation.
type Flow struct {
	Transport Transport
	From, To  Endpoint
}

// Reverse returns the other direction.
func (f Flow) Reverse() Flow { return Flow{f.Transport, f.To, f.From} }

// String gives a form such as 192.0.2.1:6363>192.0.2.2:50000.
func (f Flow) String() string { return f.From.String() + ">" + f.To.String() }

// Message is a decoded Interest, Data or Nack. Its slices are views of its frame.
type Message struct {
	Kind Kind
	Name ndn.Name
	// Link holds the NDNLPv2 fields. Its Fragment is the whole Interest or Data.
	Link ndn.LpPacket
	// Interest is set for an Interest or Nack and Data for Data, unless there is a Fault.
	Interest ndn.Interest
	Data     ndn.Data
	// Legacy marks an Interest with the Selectors or Scope of packet format v0.2.
	// Interest is then the nearest in v0.3: its name, nonce, lifetime and
	// MustBeFresh, with CanBePrefix.
	Legacy bool
	// Fault says why a packet whose name could be read is not valid.
	Fault error
}

// Packet is a Message with its place in a capture.
type Packet struct {
	Message
	Time   time.Time // of Record; the start of 1970 if the file has none
	Record int       // the record that completed it, from 1
	Flow   Flow
	// Repeat marks an Interest with the name and nonce of one in the last six
	// seconds: the same request on its next hop, say.
	Repeat bool
}

var errNackedData = errors.New("a Nack carries Data")

// decode reads the packet in m.Link. It fails only if there is no name to give.
func (m *Message) decode() (err error) {
	wire := m.Link.Fragment
	m.Interest, m.Data, m.Legacy = ndn.Interest{}, ndn.Data{}, false
	if wire[0] == ndn.TypeData {
		m.Kind, m.Fault = Data, m.Data.Parse(wire)
		m.Name = m.Data.Name
	} else {
		m.Kind, m.Fault = Interest, m.Interest.ParseInTransit(wire)
		m.Name = m.Interest.Name
	}
	if errors.Is(m.Fault, ndn.ErrSelectors) {
		m.Legacy, m.Fault = true, m.upgrade()
	}
	if m.Link.IsNack {
		if m.Kind == Data {
			m.Fault = errNackedData
		}
		m.Kind = Nack
	}
	if m.Fault != nil {
		m.Name, err = ndn.PacketName(wire)
	}
	return err
}

// upgrade fills in m.Interest from an Interest of format v0.2.
func (m *Message) upgrade() error {
	const typeSelectors, typeNonce, typeLifetime, typeMustBeFresh = 9, 10, 12, 18
	i := &m.Interest
	*i = ndn.Interest{Wire: i.Wire, Name: i.Name, CanBePrefix: true, Lifetime: ndn.DefaultLifetime}
	var visit func(elements []byte, outer bool) error
	visit = func(elements []byte, outer bool) error {
		for len(elements) > 0 {
			typ, value, rest, err := ndn.ReadTLV(elements)
			elements = rest
			switch {
			case typ == typeSelectors && outer:
				err = visit(value, false)
			case typ == typeMustBeFresh:
				i.MustBeFresh = true
			case typ == typeNonce && len(value) == 4:
				i.Nonce, i.HasNonce = binary.BigEndian.Uint32(value), true
			case typ == typeLifetime:
				var ms uint64
				ms, err = ndn.ParseNumber(value)
				i.Lifetime, i.HasLifetime = time.Duration(min(ms, uint64(ndn.MaxDuration/time.Millisecond)))*time.Millisecond, true
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	_, elements, _, _ := ndn.ReadTLV(i.Wire)
	return visit(elements, true)
}

// parseFrame reads the link fields of a frame. An observer, unlike a receiver,
// may pass over those that it does not know, such as ndnSIM's hop count.
func (m *Message) parseFrame(frame []byte) error {
	if len(frame) > 0 && frame[0] == typeOldFrame {
		return m.parseOldFrame(frame)
	}
	if err := m.Link.Parse(frame); !errors.Is(err, ndn.ErrUnknownField) {
		return err
	}
	return nil
}

// typeOldFrame is that of NDNLPv1, which NFD used on Ethernet until 2015.
const typeOldFrame = 80

var errOldFrame = errors.New("NDNLPv1 frame has an unknown field, or a fragment index past its count")

func (m *Message) parseOldFrame(frame []byte) error {
	const typeSequence, typeFragIndex, typeFragCount, typePayload = 81, 82, 83, 84
	m.Link = ndn.LpPacket{HasSequence: true}
	_, fields, _, err := ndn.ReadTLV(frame)
	for err == nil && len(fields) > 0 {
		var typ uint32
		var value []byte
		typ, value, fields, err = ndn.ReadTLV(fields)
		switch {
		case err != nil:
		case typ == typeSequence:
			m.Link.Sequence, err = ndn.ParseNumber(value)
		case typ == typeFragIndex:
			m.Link.FragIndex, err = ndn.ParseNumber(value)
		case typ == typeFragCount:
			m.Link.FragCount, err = ndn.ParseNumber(value)
		case typ == typePayload:
			m.Link.Fragment = value
		default:
			err = errOldFrame
		}
	}
	if err == nil && m.Link.FragIndex >= max(m.Link.FragCount, 1) {
		return errOldFrame
	}
	return err
}

// cutElement splits off the TLV element at the start of bytes.
func cutElement(bytes []byte) (element, rest []byte, err error) {
	_, _, rest, err = ndn.ReadTLV(bytes)
	if err != nil {
		return nil, nil, err
	}
	return bytes[:len(bytes)-len(rest)], rest, nil
}
