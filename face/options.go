package face

import (
	"time"

	"github.com/namefold/namefold/namecodec"
)

// Options configures a Table. Zero fields take their defaults.
type Options struct {
	Limits Limits
	// Link is what faces start with. Its MTU applies to UDP and Ethernet only, and
	// Reliable to those of them that are unicast and that this host opens.
	Link LinkOptions
	// AdHoc gives multicast faces the link type AdHoc.
	AdHoc bool
	// Dictionary, if set, and Compact turn on the two kinds of link compression,
	// for the peers that agree; see docs/link-compression.md.
	Dictionary *namecodec.Dictionary
	Compact    bool
	// IdleTimeout ends an on-demand UDP or Ethernet face that has received nothing.
	IdleTimeout time.Duration
	// KeepAlive, if set, sends an idle packet on each other such unicast face that has
	// sent nothing for so long.
	KeepAlive time.Duration
	// PortableUDP makes one system call a datagram, as on systems other than Linux.
	PortableUDP bool
	// Tap, if set, sees every frame that a socket sends or a face receives, under the table's lock.
	Tap func(f *Face, sent bool, frame []byte)
}

// Limits bounds what peers can make a table hold. Zero fields take their defaults.
type Limits struct {
	// Faces holds for each kind, so that a flood of one leaves room for the others:
	// UDP peers, remote TCP peers, local TCP peers, Unix peers, and faces from Connect.
	Faces int
	// ReassemblyPackets is the size of the buffers that all faces share.
	ReassemblyPackets int
	// QueueBytes bounds what waits for one TCP or Unix peer, and TotalQueueBytes
	// what waits for all of them beyond their first 64 KiB.
	QueueBytes, TotalQueueBytes int
	// CompactingFaces is how many faces that peers opened may compact at once,
	// each in up to 16 MiB. Further ones send Data plain.
	CompactingFaces int
}

// The defaults of Options and Limits.
const (
	DefaultIdleTimeout       = 10 * time.Minute
	DefaultFaces             = 1024
	DefaultReassemblyPackets = 1024
	DefaultQueueBytes        = 4 << 20
	DefaultTotalQueueBytes   = 32 << 20
)
