package apps

import (
	"time"
	"unsafe"

	"github.com/namefold/namefold/ndn"
)

// request is one name that a consumer has asked for and not yet given up on.
type request struct {
	name      ndn.Name // never changed
	number    uint64
	firstSent time.Duration
	lastSent  time.Duration
	attempts  int
	want      []byte  // the content that a fetch of files expects
	object    *object // of a trace, if this is a segment of one

	list         *requestList
	prev, next   *request // in list
	older, newer *request // requests for the same name
}

// requestList is a queue from which a request can also be taken out of turn.
type requestList struct {
	front, back *request
	length      int
}

func (l *requestList) push(r *request) {
	r.list, r.prev, r.next = l, l.back, nil
	if l.back == nil {
		l.front = r
	} else {
		l.back.next = r
	}
	l.back = r
	l.length++
}

// unlist takes r out of the list that it is in, if any.
func (r *request) unlist() {
	l := r.list
	if l == nil {
		return
	}
	if r.prev == nil {
		l.front = r.next
	} else {
		r.prev.next = r.next
	}
	if r.next == nil {
		l.back = r.prev
	} else {
		r.next.prev = r.prev
	}
	l.length--
	r.list = nil
}

// requestIndex finds open requests by name, and recycles closed ones.
type requestIndex struct {
	newest map[string]*request
	spare  *request
}

// key shares the name's bytes, which never change, to save an allocation for each request.
func (r *request) key() string { return unsafe.String(unsafe.SliceData(r.name), len(r.name)) }

// open adds a request for a name that the caller will not change.
func (x *requestIndex) open(name ndn.Name) *request {
	r := x.spare
	if r == nil {
		r = new(request)
	}
	x.spare, r.next, r.name = r.next, nil, name
	if x.newest == nil {
		x.newest = map[string]*request{}
	}
	r.older = x.newest[r.key()]
	if r.older != nil {
		r.older.newer = r
	}
	x.newest[r.key()] = r
	return r
}

// oldest returns the first open request for a name, or nil. The others follow it through newer.
func (x *requestIndex) oldest(name ndn.Name) *request {
	r := x.newest[string(name)]
	for r != nil && r.older != nil {
		r = r.older
	}
	return r
}

func (x *requestIndex) close(r *request) {
	r.unlist()
	if r.older != nil {
		r.older.newer = r.newer
	}
	switch {
	case r.newer != nil:
		r.newer.older = r.older
	case r.older != nil:
		x.newest[r.older.key()] = r.older
	default:
		delete(x.newest, r.key())
	}
	*r = request{next: x.spare}
	x.spare = r
}
