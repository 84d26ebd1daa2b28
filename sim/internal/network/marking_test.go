package network

import (
	"slices"
	"testing"
	"time"
)

func TestMarksComeAtNFDsTimes(t *testing.T) {
	var m marker
	var marked []int
	for ms := range 700 {
		queued := 65537.0
		if ms == 400 {
			queued = 65536
		}
		var p Packet
		m.see(&p, time.Duration(ms)*time.Millisecond, queued)
		if p.Marked {
			marked = append(marked, ms)
		}
	}
	// 100, then 70.7, 57.7, 50, 44.7 and 40.8 ms apart; the short queue starts it all again.
	if want := []int{100, 171, 229, 279, 324, 364, 501, 572, 630, 680}; !slices.Equal(marked, want) {
		t.Errorf("marked at %v ms, want %v", marked, want)
	}
}
