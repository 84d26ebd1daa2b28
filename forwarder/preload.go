package forwarder

import "time"

// Preload puts Data in the content store as if it had arrived at now, without asking the
// Placement, and reports whether it was stored. It satisfies no pending Interest.
func (f *Forwarder) Preload(now time.Duration, wire []byte) bool {
	f.Advance(now)
	var d data
	return f.cache.Packets > 0 && f.readData(&d, &Packet{Wire: wire}) && f.store(&d)
}
