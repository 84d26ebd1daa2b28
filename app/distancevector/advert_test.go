package distancevector

import (
	"maps"
	"testing"
)

func FuzzAdvert(f *testing.F) {
	f.Add(appendEntry(appendEntry(nil, "a", distance{}), "router", distance{cost: 1 << 31, hops: 300}))
	f.Add([]byte{1, 1, 5, 'a'})
	f.Fuzz(func(t *testing.T, wire []byte) {
		entries, err := parseAdvert(wire)
		if err != nil {
			return
		}
		var again []byte
		for name, d := range entries {
			again = appendEntry(again, name, d)
		}
		if back, err := parseAdvert(again); err != nil || !maps.Equal(back, entries) {
			t.Errorf("%v came back as %v, %v", entries, back, err)
		}
	})
}
