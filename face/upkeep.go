package face

import (
	"cmp"
	"context"
	"time"

	"github.com/namefold/namefold/ndn"
)

// crowdedIdleTimeout replaces a longer IdleTimeout while UDP peers are at their
// limit, so that a burst of source addresses does not lock newcomers out for long.
const crowdedIdleTimeout = 10 * time.Second

// upkeepUntilClosed runs upkeep often enough for the shortest of its timeouts.
func (t *Table) upkeepUntilClosed() {
	period := min(time.Second, t.options.IdleTimeout/4, cmp.Or(t.options.KeepAlive, time.Hour)/4)
	for t.pause(max(period, time.Millisecond)) {
		t.Do(t.upkeep)
	}
}

// upkeep expires idle faces and partial packets, and sends keep-alives.
func (t *Table) upkeep(now time.Duration) {
	timeout := t.options.IdleTimeout
	if t.isFull(acceptedUDP) {
		timeout = min(timeout, crowdedIdleTimeout)
	}
	for _, f := range t.faces {
		f.link.Expire(now)
		switch keepAlive := t.options.KeepAlive; {
		case f.idlesOut():
			if now-f.lastIn >= timeout {
				f.Close()
			}
		case f.remote.IsUDP() && keepAlive > 0 && now-f.lastOut >= keepAlive:
			f.Send(&ndn.LpPacket{})
		}
	}
}

// pause waits, and reports whether the table is still open.
func (t *Table) pause(d time.Duration) bool { return sleep(t.ctx, d) }

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
