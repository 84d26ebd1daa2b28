//go:build unix

package namecodec

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// guardedPage returns a page of memory that is followed by one that cannot be read.
func guardedPage(t *testing.T) []byte {
	t.Helper()
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 2*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	if err := unix.Mprotect(pages[size:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	return pages[:size]
}

func TestMatchStaysWithinThePagesOfItsCodeAndText(t *testing.T) {
	d := mustTrain(t, wordyNames(5000, 1), Options{})
	codePage, textPage := guardedPage(t), guardedPage(t)
	for _, s := range wordyNames(100, 2) {
		code, bits := d.AppendEncoded(nil, s)
		for gap := range 2 * textOverread {
			codeAt := len(codePage) - len(code) - gap%11
			copy(codePage[codeAt:], code)
			for _, size := range []int{len(s), len(s) / 2} {
				to := len(textPage) - gap
				copy(textPage[to-size:], s)
				end, ok := d.Match(codePage, 8*codeAt, textPage[:to], to-size, to)
				if ok != (size == len(s)) || ok && end != 8*codeAt+bits {
					t.Fatalf("%q against its first %d bytes, %d from the page's end: %v, ending at %d", s, size, gap, ok, end)
				}
			}
		}
	}
}
