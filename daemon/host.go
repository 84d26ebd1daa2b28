package daemon

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/metricset"
	"github.com/namefold/namefold/ndn"
)

// HostOptions tell an [app.App] what a simulation would know from its scenario.
type HostOptions struct {
	// Router is this router's name.
	Router string
	// Origins gives the prefixes that other routers serve, by their names, for [app.Host.RouteTo].
	Origins map[string][]ndn.Name
	// Request, if set, is called from the application's goroutine as each of its requests ends.
	Request func(*app.Request)
}

// HostedApp is an [app.App] that runs on a daemon.
type HostedApp struct{ host *host }

// Metrics returns what the application has counted and observed so far, in order of name.
func (a *HostedApp) Metrics() []app.Metric {
	a.host.metricsLock.Lock()
	defer a.host.metricsLock.Unlock()
	return a.host.metrics.Append(nil)
}

// Host starts an application, which then runs in a goroutine of its own until [Daemon.Close].
// Attach management first, if there is to be any.
func (d *Daemon) Host(a app.App, options HostOptions) (*HostedApp, error) {
	link, err := d.AddApp()
	if err != nil {
		return nil, err
	}
	h := &host{
		daemon: d, link: link, app: a, options: options, begun: time.Now(), servers: serversByPrefix(options.Origins),
		random: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())), towards: map[string][]fib.NextHop{},
	}
	if err := a.Start(h); err != nil {
		return nil, fmt.Errorf("starting the application: %w", err)
	}
	d.Go(h.run)
	return &HostedApp{h}, nil
}

// host is the app.Host of a daemon.
type host struct {
	daemon  *Daemon
	link    *App
	app     app.App
	options HostOptions
	begun   time.Time
	random  *rand.Rand
	timers  timerQueue
	towards map[string][]fib.NextHop // what RouteTo has set, by router
	servers map[string][]string      // options.Origins, by prefix

	metricsLock sync.Mutex
	metrics     metricset.Set
	warned      bool // of a bad metric
}

func (h *host) run(ctx context.Context) {
	alarm := time.NewTimer(ndn.MaxDuration)
	defer alarm.Stop()
	for {
		if when, ok := h.timers.next(); ok {
			alarm.Reset(when - h.Now())
		}
		select {
		case <-ctx.Done():
			return
		case frame := <-h.link.Packets():
			h.deliver(&frame)
		case <-alarm.C:
			if when, ok := h.timers.next(); ok && when <= h.Now() {
				h.timers.pop()()
			}
		}
	}
}

func (h *host) deliver(frame *ndn.LpPacket) {
	p := &app.Packet{Wire: frame.Fragment, Reason: frame.Reason, Face: fib.FaceID(frame.IncomingFace), Marked: frame.CongestionMark > 0}
	p.Name, _ = ndn.PacketName(p.Wire) // the forwarder has parsed it
	if frame.IncomingFace == cacheFace {
		p.Face = h.Face()
	}
	switch {
	case frame.IsNack:
		h.app.OnNack(p)
	case p.Wire[0] == ndn.TypeData:
		h.app.OnData(p)
	default:
		h.app.OnInterest(p)
	}
}

func (h *host) Router() string                  { return h.options.Router }
func (h *host) Now() time.Duration              { return time.Since(h.begun) }
func (h *host) At(when time.Duration, f func()) { h.timers.push(max(when, h.Now()), f) }
func (h *host) Random() *rand.Rand              { return h.random }
func (h *host) Face() fib.FaceID                { return fib.FaceID(h.link.Face()) }

func (h *host) Send(out app.Outgoing) {
	h.link.Send(ndn.LpPacket{Fragment: out.Wire, IsNack: out.IsNack, Reason: out.Reason})
}

func (h *host) BeginRequest(ndn.Name) bool { return h.daemon.ctx.Err() == nil }

func (h *host) EndRequest(r *app.Request) {
	if h.options.Request != nil {
		h.options.Request(r)
	}
}

func (h *host) Count(metric string, amount float64)  { h.measure(metric, false, amount) }
func (h *host) Observe(metric string, value float64) { h.measure(metric, true, value) }

func (h *host) measure(metric string, observed bool, value float64) {
	h.metricsLock.Lock()
	defer h.metricsLock.Unlock()
	if err := h.metrics.Add(metric, observed, value); err != nil && !h.warned {
		h.warned = true
		h.daemon.log.Warn("an application's metric is left out", "error", err)
	}
}

// Links gives each face that leads off this machine a cost of 1.
func (h *host) Links() (links []fib.NextHop) {
	h.daemon.Do(func(s *State) {
		for _, f := range s.Faces.Faces() {
			if !f.Info().IsLocal {
				links = append(links, fib.NextHop{Face: fib.FaceID(f.ID()), Cost: 1})
			}
		}
	})
	slices.SortFunc(links, func(a, b fib.NextHop) int { return cmp.Compare(a.Face, b.Face) })
	return links
}
