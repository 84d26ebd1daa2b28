// Package daemon runs a forwarder on real faces, with a configuration file,
// routes that can be reloaded, logs and metrics.
//
// Call [New], attach management or other applications with [Daemon.AddApp],
// then [Daemon.Start], and at last [Daemon.Close].
package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"math/rand/v2"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// How often the daemon does its chores.
const (
	expiryPeriod = time.Second
	driftPeriod  = 10 * time.Second
	reportPeriod = 10 * time.Second
)

// Options is what a Daemon takes that no file can hold.
type Options struct {
	// Logger is nil for slog's default. No packet moves while it logs a change in a face.
	Logger *slog.Logger
	// Router, if set, does the forwarding.
	Router Router
}

// Daemon is a forwarder on real faces. Its methods are safe for concurrent use.
type Daemon struct {
	config  Config
	log     *slog.Logger
	faces   *face.Table
	router  Router          // nil if it forwards by itself
	ctx     context.Context // ends on Close
	cancel  context.CancelFunc
	workers sync.WaitGroup

	closing  sync.Once
	closeErr error
	capture  *captureFile // nil until a capture has started

	reloading sync.Mutex
	plan      *routePlan // between New and Start
	rebuilds  atomic.Uint64

	// These are under the lock of faces.
	forwarder  *forwarder.Forwarder
	routes     Routes
	routeFaces map[face.ID]bool // opened for static routes
	apps       []*configuredApp
	recorder   *recorder // nil without a capture
	watchers   []func(*State, *face.Face, face.Event)
	wakeup     wakeup
	retired    []retiredFace // oldest first
	now        time.Duration
	incoming   face.ID // the face of the packet being handled
	inputs     []forwarder.Input
	out        ndn.LpPacket
}

// State is the daemon's tables. It may be used only during the call that supplies it.
type State struct {
	Now       time.Duration // the forwarder's clock
	Forwarder *forwarder.Forwarder
	Faces     *face.Table
	Routes    *Routes

	daemon *Daemon
}

// New checks a configuration and reads its routes. It opens no socket.
func New(ctx context.Context, config Config, options Options) (*Daemon, error) {
	if err := config.Check(ctx); err != nil {
		return nil, err
	}
	d := &Daemon{
		config: config, log: cmp.Or(options.Logger, slog.Default()), routeFaces: map[face.ID]bool{}, wakeup: newWakeup(),
		routes: Routes{Static: emptyFIB(), Dynamic: emptyFIB()}, router: options.Router,
	}
	var err error
	d.forwarder, err = config.newForwarder(&d.routes, d.linkState, rand.Uint64())
	if err != nil {
		return nil, err
	}
	faceOptions := config.faceOptions()
	faceOptions.Dictionary, err = config.linkDictionary(ctx, d.log)
	if err != nil {
		return nil, err
	}
	d.plan, err = d.planRoutes(ctx, config.Routing)
	if err != nil {
		return nil, err
	}
	if config.RoutesFile != "" || config.Faces.Dictionary != "" {
		debug.FreeOSMemory() // building takes several times what the table keeps
	}
	if config.Capture != "" {
		d.recorder = newRecorder(cmp.Or(config.Limits.CaptureBytes, defaultCaptureBytes))
		faceOptions.Tap = d.recorder.record
	}
	d.faces = face.NewTable(d.faceHandler(), faceOptions)
	d.ctx, d.cancel = context.WithCancel(context.Background())
	return d, nil
}

// Start opens the listeners and the faces of the routes, starts Config.Apps, and returns
// once the daemon is forwarding. Call it once, and Close even if it fails.
func (d *Daemon) Start() error {
	listeners, err := d.resolveListeners()
	if err != nil {
		return err
	}
	if err := d.serveHTTP(); err != nil {
		return err
	}
	// One hold of the lock, so that no packet finds a listener but no routes.
	d.Do(func(*State) {
		var faces []face.ID
		err = d.listen(listeners)
		if err == nil {
			faces, err = d.openPeers(d.plan.peers)
		}
		if err == nil {
			d.install(d.plan.bind(faces), faces)
		}
		d.plan = nil
	})
	if err == nil {
		err = d.startApps()
	}
	if err == nil && d.recorder != nil {
		err = d.startCapture() // last, so that a second daemon started by mistake leaves the first's file alone
	}
	if err != nil {
		return err
	}
	d.Go(d.runTimers)
	d.every(expiryPeriod, func(context.Context) { d.Do(func(*State) { d.removeRetired() }) })
	d.every(driftPeriod, d.rebuildIfDrifted)
	d.every(reportPeriod, new(shedReport{daemon: d}).logIncrease)
	return nil
}

// Close ends every face, listener and goroutine, and removes Unix sockets. It
// reports a capture that could not be written to its end. Further calls do nothing
// but report the same.
func (d *Daemon) Close() error {
	d.closing.Do(func() {
		d.cancel()
		d.workers.Wait()
		d.faces.Close()
		d.closeErr = d.finishCapture()
	})
	return d.closeErr
}

