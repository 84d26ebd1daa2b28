// Package mgmt serves the NFD management protocol on a daemon, under
// /localhost/nfd, so that applications can register prefixes and nfdc works.
//
// The forwarder lets only faces of local scope use /localhost. As with NFD's
// default configuration, every one of them is trusted, unless [daemon.ManagementConfig]
// names users or groups. Only the signatures of commands under /localhop/nfd are
// verified. docs/management.md lists the commands.
package mgmt

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

const (
	freshness = time.Second
	// stepsPerLock is how many routes are listed, expired or pruned in one hold of
	// the daemon's lock, while no packet moves.
	stepsPerLock = 128
	// maxWaitingQueries is how many requests for datasets may wait; more get a Nack.
	maxWaitingQueries = 1024
)

type manager struct {
	daemon  *daemon.Daemon
	app     *daemon.App
	log     *slog.Logger
	version string
	started time.Time

	rib        *rib.RIB      // under the daemon's lock
	ribChanged chan struct{} // wakes tendRoutes
	connecting chan struct{} // a token for each faces/create in progress
	queries    chan *request // for serveDatasets
	faceEvents chan protocol.Record

	operators    operators
	readvertiser *readvertiser       // nil if it is off
	remote       *remoteRegistration // nil if it is off

	// These are under the daemon's lock.
	creating           bool                // a command is opening a face
	unannounced        map[face.ID]bool    // the faces of commands that have yet to connect
	strategyParameters map[string]ndn.Name // by prefix, as a command gave them
}

// request is an Interest for /localhost/nfd/MODULE/VERB/...
type request struct {
	ndn.Interest
	from  face.ID
	topic string   // MODULE/VERB
	rest  ndn.Name // the components after the verb

	isRemote bool // it is under /localhop/nfd instead
}

// Options configures management.
type Options struct {
	// Version is what clients are told, after the word "namefold".
	Version string
}

// Attach adds management to a daemon, until that is closed. Call it before
// [daemon.Daemon.Start] and before adding other applications.
//
// Management owns the daemon's dynamic routes from then on.
func Attach(d *daemon.Daemon, options Options) error {
	m, err := newManager(d, options.Version)
	if err != nil {
		return err
	}
	d.Go(m.serve)
	d.Go(m.serveDatasets)
	d.Go(m.tendRoutes)
	if m.readvertiser != nil {
		d.Go(m.readvertiser.run)
	}
	if m.remote != nil {
		d.Go(m.serveRemote)
	}
	return nil
}

func newManager(d *daemon.Daemon, version string) (*manager, error) {
	config := d.Config().Management
	operators, err := findOperators(config)
	if err != nil {
		return nil, err
	}
	app, err := d.AddApp()
	if err != nil {
		return nil, err
	}
	m := &manager{
		daemon: d, app: app, log: d.Logger(), version: protocol.VersionPrefix + version, started: time.Now(), operators: operators,
		ribChanged: make(chan struct{}, 1), connecting: make(chan struct{}, maxConnecting),
		queries: make(chan *request, maxWaitingQueries), faceEvents: make(chan protocol.Record, maxQueuedEvents),
		unannounced: map[face.ID]bool{}, strategyParameters: map[string]ndn.Name{},
	}
	d.Do(func(s *daemon.State) {
		m.rib = rib.New(s.Routes)
		if d.Config().Readvertise {
			m.readvertiser = newReadvertiser(m)
			m.rib.Changed = m.readvertiser.routesChanged
		}
		s.Faces.AddNull()
		s.Forwarder.SetRoutes(forwarder.BatchRoutes(m.rib)) // with less, bursts would look up one name at a time
		s.SetRegistry(registry{m.rib})
		// Capture keeps commands from an application that has registered the root.
		err = m.rib.Register(protocol.Prefix, rib.Route{NextHop: fib.NextHop{Face: fib.FaceID(app.Face())}, Flags: rib.Capture})
	})
	if err == nil && len(config.RemoteCertificates) > 0 {
		err = m.allowRemote(config.RemoteCertificates)
	}
	if err != nil {
		return nil, err
	}
	d.WatchFaces(m.faceChanged)
	return m, nil
}

