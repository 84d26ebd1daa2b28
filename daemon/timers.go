package daemon

import (
	"context"
	"math"
	"time"
)

// wakeup runs the timers of a program's own strategies and policies. Its fields are under the lock of faces.
type wakeup struct {
	timer *time.Timer
	at    time.Duration // when timer fires; never if it is stopped
}

const never = time.Duration(math.MaxInt64)

func newWakeup() wakeup { return wakeup{time.NewTimer(never), never} }

// armTimers follows any call of the forwarder that may have reached a strategy or policy.
func (d *Daemon) armTimers() {
	if at, ok := d.forwarder.NextTimer(); ok && at < d.wakeup.at {
		d.wakeup.at = at
		d.wakeup.timer.Reset(at - d.now)
	}
}

func (d *Daemon) runTimers(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.wakeup.timer.C:
		}
		d.faces.Do(func(now time.Duration) {
			d.now, d.incoming, d.wakeup.at = now, 0, never
			outputs := d.forwarder.RunTimers(now)
			for i := range outputs {
				handler{d}.send(&outputs[i])
			}
			d.armTimers()
		})
	}
}
