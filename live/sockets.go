package live

import (
	"context"
	"errors"
	"log/slog"
	"strings"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/mgmt"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// openRouters opens the scenario's sockets. The routers need closing even if it fails.
func openRouters(ctx context.Context, sc *scenario.Scenario, p *pacer, opts Options, warn func(string)) (routers []*router, sockets []Socket, err error) {
	byNode, announced := map[int]*router{}, &prefixBudget{seen: map[string]bool{}}
	for _, a := range sc.Attach {
		if byNode[a.Node] != nil {
			continue
		}
		r := newRouter(p, a.Node, sc.Nodes[a.Node].Name, announced, warn)
		if err := r.addDaemon(ctx, opts); err != nil {
			return routers, nil, a.Position.Errorf("%w", err)
		}
		byNode[a.Node], routers = r, append(routers, r)
		if err := r.startDaemon(opts.Version); err != nil {
			return routers, nil, a.Position.Errorf("%w", err)
		}
	}
	// Listeners come first, so that a UDP face sends from the port that its peer can have a route to.
	sockets = make([]Socket, len(sc.Attach))
	for _, listeners := range []bool{true, false} {
		for i, a := range sc.Attach {
			if (a.Listen != "") != listeners {
				continue
			}
			sockets[i], err = byNode[a.Node].open(ctx, a)
			if err != nil {
				return routers, nil, a.Position.Errorf("%w", err)
			}
		}
	}
	return routers, sockets, nil
}

func (r *router) addDaemon(ctx context.Context, opts Options) (err error) {
	config := daemon.DefaultConfig()
	config.Listen = []string{} // nil would open the default sockets
	config.Cache.Packets, config.Readvertise, config.Extensions = 0, false, opts.Sim.Extensions
	config.Limits.Faces += r.node.FaceCount()
	withoutTime := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey || a.Key == slog.LevelKey {
			return slog.Attr{}
		}
		return a
	}
	log := slog.New(slog.NewTextHandler(lineWriter(r.warn), &slog.HandlerOptions{Level: slog.LevelWarn, ReplaceAttr: withoutTime}))
	r.daemon, err = daemon.New(ctx, config, daemon.Options{Logger: log.With("node", r.result.Name), Router: r})
	return err
}

type lineWriter func(line string)

func (w lineWriter) Write(line []byte) (int, error) {
	w(strings.TrimSpace(string(line)))
	return len(line), nil
}

func (r *router) startDaemon(version string) (err error) {
	if err := mgmt.Attach(r.daemon, mgmt.Options{Version: version}); err != nil {
		return err
	}
	r.daemon.Do(func(s *daemon.State) {
		r.table, r.registered, r.managed = s.Faces, s.Routes, true
		err = r.addSimulatedFaces()
	})
	if err != nil {
		return err
	}
	r.daemon.WatchFaces(r.faceChanged)
	return r.daemon.Start()
}

// addSimulatedFaces puts the router's links and apps in the daemon's table, so that management lists them.
func (r *router) addSimulatedFaces() error {
	for id := range fib.FaceID(r.node.FaceCount()) {
		simulated := r.node.Face(id)
		properties := face.Properties{Remote: face.URI{Scheme: "sim", Path: simulated.Peer}, Local: face.URI{Scheme: "sim", Path: r.result.Name}}
		if !simulated.IsLink {
			properties.Remote.Scheme, properties.IsLocal = "app", true
		}
		f, err := r.table.Add(noTransport{}, properties, face.Settings{Persistency: face.Permanent})
		if err != nil {
			return err
		}
		r.addEnd(f.ID(), end{simulated: id})
	}
	return nil
}

// noTransport is that of a simulated face, whose packets never pass the daemon.
type noTransport struct{}

func (noTransport) Enqueue(*ndn.LpPacket) []byte { return nil }
func (noTransport) Flush()                       {}
func (noTransport) Queued() int                  { return 0 }
func (noTransport) Close()                       {}

func (r *router) open(ctx context.Context, a scenario.Attachment) (Socket, error) {
	socket := Socket{Node: r.result.Name, IsListener: a.Listen != ""}
	uri, err := face.ResolveURI(ctx, a.Listen+a.Connect)
	if err != nil {
		return socket, err
	}
	if uri.IsGroup() {
		return socket, errors.New("a simulated router cannot join a multicast group")
	}
	r.daemon.Do(func(s *daemon.State) {
		if socket.IsListener {
			socket.URI, err = s.Faces.Listen(uri)
		} else {
			socket.URI, err = uri, connect(s, uri, a.Prefixes)
		}
	})
	r.result.Sockets = append(r.result.Sockets, socket.URI.String())
	return socket, err
}

func connect(s *daemon.State, peer face.URI, prefixes []ndn.Name) error {
	settings := s.Faces.Defaults(peer)
	settings.Persistency = face.Permanent
	f, err := s.Faces.Connect(peer, settings)
	if err != nil && !errors.Is(err, face.ErrExists) {
		return err
	}
	for _, prefix := range prefixes {
		if err := s.Register(prefix, fib.NextHop{Face: fib.FaceID(f.ID())}); err != nil {
			return err
		}
	}
	return nil
}

// close ends the router's sockets, once the pacer has stopped, and returns what passed them.
func (r *router) close() sim.AttachedResult {
	r.daemon.Do(func(s *daemon.State) {
		for reason, count := range s.Faces.Drops() {
			if count > 0 {
				r.result.Drops[face.DropReason(reason).String()] = count
			}
		}
	})
	_ = r.daemon.Close() // only a capture can fail
	return r.result
}
