package hugepage

import (
	"testing"
	"unsafe"
)

func TestOnlyPagesInsideTheArrayAreTaken(t *testing.T) {
	memory := make([]byte, 4*pageBytes)
	for uintptr(unsafe.Pointer(&memory[0]))%pageBytes != 0 {
		memory = memory[1:]
	}
	for _, c := range []struct{ from, to, wantFrom, wantPages int }{
		{0, 0, 0, 0},
		{1, 100, 0, 0},
		{1, 2*pageBytes - 1, 0, 0},
		{0, pageBytes, 0, 1},
		{1, 3 * pageBytes, pageBytes, 2},
	} {
		got := wholePages(memory[c.from:c.to])
		if len(got) != c.wantPages*pageBytes || len(got) > 0 && &got[0] != &memory[c.wantFrom] {
			t.Errorf("bytes %d to %d give %d bytes; want %d pages from byte %d", c.from, c.to, len(got), c.wantPages, c.wantFrom)
		}
	}
}

func TestARequestChangesNoElement(t *testing.T) {
	Request([]uint32(nil))
	numbers := make([]uint32, pageBytes)
	for i := range numbers {
		numbers[i] = uint32(i)
	}
	Request(numbers)
	for i, n := range numbers {
		if n != uint32(i) {
			t.Fatalf("element %d became %d", i, n)
		}
	}
}
