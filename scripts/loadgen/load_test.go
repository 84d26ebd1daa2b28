package main

import (
	"net"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func listen(t *testing.T) (*net.UDPConn, netip.AddrPort) {
	t.Helper()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn, netip.MustParseAddrPort(conn.LocalAddr().String())
}

// The relay passes ten Interests and sends each Data twice, nacks five, and then drops everything.
func TestEachInterestIsCountedOnce(t *testing.T) {
	relay, forwarder := listen(t)
	free, producer := listen(t)
	free.Close()
	var foreign atomic.Int32
	go func() {
		var consumer netip.AddrPort
		buffer := make([]byte, ndn.MaxPacketSize)
		for interests := 0; ; {
			size, from, err := relay.ReadFromUDPAddrPort(buffer)
			if err != nil {
				return
			}
			wire := buffer[:size]
			if from == producer {
				_, _ = relay.WriteToUDPAddrPort(wire, consumer)
				_, _ = relay.WriteToUDPAddrPort(wire, consumer)
				continue
			}
			if name, _ := ndn.PacketName(wire); name.Prefix(1).String() != "/listed" {
				foreign.Add(1)
			}
			consumer = from
			interests++
			if interests <= 10 {
				_, _ = relay.WriteToUDPAddrPort(wire, producer)
			} else if interests <= 15 {
				nack := ndn.LpPacket{Fragment: wire, IsNack: true}
				_, _ = relay.WriteToUDPAddrPort(nack.AppendTo(nil), consumer)
			}
		}
	}()
	l := load{forwarder: forwarder, producer: producer, prefixes: new(fib.Entries), contentBytes: 100, window: 2, duration: 3 * time.Second}
	l.prefixes.Add(ndn.MustParseURI("/listed"), 0)
	r, err := l.run()
	if err != nil || r.satisfied != 10 || r.nacked != 5 || r.timedOut < 2 || foreign.Load() != 0 {
		t.Errorf("got %+v, %v, and %d names outside the list; want 10 satisfied, 5 nacked and some timed out", r, err, foreign.Load())
	}
}
