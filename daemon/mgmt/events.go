package mgmt

import (
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

const (
	eventsTopic = "faces/events"
	// keptEvents is how far a subscriber may fall behind.
	keptEvents = 1024
	// maxQueuedEvents may wait to be numbered; more are lost.
	maxQueuedEvents = 4096
)

var eventsPrefix = ndn.MustParseURI("/localhost/nfd/" + eventsTopic)

// eventStream numbers the face events, and sends those that are asked for.
type eventStream struct {
	manager *manager
	kept    [keptEvents]protocol.Record
	next    uint64
	wanted  uint64 // events below this number have been asked for
}

func encodeFaceEvent(info face.Info, event face.Event) protocol.Record {
	record := protocol.Record{}.Number(protocol.EventKind, uint64(event)).Number(protocol.FaceID, uint64(info.ID))
	return appendFaceKind(appendURIs(record, info), info).Number(protocol.Flags, faceFlags(info)).Wrap(protocol.FaceEvent)
}

// queueEvent runs under the daemon's lock. As in NFD, a face that a command opens
// is announced only once it has connected.
func (m *manager) queueEvent(info face.Info, event face.Event) {
	switch {
	case event == face.Created && !info.IsUp && m.creating:
		m.unannounced[info.ID] = true
		return
	case m.unannounced[info.ID]:
		delete(m.unannounced, info.ID)
		if event != face.Up {
			return
		}
		event = face.Created
	}
	// Peers that come and go must leave room for the faces that a routing daemon watches.
	if info.Persistency == face.OnDemand && !info.IsLocal && len(m.faceEvents) >= maxQueuedEvents/2 {
		return
	}
	select {
	case m.faceEvents <- encodeFaceEvent(info, event):
	default:
	}
}

func (e *eventStream) publish(event protocol.Record) {
	e.kept[e.next%keptEvents] = event
	if e.next < e.wanted {
		e.send(e.next)
	}
	e.next++
}

// request leaves an Interest for a future event pending. One without a number is
// for the next event.
func (e *eventStream) request(r *request) {
	number := e.next
	if component, rest := r.rest.Cut(); component != nil {
		var ok bool
		number, ok = component.Number()
		if !ok || component.Type() != ndn.TypeSequenceNumber || len(rest) > 0 {
			return
		}
	}
	switch {
	case number >= e.next:
		e.wanted = max(e.wanted, number+1)
	case e.next-number <= keptEvents:
		e.send(number)
	default:
		e.manager.nack(r, ndn.NackNoRoute)
	}
}

func (e *eventStream) send(number uint64) {
	e.manager.send(ndn.Data{Name: eventsPrefix.Clone().AppendNumber(ndn.TypeSequenceNumber, number), Content: e.kept[number%keptEvents]}, 0)
}
