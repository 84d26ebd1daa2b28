package sim

// PacketKind tells Interests, Data and Nacks apart.
type PacketKind uint8

// The kinds of packet.
const (
	Interest PacketKind = iota
	Data
	Nack
	packetKinds
)

// String returns "Interest", "Data" or "Nack".
func (k PacketKind) String() string { return [...]string{"Interest", "Data", "Nack"}[k] }
