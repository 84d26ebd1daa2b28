package distancevector

import (
	"encoding/binary"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

const (
	segmentBytes = 4096
	versionBytes = 8 // an advertisement starts with its version
	// wordAt is the place of "hello" or "advert" in a name.
	wordAt = 4
	// maxDeadsPerAttempt bounds the attempts that are pending at a neighbour which is heard but never answers.
	maxDeadsPerAttempt = 16
)

// neighbour is the router at the far end of one link.
type neighbour struct {
	link   fib.NextHop
	prefix ndn.Name // of the Interests that go to it

	alive     bool
	lastHeard time.Duration
	announced uint64 // the latest version that it has told of
	version   uint64 // of advert; 0 if there is none
	advert    advert
	fetch     *fetch // nil unless its advertisement is on the way

	// What it is fetching from this router stays as it was at the first segment.
	servedID uint64
	served   []byte
}

// fetch gathers an advertisement, a segment at a time.
type fetch struct {
	id, segment, attempt uint64
	wanted               uint64 // the version that was announced at its start
	lastSent             time.Duration
	received             []byte
}

func (n *neighbour) name(word string) ndn.Name {
	return n.prefix.Clone().Append(ndn.TypeGeneric, []byte(word))
}

func (n *neighbour) segmentName() ndn.Name {
	return n.name("advert").AppendNumber(ndn.TypeSequenceNumber, n.fetch.id).AppendNumber(ndn.TypeSegment, n.fetch.segment)
}

func (r *router) sendHellos() {
	for _, n := range r.neighbours {
		// Nothing answers a hello, so it need not stay pending.
		r.SendInterest(ndn.Interest{Name: n.name("hello").AppendNumber(ndn.TypeVersion, r.version), Lifetime: time.Millisecond})
		r.Count("routing.hellos", 1)
	}
}

func (r *router) OnInterest(p *app.Packet) {
	n := r.neighbourOn(p.Face)
	if n == nil || p.Name.Count() < wordAt+2 {
		return
	}
	number, ok := p.Name.At(wordAt + 1).Number()
	if !ok {
		return
	}
	r.hear(n)
	switch string(p.Name.At(wordAt).Value()) {
	case "hello":
		n.announced = number
		r.catchUp(n)
	case "advert":
		r.serve(n, number, p.Name)
	}
}

// hear takes any message as a sign of life.
func (r *router) hear(n *neighbour) {
	n.lastHeard = r.Now()
	if !n.alive {
		n.alive = true
		r.watch(n)
	}
}

// watch forgets a neighbour once it has been silent for the dead time.
func (r *router) watch(n *neighbour) {
	if deadline := n.lastHeard + r.Dead; r.Now() < deadline {
		r.At(deadline, func() { r.watch(n) })
		return
	}
	n.alive, n.version, n.advert, n.fetch = false, 0, nil, nil
	r.Count("routing.neighbours_lost", 1)
	r.recompute()
}

// catchUp fetches a neighbour's advertisement if it is news, and asks again for a segment that seems lost.
func (r *router) catchUp(n *neighbour) {
	switch {
	case n.fetch == nil && n.announced != n.version:
		n.fetch = &fetch{id: r.Random().Uint64(), wanted: n.announced}
		r.askForSegment(n)
	case n.fetch != nil && r.Now()-n.fetch.lastSent >= r.Hello/2:
		r.askForSegment(n)
	}
}

func (r *router) askForSegment(n *neighbour) {
	f := n.fetch
	f.attempt++
	f.lastSent = r.Now()
	// Attempts wait longer and longer, in case the round trip is longer than Dead.
	lifetime := r.Dead * time.Duration(min(f.attempt, maxDeadsPerAttempt))
	// Each attempt has a name of its own, or a strategy might hold it back or try another link.
	r.SendInterest(ndn.Interest{Name: n.segmentName().AppendNumber(ndn.TypeSequenceNumber, f.attempt), Lifetime: lifetime})
}

func (r *router) serve(n *neighbour, id uint64, name ndn.Name) {
	if name.Count() < wordAt+3 {
		return
	}
	segment, ok := name.At(wordAt + 2).Number()
	if !ok {
		return
	}
	if segment == 0 && (id != n.servedID || n.served == nil) {
		n.servedID, n.served = id, r.appendAdvert(binary.BigEndian.AppendUint64(nil, r.version), n.link.Face)
	}
	// A short segment is the last, so the answer to an unknown fetch needs a content type of its own.
	data := ndn.Data{Name: name, ContentType: ndn.ContentNack}
	if id == n.servedID && segment <= uint64(len(n.served)/segmentBytes) {
		rest := n.served[segment*segmentBytes:]
		data.ContentType, data.Content = ndn.ContentBlob, rest[:min(len(rest), segmentBytes)]
	}
	r.SendData(data)
	r.Count("routing.advert_bytes", float64(len(data.Content)))
}

func (r *router) OnData(p *app.Packet) {
	n := r.neighbourOn(p.Face)
	if n == nil || n.fetch == nil || !p.Name.HasPrefix(n.segmentName()) {
		return
	}
	r.hear(n)
	data, f := p.Data(), n.fetch
	f.received = append(f.received, data.Content...)
	if data.ContentType != ndn.ContentBlob || len(f.received) < versionBytes || len(f.received) > maxAdvertBytes {
		n.fetch = nil // the next hello starts afresh
		return
	}
	version := binary.BigEndian.Uint64(f.received)
	if f.segment == 0 && n.announced == f.wanted {
		n.announced = version // it is at least as new as the hello that prompted the fetch
	}
	if len(data.Content) == segmentBytes {
		f.segment++
		r.askForSegment(n)
		return
	}
	n.fetch = nil
	entries, err := parseAdvert(f.received[versionBytes:])
	if err != nil {
		return
	}
	n.version, n.advert = version, entries
	r.Count("routing.adverts", 1)
	r.recompute()
	r.catchUp(n)
}
