package prefetch

import (
	"testing"
	"unsafe"
)

func TestAHintNeverFaultsOrWrites(t *testing.T) {
	word := uint64(42)
	for _, hint := range []func(unsafe.Pointer){Line, ThreeLines} {
		hint(nil)
		if hint(unsafe.Pointer(&word)); word != 42 {
			t.Errorf("the word became %d", word)
		}
	}
}
