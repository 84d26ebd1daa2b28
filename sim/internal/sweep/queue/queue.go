// Package queue spreads the runs of a sweep over machines, through NATS JetStream.
//
// Jobs wait in a work queue, with one consumer for each version of the program, so a worker is
// handed only jobs of its own version. The scenario and inputs lie in an object store. A worker
// publishes a run's record to a second stream and then acknowledges the job; the coordinator
// writes the record to disk and then acknowledges that. Delivery is at least once, and the sweep's
// folder, which has one file for each run, makes it exactly once.
package queue

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/namefold/namefold/sim/internal/sweep"
)

const (
	// DefaultLease is how long a silent worker keeps a job. MinLease is the least that may be asked for.
	DefaultLease = 30 * time.Second
	MinLease     = time.Second

	maxWorkers     = 10_000 // waiting for a job at one time
	resultLifetime = 30 * 24 * time.Hour

	pullTime     = 2 * time.Second  // a pull is lost with the server, so each is kept short
	requestTime  = 5 * time.Second  // the client's own limit, where a context sets none
	electionTime = 15 * time.Second // what a cluster is given to choose its leaders
	retryTime    = 250 * time.Millisecond
)

const (
	jobStream    = "NAMEFOLD_JOBS"
	resultStream = "NAMEFOLD_RESULTS"

	jobPrefix      = "namefold.jobs."     // version.sweep.run
	resultPrefix   = "namefold.results."  // sweep.run
	declinePrefix  = "namefold.declined." // the jobs' version; the body is the worker's
	rollCallPrefix = "namefold.rollcall." // version; the body lists the workers that are not to answer

	bucketPrefix = "namefold_"        // sweep
	versionKey   = "namefold_version" // in a consumer's metadata
)

// message is a job in the queue.
type message struct {
	Version string    `json:"version"`
	Sweep   string    `json:"sweep"`
	Study   string    `json:"study"` // the object that holds it
	Job     sweep.Job `json:"job"`

	Tries int      `json:"tries,omitempty"` // that have failed
	Unfit []string `json:"unfit,omitempty"` // the workers whose machines may be why
}

var idSyntax = regexp.MustCompile(`^[0-9a-f]{32}$`)

func (m *message) check() error {
	if !idSyntax.MatchString(m.Sweep) || !idSyntax.MatchString(m.Job.Key) {
		return errors.New("its sweep and key are not 32 hex digits each")
	}
	return nil
}

// versionToken is a version as part of a subject, and as the name of its consumer.
func versionToken(version string) string {
	return "v" + base64.RawURLEncoding.EncodeToString([]byte(version))
}

// pull waits a short while for one message. It returns nil if none came.
func pull(ctx context.Context, consumer jetstream.Consumer) (jetstream.Msg, error) {
	ctx, cancel := context.WithTimeout(ctx, pullTime)
	defer cancel()
	msg, err := consumer.Next(jetstream.FetchContext(ctx))
	if errors.Is(err, nats.ErrTimeout) {
		return nil, nil
	}
	return msg, err
}

// Log receives a line about what is going on. It is called from several goroutines, and may be nil.
type Log func(message string)

func (l Log) printf(format string, args ...any) {
	if l != nil {
		l(fmt.Sprintf(format, args...))
	}
}