func (m *manager) faceChanged(_ *daemon.State, f *face.Face, event face.Event) {
	if event == face.Destroyed && m.rib.RemoveFace(fib.FaceID(f.ID())) {
		m.wakeRoutes()
	}
	m.queueEvent(f.Info(), event)
}

func (m *manager) serve(ctx context.Context) {
	events := eventStream{manager: m}
	for {
		select {
		case <-ctx.Done():
			return
		case event := <-m.faceEvents:
			events.publish(event)
		case packet := <-m.app.Packets():
			if r, ok := parseRequest(&packet); ok {
				m.dispatch(r, &events)
			} else if m.readvertiser != nil {
				m.readvertiser.receive(packet)
			}
		}
	}
}

func parseRequest(packet *ndn.LpPacket) (r *request, ok bool) {
	return parseRequestUnder(protocol.Prefix, packet)
}

func parseRequestUnder(prefix ndn.Name, packet *ndn.LpPacket) (r *request, ok bool) {
	r = &request{from: face.ID(packet.IncomingFace)}
	// A route may lead other names here, from any face.
	if packet.IsNack || r.ParseInTransit(packet.Fragment) != nil || !r.Name.HasPrefix(prefix) {
		return nil, false
	}
	module, rest := r.Name[len(prefix):].Cut()
	verb, rest := rest.Cut()
	r.topic, r.rest = module.String()+"/"+verb.String(), rest
	return r, true
}

func (m *manager) dispatch(r *request, events *eventStream) {
	if command, ok := commands[r.topic]; ok {
		m.execute(r, command)
	} else if _, ok := datasets[r.topic]; ok {
		select {
		case m.queries <- r:
		default:
			m.nack(r, ndn.NackCongestion)
		}
	} else if r.topic == eventsTopic {
		events.request(r)
	} else if r.CanBePrefix && len(r.rest) == 0 {
		m.reject(r, failure(codeUnsupported, "no such dataset"))
	} else {
		m.respond(r, failure(codeUnsupported, "no such command"))
	}
}

// The status codes that NFD uses.
const (
	codeOK           = 200
	codeMalformed    = 400
	codeForbidden    = 403
	codeNotFound     = 404
	codeUnacceptable = 406
	codeConflict     = 409
	codeNoFace       = 410
	codeTooLong      = 414
	codeUnsupported  = 501
	codeFull         = 503
	codeUnreachable  = 504
)

func success(body protocol.Record) protocol.Response {
	return protocol.Response{Code: codeOK, Text: "OK", Body: body}
}

func failure(code uint64, format string, args ...any) protocol.Response {
	return protocol.Response{Code: code, Text: fmt.Sprintf(format, args...)}
}

func (m *manager) respond(r *request, response protocol.Response) {
	m.log.Debug("management command", "command", r.topic, "face", r.from, "code", response.Code, "text", response.Text)
	m.send(ndn.Data{Name: r.Name, Content: response.Encode()}, 0)
}

// reject refuses a request for a dataset.
func (m *manager) reject(r *request, response protocol.Response) {
	m.send(ndn.Data{Name: r.Name, ContentType: ndn.ContentNack, Content: response.Encode()}, 0)
}

func (m *manager) send(data ndn.Data, congestionMark uint64) {
	data.Freshness = freshness
	if data.Size() <= ndn.MaxPacketSize {
		m.app.Send(ndn.LpPacket{Fragment: data.AppendTo(nil), NoCache: true, CongestionMark: congestionMark})
	}
}

func (m *manager) nack(r *request, reason ndn.NackReason) {
	m.app.Send(ndn.LpPacket{Fragment: r.Wire, IsNack: true, Reason: reason})
}
