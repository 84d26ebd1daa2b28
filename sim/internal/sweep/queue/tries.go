package queue

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A job carries its own history, since the server's count of deliveries includes those that an
// outage or a stopped worker cut short. After a failure the worker queues a copy with the history
// brought up to date, and acknowledges the original.

const (
	// A job is given up on its third failure. If that may be the machine's fault, it first goes to
	// the other workers, but to no more than maxUnfit in all.
	maxTries = 3
	maxUnfit = 10
	// A job is given up, too, when so many deliveries in a row have brought no answer.
	maxDeliveries = 10

	rollCallTime = time.Second
)

// outcome is how one delivery of a job ended.
type outcome int

const (
	finished      outcome = iota
	runFailed             // as it would on any machine
	machineFailed         // its process died, as for lack of memory, or its inputs did not arrive
	notTried              // the server was away, or it is left to another worker
	abandoned             // after maxDeliveries
)

// note adds an outcome on the given worker to the job's history, and tells whether the job is settled.
func (m *message) note(o outcome, worker string) (settled bool) {
	switch o {
	case notTried:
		return false
	case runFailed:
		m.Tries++
		return m.Tries >= maxTries
	case machineFailed:
		m.Tries++
		if slices.Contains(m.Unfit, worker) { // it ran here again because no other worker is left
			return m.Tries >= maxTries
		}
		m.Unfit = append(m.Unfit, worker)
		return len(m.Unfit) >= maxUnfit
	}
	return true
}

// requeue puts a copy of a job at the back of the queue.
func (s *shift) requeue(ctx context.Context, subject string, m message, original *jetstream.MsgMetadata) error {
	body, err := json.Marshal(m)
	if err != nil {
		return err
	}
	// With an ID, the server stores one copy however often an outage has this repeated.
	id := fmt.Sprintf("%d-%d", original.Sequence.Stream, original.Timestamp.UnixNano())
	return s.persist(ctx, func() error {
		_, err := s.js.Publish(ctx, subject, body, jetstream.WithMsgID(id))
		return err
	})
}

// answerRollCalls has this worker speak up whenever it is not among the workers that a call lists.
func (s *shift) answerRollCalls() (*nats.Subscription, error) {
	return s.conn.Subscribe(rollCallPrefix+versionToken(s.Version), func(call *nats.Msg) {
		var unfit []string
		if json.Unmarshal(call.Data, &unfit) == nil && !slices.Contains(unfit, s.id) {
			_ = call.Respond(nil) // if this is lost, the caller tries the job itself
		}
	})
}

// isForAnother tells whether the job has failed on this machine, and a worker is there on which it has not.
func (s *shift) isForAnother(ctx context.Context, m message) bool {
	if !slices.Contains(m.Unfit, s.id) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, rollCallTime)
	defer cancel()
	unfit, _ := json.Marshal(m.Unfit) // strings cannot fail
	_, err := s.conn.RequestWithContext(ctx, rollCallPrefix+versionToken(s.Version), unfit)
	return err == nil || !s.conn.IsConnected() // during an outage, silence means nothing
}

// backOff keeps a worker that cannot do its jobs from taking them faster than the sound ones.
func (s *shift) backOff(ctx context.Context, o outcome, lease time.Duration) {
	switch o {
	case machineFailed:
		pause(ctx, lease/30)
	case notTried:
		pause(ctx, lease/10)
	}
}
