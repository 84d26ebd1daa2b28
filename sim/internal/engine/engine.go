// Package engine runs events in order of virtual time.
package engine

import "time"

// Handler is what an event runs.
type Handler interface{ Fire() }

// Func makes a function a Handler.
type Func func()

// Fire calls f.
func (f Func) Fire() { f() }

// ID stands for a registered Handler, so that the queue holds no pointers.
type ID uint32

// Engine is a clock and a queue of events. Events of equal time run in the order they were scheduled.
// The zero value is ready, at time zero.
type Engine struct {
	now      time.Duration
	queue    queue
	handlers []Handler
	actor    int // plus one
}

// Now returns the virtual time.
func (e *Engine) Now() time.Duration { return e.now }

// SetActor notes which node is at work, until the next event, so that a panic can name it. -1 is none.
func (e *Engine) SetActor(node int) { e.actor = node + 1 }

// ClearActor notes that no one node is at work.
func (e *Engine) ClearActor() { e.actor = 0 }

// Actor returns the node that is at work, if there is one.
func (e *Engine) Actor() (node int, ok bool) { return e.actor - 1, e.actor > 0 }

// Register makes h available to Schedule, any number of times.
func (e *Engine) Register(h Handler) ID {
	e.handlers = append(e.handlers, h)
	return ID(len(e.handlers) - 1)
}

// Schedule has a handler run at a time, or now if that is past.
func (e *Engine) Schedule(at time.Duration, id ID) { e.queue.push(max(at, e.now), id) }

// Step runs the next event, and reports whether there was one.
func (e *Engine) Step() bool {
	at, id, ok := e.queue.pop()
	if ok {
		e.now, e.actor = at, 0
		e.handlers[id].Fire()
	}
	return ok
}
