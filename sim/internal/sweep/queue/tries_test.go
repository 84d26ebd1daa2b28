package queue

import (
	"context"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/namefold/namefold/sim/internal/sweep"
)

func outOfMemory(calls *atomic.Int64) sweep.Runner {
	return func(_ context.Context, task sweep.Task) sweep.Record {
		calls.Add(1)
		return sweep.Record{Key: task.Job.Key, Error: "out of memory", Crashed: true}
	}
}

func TestASmallWorkerLeavesItsRunsToASoundOneThatIsBusy(t *testing.T) {
	r := newRig(t)
	wait, free := r.coordinate(t.Context()), make(chan struct{})
	r.worker("v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
		select {
		case <-free:
		case <-ctx.Done():
		}
		return simulate(ctx, task)
	})
	r.await("running")
	var crashes atomic.Int64
	r.worker("v1.0", outOfMemory(&crashes))
	stream, err := r.connect().js.Stream(t.Context(), jobStream)
	must(t, err)
	eventually(t, "each job came round more often than it has tries", func() bool {
		info, err := stream.Info(t.Context())
		return err == nil && info.State.LastSeq > 3+2*(maxTries+1)
	})
	close(free)
	r.finish(wait, 3)
	r.await("leaving the runs that failed on this machine")
}

func TestARunThatCrashesEverywhereIsGivenUp(t *testing.T) {
	r := newRig(t)
	var crashes atomic.Int64
	for range 2 {
		crash := outOfMemory(&crashes)
		r.worker("v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
			if task.Job.String() == "seed=2" {
				return crash(ctx, task)
			}
			return simulate(ctx, task)
		})
	}
	if failed := r.finish(r.coordinate(t.Context()), 2).Failed; crashes.Load() != maxTries || failed[0].Error != "out of memory" {
		t.Errorf("%d crashes, failed %+v", crashes.Load(), failed)
	}
}

func TestAJobGoesToNoMoreThanTenWorkers(t *testing.T) {
	var m message
	for i, worker := range strings.Fields("a b c d e f g h i j") {
		if m.note(notTried, worker) || m.note(machineFailed, worker) != (i == 9) {
			t.Fatalf("on worker %d: %+v", i+1, m)
		}
	}
}

// offlineBuckets answers for a while as a cluster does whose bucket is on a server that is down.
type offlineBuckets struct {
	jetstream.JetStream
	refusals *atomic.Int64
}

func (o offlineBuckets) ObjectStore(ctx context.Context, name string) (jetstream.ObjectStore, error) {
	if o.refusals.Add(-1) >= 0 {
		return nil, &jetstream.APIError{Code: 500, ErrorCode: 10118, Description: "stream is offline"}
	}
	return o.JetStream.ObjectStore(ctx, name)
}

func TestAnOutageUsesUpNoTry(t *testing.T) {
	r := newRig(t)
	var refusals, calls atomic.Int64
	refusals.Store(3 * (maxTries + 1))
	conn := r.connect()
	conn.js = offlineBuckets{conn.js, &refusals}
	r.workOn(conn, "v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
		if task.Job.String() == "seed=1" && calls.Add(1) < maxTries {
			return task.Job.Fail(io.ErrUnexpectedEOF)
		}
		return simulate(ctx, task)
	})
	r.finish(r.coordinate(t.Context()), 3)
}
