package tracefile

import (
	"time"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/ndn"
)

var localhost = ndn.Name(nil).Append(ndn.TypeGeneric, []byte("localhost"))

// readCapture takes each Interest of a capture once, however many hops it was seen on.
func (r *reader) readCapture() error {
	err := r.want.checkWanted("a capture", true)
	if err != nil {
		return err
	}
	var first time.Time
	var request Request
	local := 0
	take := func(p *capture.Packet) error {
		if p.Kind != capture.Interest || p.Fault != nil || p.Repeat {
			return nil
		}
		request.Name = appendWithoutDigests(request.Name[:0], p.Name)
		if len(request.Name) == 0 || request.Name.HasPrefix(localhost) {
			local++
			return nil
		}
		if r.into.count == 0 {
			first = p.Time
		}
		request.Time = max(request.Time, p.Time.Sub(first)) // time can go back in a merged capture
		return r.into.add(&request)
	}
	_, err = capture.Read(r.ctx, r.want.Path, capture.Options{Packet: take, Warn: r.opts.Warn, Progress: r.opts.Progress})
	if local > 0 {
		r.opts.Warnf("%s: left out %d Interests that are under /localhost or have only a digest for a name", r.want.Path, local)
	}
	return err
}

// appendWithoutDigests drops the components that tie a name to bytes which the simulation does not have.
func appendWithoutDigests(dst, name ndn.Name) ndn.Name {
	for component := range name.Components() {
		if kind := component.Type(); kind != ndn.TypeImplicitDigest && kind != ndn.TypeParametersDigest {
			dst = append(dst, component...)
		}
	}
	return dst
}
