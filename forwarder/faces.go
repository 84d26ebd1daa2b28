package forwarder

import (
	"fmt"

	"github.com/namefold/namefold/fib"
)

// Scope says whether a face leads off this host.
type Scope uint8

// The scopes of a face. Only local faces carry /localhost names.
const (
	NonLocal Scope = iota
	Local
)

// FaceCounters holds one face's totals since it was added.
type FaceCounters struct {
	In, Out Traffic
	Pending int // Interests from this face that are in the PIT
}

type face struct {
	id           fib.FaceID
	local, down  bool
	linkType     LinkType
	removal      uint64   // its place among the removed faces, from 1; 0 until then
	pendingBytes int      // its part of pit.bytes
	usage        *holding // of its Share; nil for the zero one
	FaceCounters
}

// denseFaces bounds the ids that are found by indexing.
const denseFaces = 1024

type faceTable struct {
	dense    []*face
	sparse   map[fib.FaceID]*face
	removals uint64
}

func (t *faceTable) get(id fib.FaceID) *face {
	if uint(id) < uint(len(t.dense)) {
		return t.dense[id]
	}
	return t.sparse[id]
}

func (t *faceTable) set(id fib.FaceID, to *face) {
	switch {
	case id < denseFaces:
		t.dense = extend(t.dense, int(id))
		t.dense[id] = to
	case to == nil:
		delete(t.sparse, id)
	case t.sparse == nil:
		t.sparse = map[fib.FaceID]*face{id: to}
	default:
		t.sparse[id] = to
	}
}

// all yields the faces in no fixed order: it is fit for sums only.
func (t *faceTable) all(yield func(fib.FaceID, *face) bool) {
	for _, face := range t.dense {
		if face != nil && !yield(face.id, face) {
			return
		}
	}
	for id, face := range t.sparse {
		if !yield(id, face) {
			return
		}
	}
}

// AddFace adds a point-to-point face, which is up. The caller chooses the id;
// small ids are the fastest.
func (f *Forwarder) AddFace(id fib.FaceID, scope Scope) error {
	if f.faces.get(id) != nil {
		return fmt.Errorf("face %d already exists", id)
	}
	f.faces.set(id, &face{id: id, local: scope == Local})
	return nil
}

// SetFaceUp marks a face as working or not. A face that is down keeps its
// pending Interests, but nothing is sent to it or taken from it.
func (f *Forwarder) SetFaceUp(id fib.FaceID, up bool) {
	if face := f.faces.get(id); face != nil {
		face.down = !up
	}
}

// RemoveFace forgets a face. No packet meets its PIT records from then on, but
// they count against Limits until a purge has found them, at 250,000 entries a
// second. Routes belong to the caller; next hops that name the face are skipped.
func (f *Forwarder) RemoveFace(id fib.FaceID) {
	gone := f.faces.get(id)
	if gone == nil {
		return
	}
	f.faces.set(id, nil)
	f.shares.leave(gone)
	f.counters.In.add(gone.In)
	f.counters.Out.add(gone.Out)
	f.faces.removals++
	gone.removal = f.faces.removals
	if gone.Pending > 0 || gone.Out.Interests > 0 {
		f.startPurge()
	}
}

// FaceCounters returns a face's counters, if there is such a face.
func (f *Forwarder) FaceCounters(id fib.FaceID) (FaceCounters, bool) {
	if face := f.faces.get(id); face != nil {
		return face.FaceCounters, true
	}
	return FaceCounters{}, false
}
