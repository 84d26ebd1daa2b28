package mgmt

import (
	"bytes"
	"context"
	"hash/crc32"
	"iter"
	"slices"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

const (
	segmentBytes = 8000
	// maxDatasetNameBytes leaves room in a packet for a segment.
	maxDatasetNameBytes = 600
	// windowSegments of a version are kept. A longer one is made as it is asked for.
	windowSegments = 128
	// Every markPeriod segments carry a congestion mark, which keeps a client's
	// window well inside ours.
	markPeriod = 32

	// Past these limits, the version that was asked for least lately is dropped.
	maxVersions     = 256
	maxLongVersions = 8 // of those, the ones of more than longSegments
	longSegments    = 4
	versionIdleTime = 10 * time.Second
)

// version is one capture of a dataset, cut into segments.
type version struct {
	name     ndn.Name
	content  content
	lastUsed time.Time

	next    func() (protocol.Record, bool)
	stop    func()
	drained bool   // next has no more
	uncut   []byte // what follows the window
	window  [][]byte
	made    uint64 // the number of the segment after the window

	// sums has the checksum of each segment ever made. A client that asks for one
	// that has left the window gets it again only if it comes out the same.
	sums     []uint32
	complete bool // sums covers every segment
}

// publisher serves the datasets, apart from the commands so that a long listing
// does not delay them.
type publisher struct {
	*manager
	versions []*version // the least lately used first
	latest   uint64     // version number
}

func (m *manager) serveDatasets(ctx context.Context) {
	p := publisher{manager: m}
	defer p.drop(func(*version) bool { return true })
	for ticks := time.Tick(versionIdleTime / 2); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			p.drop(func(v *version) bool { return time.Since(v.lastUsed) > versionIdleTime })
		case r := <-m.queries:
			p.answer(r)
		}
	}
}

func (p *publisher) drop(match func(*version) bool) {
	p.versions = slices.DeleteFunc(p.versions, func(v *version) bool {
		if !match(v) {
			return false
		}
		v.stop()
		return true
	})
}

func (p *publisher) answer(r *request) {
	name, number := r.Name, uint64(0)
	if last := name.At(-1); last.Type() == ndn.TypeSegment {
		name = name.Prefix(-1)
		number, _ = last.Number()
	}
	if name.At(-1).Type() != ndn.TypeVersion {
		p.capture(r)
		return
	}
	i := slices.IndexFunc(p.versions, func(v *version) bool { return v.name.Equal(name) })
	if i < 0 {
		p.nack(r, ndn.NackNoRoute)
		return
	}
	v := p.versions[i]
	p.versions, v.lastUsed = append(slices.Delete(p.versions, i, i+1), v), time.Now()
	if !v.seek(p.daemon, number) {
		p.drop(func(other *version) bool { return other == v })
		p.nack(r, ndn.NackNoRoute)
	} else if number < v.made { // clients ask past the end until they learn of it, and a Nack would fail them
		p.sendSegment(v, number)
	}
}

// capture starts a new version, and answers with its first segment.
func (p *publisher) capture(r *request) {
	var filter protocol.Fields
	rest := r.rest
	if r.topic == queryTopic {
		var component ndn.Component
		var err error
		component, rest = rest.Cut()
		filter, err = protocol.ParseFaceQuery(component.Value())
		if err != nil {
			p.reject(r, failure(codeMalformed, "malformed FaceQueryFilter: %v", err))
			return
		}
	}
	if digest, after := rest.Cut(); digest != nil && digest.Type() == ndn.TypeParametersDigest { // the Interest is signed
		rest = after
	}
	if len(rest) > 0 || len(r.Name) > maxDatasetNameBytes || !r.CanBePrefix {
		p.reject(r, failure(codeMalformed, "ask for a dataset by its name alone, of at most %d bytes, with CanBePrefix", maxDatasetNameBytes))
		return
	}
	now := time.Now()
	p.latest = max(p.latest+1, uint64(now.UnixMilli()))
	v := &version{name: r.Name.Clone().AppendNumber(ndn.TypeVersion, p.latest), content: datasets[r.topic](p.manager, filter), lastUsed: now}
	v.next, v.stop = iter.Pull(v.content)
	// A whole window, so that the first segment can mostly name the last: ndnd needs that.
	v.seek(p.daemon, windowSegments-1)
	p.versions = append(p.versions, v)
	p.shed()
	p.sendSegment(v, 0)
}

func (p *publisher) shed() {
	long := slices.DeleteFunc(slices.Clone(p.versions), func(v *version) bool { return len(v.sums) <= longSegments })
	if len(long) > maxLongVersions {
		p.drop(func(v *version) bool { return v == long[0] })
	}
	if oldest := p.versions[0]; len(p.versions) > maxVersions {
		p.drop(func(v *version) bool { return v == oldest })
	}
}

func (p *publisher) sendSegment(v *version, number uint64) {
	data := ndn.Data{Name: v.name.Clone().AppendNumber(ndn.TypeSegment, number), Content: v.window[number%windowSegments]}
	if v.complete {
		data.FinalBlock = ndn.Name{}.AppendNumber(ndn.TypeSegment, uint64(len(v.sums)-1)).At(0)
	}
	p.send(data, bitIf(number%markPeriod == markPeriod-1, 1))
}

// seek brings a segment into the window, if there is such a segment. It reports
// false if the version can no longer be had.
func (v *version) seek(d *daemon.Daemon, number uint64) bool {
	if v.made > windowSegments && number < v.made-windowSegments {
		v.stop()
		v.next, v.stop = iter.Pull(v.content)
		v.drained, v.uncut, v.window, v.made = false, v.uncut[:0], v.window[:0], 0
	}
	for v.made <= number && (!v.complete || number < uint64(len(v.sums))) {
		if !v.cut(d) {
			return false
		}
	}
	return true
}

// cut makes the next segment, and reports whether it agrees with what went before.
func (v *version) cut(d *daemon.Daemon) bool {
	for !v.drained && len(v.uncut) <= segmentBytes {
		d.Do(func(*daemon.State) { v.read() })
	}
	size := min(len(v.uncut), segmentBytes)
	segment := bytes.Clone(v.uncut[:size])
	v.uncut = slices.Delete(v.uncut, 0, size)
	if len(v.window) < windowSegments {
		v.window = append(v.window, nil)
	}
	number, sum, last := v.made, crc32.ChecksumIEEE(segment), len(v.uncut) == 0
	v.window[number%windowSegments], v.made = segment, number+1
	if number < uint64(len(v.sums)) {
		return v.sums[number] == sum && last == (v.complete && v.made == uint64(len(v.sums)))
	}
	v.sums, v.complete = append(v.sums, sum), last
	return true
}

func (v *version) read() {
	for step := 0; step < stepsPerLock && !v.drained && len(v.uncut) <= segmentBytes; step++ {
		piece, ok := v.next()
		v.uncut, v.drained = append(v.uncut, piece...), !ok
	}
}