// Do runs work with the tables to itself. No packet moves meanwhile, so keep it short.
func (d *Daemon) Do(work func(*State)) {
	d.faces.Do(func(now time.Duration) {
		d.now = now
		d.forwarder.Advance(now)
		d.withState(work)
		d.armTimers()
	})
}

func (d *Daemon) state() *State {
	return &State{Now: d.now, Forwarder: d.forwarder, Faces: d.faces, Routes: &d.routes, daemon: d}
}

// Go runs work in a goroutine. Close ends its context and waits for it.
func (d *Daemon) Go(work func(ctx context.Context)) { d.workers.Go(func() { work(d.ctx) }) }

func (d *Daemon) every(period time.Duration, chore func(context.Context)) {
	d.Go(func(ctx context.Context) {
		for ticks := time.Tick(period); ; {
			select {
			case <-ticks:
				chore(ctx)
			case <-ctx.Done():
				return
			}
		}
	})
}

// Logger returns the daemon's logger.
func (d *Daemon) Logger() *slog.Logger { return d.log }

// Config returns the settings that the daemon was made with. Do not change their slices.
func (d *Daemon) Config() Config { return d.config }

// Listeners returns the addresses that the daemon listens on.
func (d *Daemon) Listeners() (bound []face.URI) {
	d.Do(func(s *State) { bound = s.Faces.Listeners() })
	return bound
}

// WatchFaces has watch called, as inside Do, for every later change in a face.
func (d *Daemon) WatchFaces(watch func(s *State, f *face.Face, event face.Event)) {
	d.Do(func(*State) { d.watchers = append(d.watchers, watch) })
}

// handler joins the faces to the forwarder.
type handler struct{ *Daemon }

func (d handler) Receive(now time.Duration, from *face.Face, frame *ndn.LpPacket) {
	d.now, d.incoming = now, from.ID()
	packet, id := packetOf(frame), fib.FaceID(from.ID())
	switch {
	case frame.NextHopFace == 0:
		d.sendAll(d.forwarder.Receive(now, id, &packet))
	case from.HasLocalFields() && isInterest(&packet):
		d.sendAll(d.forwarder.ReceiveFor(now, id, fib.FaceID(min(frame.NextHopFace, 1<<32-1)), &packet))
	default:
		from.CountDrop(face.DropBadFrame)
	}
	d.armTimers()
}

func isInterest(p *forwarder.Packet) bool {
	return !p.IsNack && len(p.Wire) > 0 && p.Wire[0] == ndn.TypeInterest
}

func (d handler) sendAll(outputs []forwarder.Output) {
	for i := range outputs {
		d.send(&outputs[i])
	}
}

func packetOf(frame *ndn.LpPacket) forwarder.Packet {
	return forwarder.Packet{
		Wire: frame.Fragment, Token: frame.Token, CongestionMark: frame.CongestionMark,
		IsNack: frame.IsNack, Reason: frame.Reason, NoCache: frame.NoCache,
	}
}

// cacheFace is the IncomingFace of Data from the content store, as in NFD.
const cacheFace = 254

func (d handler) send(output *forwarder.Output) {
	to := d.faces.Face(face.ID(output.Face))
	d.out = ndn.LpPacket{
		Fragment: output.Wire, Token: output.Token, CongestionMark: output.CongestionMark,
		IsNack: output.IsNack, Reason: output.Reason,
	}
	if isInterest(&output.Packet) {
		if to.HasLocalFields() {
			d.out.IncomingFace = uint64(output.From)
		}
		to.SendFor(face.ID(output.From), &d.out)
		return
	}
	if to.HasLocalFields() {
		d.out.IncomingFace = uint64(d.incoming)
		if to.ID() == d.incoming && output.Wire[0] == ndn.TypeData {
			d.out.IncomingFace = cacheFace
		}
	}
	to.Send(&d.out)
}

func (d handler) FaceChanged(f *face.Face, event face.Event) {
	id, info := fib.FaceID(f.ID()), f.Info()
	switch event {
	case face.Created:
		scope := forwarder.NonLocal
		if info.IsLocal {
			scope = forwarder.Local
		}
		_ = d.forwarder.AddFace(id, scope) // the table never gives out an id that is in use
		d.forwarder.SetLinkType(id, forwarder.LinkType(info.LinkType))
		d.StrangerChanged(f)
	case face.Destroyed:
		d.retire(id, info)
		delete(d.routeFaces, f.ID())
	}
	d.forwarder.SetFaceUp(id, info.IsUp)
	if event == face.Up {
		d.state().RoutesChanged(nil)
	}

	// Peers decide how many on-demand faces there are, and must not decide the size of the log.
	level := slog.LevelInfo
	if info.Persistency == face.OnDemand || info.ID <= face.NullID || d.ctx.Err() != nil {
		level = slog.LevelDebug
	}
	d.log.Log(d.ctx, level, "face "+event.String(), "face", id, "remote", info.Remote.String(), "persistency", info.Persistency.String())
	for _, watch := range d.watchers {
		watch(d.state(), f, event)
	}
}
