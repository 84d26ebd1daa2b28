package network

import (
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
)

// prefetchEnds asks for what a forwarder reads of a packet: the name at its start, and the signature's
// header near its end. On a busy network they leave the processor's cache while the packet is on a link.
func prefetchEnds(wire []byte) {
	const signatureBytes = 39 // SignatureInfo and SignatureValue of DigestSha256
	if len(wire) > 0 {
		prefetch.Line(unsafe.Pointer(&wire[0]))
		prefetch.Line(unsafe.Pointer(&wire[max(0, len(wire)-signatureBytes)]))
	}
}
