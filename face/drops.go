package face

import "strconv"

// DropReason says why a frame, or a peer, went no further.
type DropReason uint8

// The reasons to drop. Later versions may add to them.
const (
	DropBadFrame          DropReason = iota // not NDNLPv2, or fragments that disagree
	DropReassemblyTimeout                   // a packet's fragments did not all come in time
	DropReassemblyFull                      // a partial packet made way for a newer one
	DropFaceLimit                           // a new peer past Limits.Faces
	DropQueueFull                           // the peer, or the way to it, is too slow
	DropSendFailed                          // the face is down, the system refused, or a reliable link gave up
	DropSocketOverflow                      // the system's UDP receive buffer was full (Linux)
	NumDropReasons                          // the number of reasons, to range over
)

// Drops counts by reason.
type Drops [NumDropReasons]uint64

func (d *Drops) add(other *Drops) {
	for reason, count := range other {
		d[reason] += count
	}
}

// String returns the reason in snake case, fit for a metric label or a column.
func (r DropReason) String() string {
	if r >= NumDropReasons {
		return "drop_" + strconv.Itoa(int(r))
	}
	return [NumDropReasons]string{
		DropBadFrame:          "bad_frame",
		DropReassemblyTimeout: "reassembly_timeout",
		DropReassemblyFull:    "reassembly_full",
		DropFaceLimit:         "face_limit",
		DropQueueFull:         "queue_full",
		DropSendFailed:        "send_failed",
		DropSocketOverflow:    "socket_overflow",
	}[r]
}

// CountDrop counts a frame that the face has delivered and its [Handler] refuses.
func (f *Face) CountDrop(reason DropReason) { f.link.drops[reason]++ }
