package capture

import (
	"bytes"
	"time"

	"github.com/google/gopacket/layers"
	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// Limits on IPv4 and IPv6 reassembly. Past one, a datagram is counted as incomplete.
const (
	maxPartialDatagrams = 512              // of up to 64 KiB each; the least recent gives way
	datagramTimeout     = 30 * time.Second // since its first fragment, as in Linux

	maxDatagramBytes = 1<<16 - 1
	fragmentUnit     = 8
)

// copyWindow is how long after a packet was put together its fragments may be seen
// again. A capture on all interfaces has each frame once for every bridge, VLAN or
// bond that it crosses, and the last fragment's copies find the packet complete.
const copyWindow = time.Second

type datagramKey struct {
	hosts
	id       uint32
	protocol layers.IPProtocol
}

type datagrams struct {
	partial *simplelru.LRU[datagramKey, *partialDatagram]
	whole   *simplelru.LRU[datagramKey, *partialDatagram] // within copyWindow, to recognize copies
}

type partialDatagram struct {
	expiry time.Duration
	bytes  []byte
	units  []bool // which 8 bytes have come
	count  int    // of those
	ended  bool   // the last fragment has come, so bytes has its final length
	isCopy bool   // of a datagram that was complete, so nothing is lost if this stays partial
}

// newLRU returns a map that forgets its least recently used key past the limit.
func newLRU[K comparable, V any](limit int, removed func(K, V)) *simplelru.LRU[K, V] {
	lru, _ := simplelru.NewLRU(limit, removed) // fails only for a limit below 1
	return lru
}

// drain removes the keys of a map, the least recently used first. Purge has no order.
func drain[K comparable, V any](lru *simplelru.LRU[K, V]) {
	for lru.Len() > 0 {
		lru.RemoveOldest()
	}
}

func (r *reader) startDatagrams() {
	r.datagrams.whole = newLRU[datagramKey, *partialDatagram](maxPartialDatagrams, nil)
	r.datagrams.partial = newLRU(maxPartialDatagrams, func(_ datagramKey, d *partialDatagram) {
		if !d.isWhole() && !d.isCopy {
			r.summary.LostDatagrams++
		}
	})
}

func (r *reader) finishDatagrams() { drain(r.datagrams.partial) }

// defragment takes a fragment, and returns the datagram's payload if that completes it.
func (r *reader) defragment(key datagramKey, offset int, more bool, fragment []byte) []byte {
	if r.record.clipped || offset+len(fragment) > maxDatagramBytes || more && len(fragment)%fragmentUnit != 0 {
		return nil
	}
	partial, whole := r.datagrams.partial, r.datagrams.whole
	original, ok := whole.Peek(key)
	isCopy := ok && r.clock < original.expiry && original.agrees(offset, more, fragment)
	d, ok := partial.Get(key)
	if !ok || r.clock >= d.expiry || d.isCopy && !isCopy || !d.agrees(offset, more, fragment) { // the id has come round again
		partial.Remove(key)
		d = &partialDatagram{expiry: r.clock + datagramTimeout, isCopy: isCopy}
		partial.Add(key, d)
	}
	d.add(offset, more, fragment)
	if !d.isWhole() {
		return nil
	}
	partial.Remove(key)
	d.expiry = r.clock + copyWindow
	whole.Add(key, d)
	return d.bytes
}

func (d *partialDatagram) isWhole() bool { return d.ended && d.count == len(d.units) }

// agrees reports whether a fragment fits the length and the bytes known so far.
func (d *partialDatagram) agrees(offset int, more bool, fragment []byte) bool {
	end := offset + len(fragment)
	if d.ended && end > len(d.bytes) || !more && end < len(d.bytes) {
		return false
	}
	for at := offset; at < min(end, len(d.bytes)); at += fragmentUnit {
		if to := min(at+fragmentUnit, end); d.units[at/fragmentUnit] && !bytes.Equal(d.bytes[at:to], fragment[at-offset:to-offset]) {
			return false
		}
	}
	return true
}

func (d *partialDatagram) add(offset int, more bool, fragment []byte) {
	end := offset + len(fragment)
	endUnit := (end + fragmentUnit - 1) / fragmentUnit
	if end > len(d.bytes) {
		d.bytes = append(d.bytes, make([]byte, end-len(d.bytes))...)
		d.units = append(d.units, make([]bool, endUnit-len(d.units))...)
	}
	copy(d.bytes[offset:], fragment)
	for unit := offset / fragmentUnit; unit < endUnit; unit++ {
		if !d.units[unit] {
			d.units[unit] = true
			d.count++
		}
	}
	d.ended = d.ended || !more
}
