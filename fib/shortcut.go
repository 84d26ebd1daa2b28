package fib

import (
	"sync/atomic"
	"unsafe"

	"github.com/namefold/namefold/ndn"
)

// shortcuts lead from a short first component, such as "com" or "ndn", straight
// to its directory, which spares most lookups one level in three. Each is a
// directory id above the component's whole TLV, so one compare is an exact
// match. Only nodes without a value have one, and the larger node wins a place.
// If "com" has directory 5, its shortcut is 0005 00 6d6f63 03 08.
type shortcuts [1 << shortcutIndexBits]atomic.Uint64

const (
	shortcutIndexBits = 6
	maxShortcutKey    = 4
	shortcutTLVBits   = 8 * (2 + maxShortcutKey)
	shortcutTLVMask   = 1<<shortcutTLVBits - 1
)

// place returns the shortcut that the first component would have, and that
// component as a word, which is 0 if it can have none. k is its key.
func (t *shortcuts) place(name ndn.Name, k key) (place *atomic.Uint64, tlv uint64) {
	if k.to > 2+maxShortcutKey || k.typed {
		return nil, 0
	}
	if len(name) >= 8 {
		tlv = wordAt(unsafe.Pointer(unsafe.SliceData(name)), 0) & lowBytes[k.to&7]
	} else {
		for i, b := range name[:k.to] {
			tlv |= uint64(b) << (8 * i)
		}
	}
	return &t[tlv*goldenRatio>>(64-shortcutIndexBits)], tlv
}

// follow returns the directory below the first component, or the root's if there is no shortcut.
func (t *shortcuts) follow(name ndn.Name, k key) directoryID {
	if place, tlv := t.place(name, k); tlv != 0 {
		if shortcut := place.Load(); shortcut&shortcutTLVMask == tlv {
			return directoryID(shortcut >> shortcutTLVBits)
		}
	}
	return rootDirectory
}

// forget drops the shortcut of the first component. It must come before a change
// to that component's entry, which may gain a value or lose its directory.
func (t *shortcuts) forget(name ndn.Name, k key) {
	if t.follow(name, k) != rootDirectory {
		place, _ := t.place(name, k)
		place.Store(0)
	}
}

// learnShortcut gives the first component of name a shortcut, if it deserves one.
func (s *store) learnShortcut(name ndn.Name) {
	k := keyAt(name, 0)
	place, tlv := s.shortcuts.place(name, k)
	if tlv == 0 || place.Load()&shortcutTLVMask == tlv {
		return
	}
	v, hash := s.view.Load(), s.hasher.hash(name, k.from, k.to)
	root := v.shape(rootDirectory)
	bucket := v.block(ref(s.slotOf(root, root.bucketOf(hash.index())).Load()))
	end := s.search(bucket, 0, name, k, hash.fingerprint())
	if end == 0 {
		return
	}
	f, tailBit := readFlags(bucket, end, s.valueBits)
	if f.tail != tailDirectory || f.hasValue {
		return
	}
	id, holder := readDirectoryID(bucket, tailBit), directoryID(place.Load()>>shortcutTLVBits)
	if id < 1<<(64-shortcutTLVBits) && (holder == rootDirectory || *s.childCount(id) > *s.childCount(holder)) {
		place.Store(uint64(id)<<shortcutTLVBits | tlv)
	}
}

// offerShortcut is learnShortcut for the entry of one of the root's children.
func (s *store) offerShortcut(entry []byte) {
	name, _ := s.labels.expand(append(s.scratch.key[:0], ndn.TypeGeneric, 0), entry, 0)
	s.scratch.key = name
	if len(name) <= 2+maxShortcutKey {
		name[1] = byte(len(name) - 2)
		s.learnShortcut(name)
	}
}
