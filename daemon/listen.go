package daemon

import (
	"runtime"

	"github.com/namefold/namefold/face"
)

type listener struct {
	uri      face.URI
	optional bool // a host may lack IPv6, and a user the right to NFD's socket
}

// defaultListeners are reachable from this host alone. The first two are required.
func defaultListeners() []string {
	uris := []string{"udp://127.0.0.1", "tcp://127.0.0.1", "udp://[::1]", "tcp://[::1]"}
	if runtime.GOOS == "windows" {
		return uris
	}
	return append(uris, "unix://"+nfdSocket())
}

// nfdSocket is where NDN applications look for a forwarder.
func nfdSocket() string {
	if runtime.GOOS == "linux" {
		return "/run/nfd/nfd.sock"
	}
	return "/var/run/nfd/nfd.sock"
}

func (d *Daemon) resolveListeners() ([]listener, error) {
	texts, required := d.config.Listen, len(d.config.Listen)
	if texts == nil {
		texts, required = defaultListeners(), 2
	}
	var listeners []listener
	for i, text := range texts {
		uri, err := face.ResolveURI(d.ctx, text)
		if err != nil {
			return nil, err
		}
		listeners = append(listeners, listener{uri, i >= required})
	}
	return listeners, nil
}

func (d *Daemon) listen(listeners []listener) error {
	for _, l := range listeners {
		bound, err := d.faces.Listen(l.uri)
		switch {
		case err == nil:
			d.log.Info("listening", "uri", bound.String())
		case !l.optional:
			return err
		case l.uri.Scheme == "unix":
			d.log.Warn("no Unix socket: run local applications with NDN_CLIENT_TRANSPORT=tcp://127.0.0.1:6363", "error", err)
		default:
			d.log.Info("no IPv6", "error", err)
		}
	}
	if d.config.Listen == nil {
		d.log.Info("only this host can connect; to open up, add --listen udp://0.0.0.0:6363 and a --listen for each of the above that you need")
	}
	return nil
}
