package forwarder

import "strconv"

// Traffic counts packets in one direction.
type Traffic struct {
	Interests, Data, Nacks uint64
	Bytes                  uint64 // network-layer bytes, malformed packets too
}

func (t *Traffic) add(u Traffic) {
	t.Interests += u.Interests
	t.Data += u.Data
	t.Nacks += u.Nacks
	t.Bytes += u.Bytes
}

// Counters holds a forwarder's totals since it began, and its table sizes.
type Counters struct {
	In, Out Traffic

	Satisfied   uint64 // PIT entries answered by Data, and cache hits
	Unsatisfied uint64 // PIT entries that expired, were Nacked or lost their faces
	Aggregated  uint64 // Interests that joined another face's and went no further
	Lookups     uint64 // calls to Routes.NextHops

	CacheHits         uint64
	CacheMisses       uint64 // Interests entered in the PIT, aggregated ones too
	Evictions         uint64
	EvictionsForBytes uint64 // those of Evictions that CacheConfig.Bytes caused
	TooLargeToCache   uint64 // Data that alone was over CacheConfig.Bytes
	NoncesForgotten   uint64 // dead nonces removed early by Limits.DeadNonces

	Drops [NumDropReasons]uint64

	PITEntries, PITBytes     int
	CachePackets, CacheBytes int
	DeadNonces               int
}

// Counters returns the counters as of the last Receive or Advance.
func (f *Forwarder) Counters() Counters {
	c := f.counters
	for _, face := range f.faces.all {
		c.In.add(face.In)
		c.Out.add(face.Out)
	}
	c.PITEntries, c.PITBytes = f.pit.index.count, f.pit.bytes
	c.CachePackets, c.CacheBytes = f.cache.index.count, f.cache.bytes
	c.DeadNonces = f.deadNonces.len()
	return c
}

// DropReason says why a packet went no further.
type DropReason uint8

// The reasons to drop a packet. Later versions may add to them.
const (
	DropMalformed       DropReason = iota // not a valid Interest or Data, or its token is too long
	DropUnknownFace                       // it came on a face that is unknown or down
	DropHopLimit                          // HopLimit ran out
	DropScope                             // /localhost or /localhop forbids it
	DropDuplicateNonce                    // a loop, seen in the PIT
	DropDeadNonce                         // a loop, seen in the dead nonce list
	DropNoRoute                           // no usable next hop
	DropSuppressed                        // a retransmission that came too soon
	DropStrategy                          // the strategy used none of the next hops
	DropPITFull                           // Limits.PITEntries
	DropFacePITFull                       // Limits.PITEntriesPerFace or PITBytesPerFace
	DropPITBytes                          // Limits.PITBytes
	DropUnsolicitedData                   // no pending Interest matches
	DropNoDownstream                      // Data matched, but no other face still waits for it
	DropUnsolicitedNack                   // no such Interest went to that face, or it is not point-to-point
	DropStaleNack                         // it names an earlier nonce
	NumDropReasons                        // the number of reasons, to range over
)

// String returns the reason in snake case, fit for a metric label or a column.
func (r DropReason) String() string {
	if r >= NumDropReasons {
		return "drop_" + strconv.Itoa(int(r))
	}
	return [NumDropReasons]string{
		DropMalformed:       "malformed",
		DropUnknownFace:     "unknown_face",
		DropHopLimit:        "hop_limit",
		DropScope:           "scope",
		DropDuplicateNonce:  "duplicate_nonce",
		DropDeadNonce:       "dead_nonce",
		DropNoRoute:         "no_route",
		DropSuppressed:      "suppressed",
		DropStrategy:        "strategy",
		DropPITFull:         "pit_full",
		DropFacePITFull:     "face_pit_full",
		DropPITBytes:        "pit_bytes",
		DropUnsolicitedData: "unsolicited_data",
		DropNoDownstream:    "no_downstream",
		DropUnsolicitedNack: "unsolicited_nack",
		DropStaleNack:       "stale_nack",
	}[r]
}
