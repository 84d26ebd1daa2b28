package forwarder

import "github.com/namefold/namefold/fib"

// LinkType says who hears what a face sends. The values are those of NFD's management protocol.
type LinkType uint8

// The link types.
const (
	PointToPoint LinkType = iota
	// MultiAccess is a link on which every peer hears every other. One peer cannot
	// speak for the rest, so no Nack is sent or taken there, and a nonce that comes
	// twice is a loop rather than a retransmission.
	MultiAccess
	// AdHoc is MultiAccess among peers that may be out of each other's range, so an
	// Interest or Data may leave by the face that it came on.
	AdHoc
)

// SetLinkType changes a face's link type, which starts as PointToPoint.
func (f *Forwarder) SetLinkType(id fib.FaceID, linkType LinkType) {
	if face := f.faces.get(id); face != nil {
		face.linkType = linkType
	}
}

func (f *face) carriesNacks() bool { return f.linkType == PointToPoint }

// isEcho reports whether sending to f would give a packet to those who have just heard it.
func (f *face) isEcho(from *face) bool { return f == from && f.linkType != AdHoc }
