package daemon

import (
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// StrangerChanged implements [face.StrangerHandler].
func (d handler) StrangerChanged(f *face.Face) {
	host, _ := f.Stranger()
	d.forwarder.SetFaceShare(fib.FaceID(f.ID()), forwarder.Share{Remote: !f.IsLocal(), Stranger: host})
}

// A closed face stays in the forwarder for a while, down, so that the Data of its
// pending Interests is still solicited and can be cached.
const (
	retirement = ndn.DefaultLifetime
	maxRetired = 4096
)

type retiredFace struct {
	id    fib.FaceID
	until time.Duration
}

func (d *Daemon) retire(id fib.FaceID, info face.Info) {
	counters, _ := d.forwarder.FaceCounters(id)
	// The id of an internal face may be given out again at once.
	if counters.Pending == 0 || info.ID <= face.NullID || len(d.retired) == maxRetired || d.forwarder.CacheConfig().Packets == 0 {
		d.forwarder.RemoveFace(id)
		return
	}
	d.retired = append(d.retired, retiredFace{id, d.now + retirement})
}

func (d *Daemon) removeRetired() {
	for len(d.retired) > 0 && d.retired[0].until <= d.now {
		d.forwarder.RemoveFace(d.retired[0].id)
		d.retired = d.retired[1:]
	}
}
