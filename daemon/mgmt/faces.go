package mgmt

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

const (
	// maxConnecting is how many faces/create commands may wait for a name server or a peer.
	maxConnecting  = 64
	resolveTimeout = 4 * time.Second
)

var creatableSchemes = []string{"udp", "udp4", "udp6", "tcp", "tcp4", "tcp6", "ether"}

func (m *manager) createFace(c call) {
	select {
	case m.connecting <- struct{}{}:
		m.daemon.Go(func(ctx context.Context) {
			response := m.connect(ctx, c)
			<-m.connecting
			m.respond(c.request, response)
		})
	default:
		m.respond(c.request, failure(codeFull, "%d faces are being created already", maxConnecting))
	}
}

func (m *manager) connect(ctx context.Context, c call) protocol.Response {
	remote, response := remoteOf(ctx, c)
	if response.Code != codeOK {
		return response
	}
	var f *face.Face
	m.daemon.Do(func(s *daemon.State) {
		m.creating = true
		f, response = openFace(s, remote, c)
		m.creating = false
	})
	if response.Code != codeOK {
		return response
	}
	err := f.Connected(ctx)
	m.daemon.Do(func(*daemon.State) {
		response = success(describeFace(f.Info(), true))
		if err != nil {
			f.Close() // a permanent face would try again
			response = failure(codeUnreachable, "cannot connect to %s: %v", remote, err)
		}
	})
	return response
}

func remoteOf(ctx context.Context, c call) (face.URI, protocol.Response) {
	text := c.Text(protocol.URI)
	// Not Unix sockets: a client could reach those that only the daemon's user may.
	if scheme, _, ok := strings.Cut(text, "://"); ok && !slices.Contains(creatableSchemes, scheme) {
		return face.URI{}, failure(codeUnacceptable, "only UDP, TCP and Ethernet faces can be created")
	}
	ctx, cancel := context.WithTimeout(ctx, resolveTimeout)
	defer cancel()
	remote, err := face.ResolveURI(ctx, text)
	if err != nil {
		return remote, failure(codeMalformed, "%.300v", err)
	}
	if c.Has(protocol.LocalURI) {
		device, isDevice := strings.CutPrefix(c.Text(protocol.LocalURI), "dev://")
		if remote.Scheme != "ether" || !isDevice {
			return remote, failure(codeUnacceptable, "only an Ethernet face takes a LocalUri, which is dev://NAME")
		}
		remote.Device = device
	}
	switch err := remote.CheckRemote(); {
	case remote.IsGroup():
		return remote, failure(codeUnacceptable, "only the configuration can open a multicast face")
	case err != nil:
		return remote, failure(codeUnacceptable, "%.300v", err)
	case c.Number(protocol.Persistency, 0) == uint64(face.OnDemand):
		return remote, failure(codeUnacceptable, "only a peer can create an on-demand face")
	}
	return remote, success(nil)
}

func openFace(s *daemon.State, remote face.URI, c call) (*face.Face, protocol.Response) {
	settings, err := c.settings(s.Faces.Defaults(remote), remote)
	if err != nil {
		return nil, failure(codeUnacceptable, "%v", err)
	}
	f, err := s.Faces.Connect(remote, settings)
	switch {
	case errors.Is(err, face.ErrExists):
		return nil, protocol.Response{Code: codeConflict, Text: "a face to this URI exists", Body: describeFace(f.Info(), true)}
	case errors.Is(err, face.ErrFaceLimit):
		return nil, failure(codeFull, "%v", err)
	case err != nil:
		return nil, failure(codeUnacceptable, "%v", err)
	}
	return f, success(nil)
}

// settings lays the command's parameters over a face's settings.
func (c call) settings(s face.Settings, remote face.URI) (face.Settings, error) {
	persistency, mtu := c.Number(protocol.Persistency, uint64(s.Persistency)), c.Number(protocol.MTU, uint64(s.MTU))
	switch {
	case persistency > uint64(face.Permanent):
		return s, errors.New("FacePersistency must be 0, 1 or 2")
	case c.Has(protocol.MTU) && !remote.IsDatagram():
		return s, errors.New("only UDP and Ethernet faces have an MTU")
	case c.Has(protocol.MTU) && mtu == 0:
		return s, errors.New("the MTU cannot be 0")
	}
	s.Persistency, s.MTU = face.Persistency(persistency), int(min(mtu, ndn.MaxPacketSize))
	s.LocalFields, s.MarkCongestion = c.flag(protocol.LocalFields, s.LocalFields), c.flag(protocol.CongestionMarks, s.MarkCongestion)
	s.Reliable = c.flag(protocol.Reliability, s.Reliable)
	s.MarkInterval = time.Duration(min(c.Number(protocol.MarkInterval, uint64(s.MarkInterval)), uint64(ndn.MaxDuration)))
	s.MarkThreshold = int(min(c.Number(protocol.MarkThreshold, uint64(s.MarkThreshold)), math.MaxInt32))
	return s, nil
}

func (m *manager) updateFace(s *daemon.State, c call) protocol.Response {
	f := c.face(s)
	if f == nil {
		return failure(codeNotFound, "there is no face %d", c.faceID())
	}
	if m.owns(f) || f.ID() == face.NullID {
		return ownFace
	}
	if s.IsRouters(f) {
		return routersFace
	}
	info := f.Info()
	settings, err := c.settings(info.Settings, info.Remote)
	if err == nil {
		err = f.Configure(settings)
	}
	if err != nil {
		return failure(codeConflict, "%v", err)
	}
	return success(describeFace(f.Info(), false))
}

func (m *manager) destroyFace(s *daemon.State, c call) protocol.Response {
	switch f := c.face(s); {
	case c.Number(protocol.FaceID, 0) == 0:
		return failure(codeMalformed, "FaceId cannot be 0")
	case f != nil && (m.owns(f) || f.ID() == face.NullID):
		return ownFace
	case f != nil && s.IsRouters(f):
		return routersFace
	case f != nil:
		f.Close()
	}
	return success(protocol.Record{}.Number(protocol.FaceID, c.faceID()))
}

// describeFace gives the body of a response.
func describeFace(info face.Info, withURIs bool) protocol.Record {
	body := protocol.Record{}.Number(protocol.FaceID, uint64(info.ID))
	if withURIs {
		body = appendURIs(body, info)
	}
	return appendLinkOptions(body.Number(protocol.Flags, faceFlags(info)).Number(protocol.Persistency, uint64(info.Persistency)), info)
}

func appendURIs(record protocol.Record, info face.Info) protocol.Record {
	return record.Text(protocol.URI, info.Remote.String()).Text(protocol.LocalURI, info.Local.String())
}

func appendLinkOptions(record protocol.Record, info face.Info) protocol.Record {
	mtu := info.MTU
	if mtu == 0 {
		mtu = ndn.MaxPacketSize
	}
	return record.Number(protocol.MarkInterval, uint64(info.MarkInterval)).
		Number(protocol.MarkThreshold, uint64(info.MarkThreshold)).Number(protocol.MTU, uint64(mtu))
}

func appendFaceKind(record protocol.Record, info face.Info) protocol.Record {
	return record.Number(protocol.Scope, bitIf(info.IsLocal, 1)).
		Number(protocol.Persistency, uint64(info.Persistency)).Number(protocol.LinkType, uint64(info.LinkType))
}

func faceFlags(info face.Info) uint64 {
	return bitIf(info.LocalFields, protocol.LocalFields) | bitIf(info.Reliable, protocol.Reliability) | bitIf(info.MarkCongestion, protocol.CongestionMarks)
}
