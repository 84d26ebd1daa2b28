package forwarder

import (
	"cmp"
	"math"
	"time"
)

// Limits bounds what peers can make a forwarder hold. A zero field takes its
// default. An Interest past a PIT limit gets a Congestion Nack.
type Limits struct {
	PITEntries        int
	PITEntriesPerFace int // pending Interests from one face
	PITBytes          int // each pending Interest counts its packet, name and token, plus 128
	PITBytesPerFace   int // those from one face; by default only PITBytes bounds them
	DeadNonces        int // past it the oldest are forgotten early

	// Fair refuses a face that already holds as much of the PIT as is still free,
	// in entries or in bytes. Floods from n faces at once then leave 1/(n+1) of
	// it to the others. This is the dynamic threshold of shared-memory switches.
	Fair bool
}

// The defaults of Limits, and the limits that are fixed.
const (
	DefaultPITEntries        = 1 << 18
	DefaultPITEntriesPerFace = 1 << 17
	DefaultPITBytes          = 64 << 20
	DefaultDeadNonces        = 1 << 18

	// MaxLifetime is the longest that an Interest stays pending, whatever it asks.
	MaxLifetime = time.Hour
)

func (l Limits) withDefaults() Limits {
	return Limits{
		PITEntries:        cmp.Or(l.PITEntries, DefaultPITEntries),
		PITEntriesPerFace: cmp.Or(l.PITEntriesPerFace, DefaultPITEntriesPerFace),
		PITBytes:          cmp.Or(l.PITBytes, DefaultPITBytes),
		PITBytesPerFace:   cmp.Or(l.PITBytesPerFace, math.MaxInt),
		Fair:              l.Fair,
		DeadNonces:        max(1, cmp.Or(l.DeadNonces, DefaultDeadNonces)),
	}
}

// overLimit reports whether making the Interest pending would pass a limit. The
// entry is nil for a new name, and record is -1 unless the face has an in-record.
func (f *Forwarder) overLimit(in *interest, e *pitEntry, record int) (DropReason, bool) {
	growth := recordBytes(in.Name, in.Wire, in.token)
	entries, bytes := f.pit.index.count, f.pit.bytes
	if f.limits.Fair && record < 0 {
		entries, bytes = entries+in.from.Pending, bytes+in.from.pendingBytes
	}
	switch {
	case record >= 0:
		growth -= recordBytes(e.name, e.in[record].wire, e.in[record].token)
	case in.from.Pending >= f.limits.PITEntriesPerFace:
		return DropFacePITFull, true
	case e == nil && entries >= f.limits.PITEntries:
		return DropPITFull, true
	}
	if in.from.pendingBytes+growth > f.limits.PITBytesPerFace {
		return DropFacePITFull, true
	}
	if bytes+growth > f.limits.PITBytes {
		return DropPITBytes, true
	}
	switch {
	case in.from.usage == nil:
		return 0, false
	case record >= 0:
		return f.overShare(in.from, 0, growth)
	}
	return f.overShare(in.from, 1, growth)
}
