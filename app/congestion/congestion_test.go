package congestion_test

import (
	"math"
	"testing"
	"time"

	"github.com/namefold/namefold/app/congestion"
)

// path answers a whole window in each round trip, evenly spaced.
type path struct {
	congestion.Controller
	now, roundTrip time.Duration
}

// openTo returns a path whose controller has reached a window by slow start.
func openTo(window float64, c congestion.Controller, roundTrip time.Duration) *path {
	p := &path{c, time.Second, roundTrip}
	for c.Window() < window {
		p.ack(false)
	}
	return p
}

func (p *path) ack(marked bool) {
	p.OnData(congestion.Ack{Sent: p.now - p.roundTrip, Now: p.now, Marked: marked})
}

func (p *path) runUntil(end time.Duration) {
	for p.now < end {
		p.now += time.Duration(float64(p.roundTrip) / p.Window())
		p.ack(false)
	}
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*want) {
		t.Errorf("%s: the window is %.1f, want %.1f", what, got, want)
	}
}

func TestCubicFollowsTheCurveOfRFC9438(t *testing.T) {
	p := openTo(1000, congestion.NewCubic(4*time.Second), 100*time.Millisecond)
	follow := func(plateau, start float64, seconds int) {
		t.Helper()
		p.ack(true)
		epoch, k := p.now+p.roundTrip, math.Cbrt((plateau-start)/0.4)
		for s := range seconds + 1 {
			p.runUntil(epoch + time.Duration(s)*time.Second)
			near(t, (time.Duration(s) * time.Second).String(), p.Window(), 0.4*math.Pow(float64(s)-k, 3)+plateau, 0.005)
		}
	}
	follow(1000, 700, 18) // concave until 9.1 s, then convex
	top := p.Window()
	follow(top, 0.7*top, 2)
	// Congestion below the last plateau lowers the next one to 85% (section 4.7).
	top = p.Window()
	follow(0.85*top, 0.7*top, 10)
}

func TestCubicKeepsUpWithAIMDOnAShortPath(t *testing.T) {
	p := openTo(100, congestion.NewCubic(4*time.Second), time.Millisecond)
	p.ack(true)
	p.runUntil(p.now + 41*time.Millisecond)
	near(t, "after 40 round trips", p.Window(), 70+40*3*0.3/1.7, 0.01)
}

func TestOneDecreaseForEachWindow(t *testing.T) {
	for factor, newController := range map[float64]func(time.Duration) congestion.Controller{0.5: congestion.NewAIMD, 0.7: congestion.NewCubic} {
		p := openTo(100, newController(4*time.Second), 100*time.Millisecond)
		p.ack(true)
		p.ack(true)
		p.OnTimeout(p.now-time.Millisecond, p.now)
		near(t, "after signals from one window", p.Window(), 100*factor, 1e-9)
		p.OnTimeout(p.now, p.now+time.Second)
		near(t, "after a later loss", p.Window(), 100*factor*factor, 1e-9)
	}
}
