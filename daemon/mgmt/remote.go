package mgmt

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/daemon/internal/trust"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// remotePrefix is where a neighbour registers its prefixes.
var remotePrefix = ndn.MustParseURI("/localhop/nfd")

// remoteRegistration has a face and a goroutine of its own, so that a flood of
// forged commands neither fills the queue of local ones nor delays them.
type remoteRegistration struct {
	app      *daemon.App
	verifier *trust.Verifier
}

func (m *manager) allowRemote(paths []string) error {
	var certificates []trust.Certificate
	for _, path := range paths {
		c, err := trust.ReadCertificate(path)
		if err != nil {
			return fmt.Errorf("management.remote_certificates: %w", err)
		}
		if now := time.Now(); now.Before(c.NotBefore) || now.After(c.NotAfter) {
			m.log.Warn("a certificate is not valid now", "file", path, "from", c.NotBefore, "until", c.NotAfter)
		}
		certificates = append(certificates, c)
	}
	app, err := m.daemon.AddApp()
	if err != nil {
		return err
	}
	m.remote = &remoteRegistration{app: app, verifier: trust.NewVerifier(certificates, time.Now())}
	m.daemon.Do(func(*daemon.State) {
		err = m.rib.Register(remotePrefix, rib.Route{NextHop: fib.NextHop{Face: fib.FaceID(app.Face())}, Flags: rib.Capture})
	})
	return err
}

func (m *manager) serveRemote(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case packet := <-m.remote.app.Packets():
			if r, ok := parseRequestUnder(remotePrefix, &packet); ok {
				r.isRemote = true
				m.executeRemote(r)
			}
		}
	}
}

func (m *manager) executeRemote(r *request) {
	command, known := commands[r.topic]
	if !known || !strings.HasPrefix(r.topic, "rib/") {
		m.respond(r, failure(codeUnsupported, "only rib commands are served under %s", remotePrefix))
		return
	}
	key, err := m.remote.verifier.Verify(&r.Interest, time.Now())
	if err != nil {
		m.respond(r, failure(codeForbidden, "%v", err))
		return
	}
	m.log.Info("remote command", "command", r.topic, "face", r.from, "key", key.String())
	m.execute(r, command)
}
