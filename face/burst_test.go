package face

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
)

// burstLog notes each burst as the last byte of each packet, and each event.
type burstLog []string

func (l *burstLog) Receive(time.Duration, *Face, *ndn.LpPacket) { *l = append(*l, "single") }

func (l *burstLog) FaceChanged(_ *Face, event Event) { *l = append(*l, event.String()) }

func (l *burstLog) ReceiveBurst(_ time.Duration, arrivals []Arrival) {
	var letters []byte
	for _, a := range arrivals {
		letters = append(letters, a.Packet.Fragment[len(a.Packet.Fragment)-1])
	}
	*l = append(*l, string(letters))
}

func TestWhereBurstsEnd(t *testing.T) {
	var log burstLog
	table := NewTable(&log, Options{})
	defer table.Close()
	var f *Face
	receive := func(letters string, size int) {
		link := NewLink(LinkOptions{MTU: MinMTU}, nil, func(frame *ndn.LpPacket) { f.receive(frame.AppendTo(nil)) })
		for _, letter := range letters {
			wire := ndn.AppendTLV(nil, ndn.TypeData, fmt.Appendf(nil, "%*c", size, letter))
			link.Send(0, &ndn.LpPacket{Fragment: wire}, 0)
		}
	}
	add := func() *Face {
		added, err := table.AddInternal(func(*ndn.LpPacket) bool { return true })
		check(t, err)
		return added
	}
	full := strings.Repeat("x", maxBurst)
	table.Do(func(time.Duration) {
		f = add()
		receive(full+"ab", 10)
	})
	table.Do(func(time.Duration) {
		receive("c", 10)
		receive("DE", 3*MinMTU)
		receive("f", 10)
		add()
		receive("g", 10)
		f.setUp(false)
		receive("h", 10)
		f.Close()
	})
	want := burstLog{"created", full, "ab", "cD", "E", "f", "created", "g", "down", "h", "destroyed"}
	if !slices.Equal(log, want) {
		t.Errorf("got %q, want %q", log, want)
	}
}
