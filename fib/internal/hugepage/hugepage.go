// Package hugepage asks the system to back a large array with huge pages, which
// makes a miss in the TLB cheaper. It is only a hint, and only Linux takes it.
package hugepage

import "unsafe"

const pageBytes = 2 << 20

// Request asks for the huge pages that lie wholly inside s, so it adds no memory.
func Request[E any](s []E) {
	var element E
	memory := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(len(s))*unsafe.Sizeof(element))
	if pages := wholePages(memory); len(pages) > 0 {
		collapse(pages)
	}
}

func wholePages(memory []byte) []byte {
	before := int(-uintptr(unsafe.Pointer(unsafe.SliceData(memory))) % pageBytes)
	memory = memory[min(before, len(memory)):]
	return memory[:len(memory)/pageBytes*pageBytes]
}
