package face

import (
	"cmp"
	"context"
	"time"

	"github.com/namefold/namefold/ndn"
)

// upkeepUntilClosed runs upkeep often enough for the shortest of its timeouts.
func (t *Table) upkeepUntilClosed() {
	period := min(time.Second, t.options.IdleTimeout/4, cmp.Or(t.options.KeepAlive, time.Hour)/4)
	for t.pause(max(period, time.Millisecond)) {
		t.Do(t.upkeep)
	}
}

// upkeep expires idle faces and partial packets, and sends keep-alives.
func (t *Table) upkeep(now time.Duration) {
	for _, f := range t.faces {
		f.link.Expire(now)
		switch keepAlive := t.options.KeepAlive; {
		case f.idlesOut():
			if now-f.lastIn >= t.options.IdleTimeout {
				f.Close()
			}
		case f.maxMTU != 0 && f.linkType == PointToPoint && keepAlive > 0 && now-f.lastOut >= keepAlive:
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
