package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/sweep"
)

const scenarioText = `duration: 2s
topology: {file: net.txt}
routes: {names: names.txt, origins: [b]}
producers: [{node: b, prefix: /site, files: site}, {node: b, prefix: /one, files: site/index.html}]
consumers: [{node: a, rate: 100, arrivals: poisson}, {node: a, prefix: /site, fetch: all}, {node: a, prefix: /one, fetch: all}]
sweep: {seed: [1, 2, 3]}
`

var simulate = sweep.InProcess(sim.Options{})

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened:", what)
		}
	}
}

// rig is a server on loopback, and a plan whose inputs are of every kind.
type rig struct {
	*testing.T
	server *Server
	url    string
	plan   *sweep.Plan
	said   sync.Map
}

func newRig(t *testing.T) *rig {
	r := newPlannedRig(t)
	r.serve("127.0.0.1:0")
	return r
}

// newPlannedRig has no server yet.
func newPlannedRig(t *testing.T) *rig {
	t.Parallel()
	folder, noise := t.TempDir(), make([]byte, 1_200_000) // larger than a NATS message
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	must(t, os.CopyFS(folder, fstest.MapFS{
		"net.txt":         {Data: []byte("router\na\nb\nlink\na b 1Gbps 1 1ms 1000\n")},
		"names.txt":       {Data: []byte("/x\n/y/z\n")},
		"site/index.html": {Data: []byte("hello")},
		"site/deep/noise": {Data: noise},
	}))
	plan, err := sweep.NewPlan(t.Context(), sweep.Study{Version: "v1.0", Path: filepath.Join(folder, "s.yaml"), Scenario: scenarioText})
	must(t, err)
	return &rig{T: t, plan: plan}
}

func (r *rig) serve(address string) {
	server, err := Serve(address, r.TempDir(), Access{}, nil)
	must(r, err)
	r.server, r.url = server, server.URL()
	r.Cleanup(server.Close)
}

func (r *rig) log(message string) { r.said.Store(message, nil) }

func (r *rig) await(part string) {
	r.Helper()
	eventually(r.T, part, func() (found bool) {
		for message := range r.said.Range {
			found = found || strings.Contains(message.(string), part)
		}
		return found
	})
}

func (r *rig) connect() *Connection {
	conn, err := Connect(r.Context(), Access{URL: r.url}, r.log)
	must(r, err)
	r.Cleanup(conn.Close)
	return conn
}

func (r *rig) worker(version string, run sweep.Runner) (stop func()) {
	return r.workOn(r.connect(), version, run)
}

func (r *rig) workOn(conn *Connection, version string, run sweep.Runner) (stop func()) {
	worker := Worker{Version: version, Run: run, Scratch: r.TempDir(), Log: r.log}
	ctx, cancel := context.WithCancel(r.Context())
	var group sync.WaitGroup
	group.Go(func() {
		_, err := worker.Work(ctx, conn)
		if left, _ := os.ReadDir(worker.Scratch); err != nil || len(left) > 0 {
			r.Errorf("the worker ended with %v, and left %v", err, left)
		}
	})
	stop = func() { cancel(); group.Wait() }
	r.Cleanup(stop)
	return stop
}

// coordinate starts a sweep, and returns a function that waits for it.
func (r *rig) coordinate(ctx context.Context) func() (*sweep.Results, error) {
	c := Coordinator{Access: Access{URL: r.url}, Folder: r.TempDir(), Lease: MinLease, Log: r.log}
	wait := sync.OnceValues(func() (*sweep.Results, error) {
		ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
		defer cancel()
		return sweep.Run(ctx, r.plan, sweep.Options{Folder: c.Folder, Execute: c.Execute})
	})
	go func() { _, _ = wait() }()
	r.Cleanup(func() { _, _ = wait() })
	return wait
}

func (r *rig) finish(wait func() (*sweep.Results, error), done int) *sweep.Results {
	r.Helper()
	results, err := wait()
	if must(r, err); results.Done != done {
		r.Fatalf("%d runs done, want %d: %v", results.Done, done, results.Err())
	}
	return results
}

func (r *rig) queued(conn *Connection) int {
	stream, err := conn.js.Stream(r.Context(), jobStream)
	if err != nil {
		return -1
	}
	return int(stream.CachedInfo().State.Msgs)
}

func TestWorkersGiveTheLocalFiguresAndLeaveNothing(t *testing.T) {
	r := newRig(t)
	r.worker("v1.0", simulate)
	r.worker("v1.0", simulate)
	first, second := r.coordinate(t.Context()), r.coordinate(t.Context())
	local, err := sweep.Run(t.Context(), r.plan, sweep.Options{Folder: t.TempDir(), Execute: sweep.Local(simulate, 1)})
	must(t, errors.Join(err, local.Err()))
	if _, fetched := local.Groups[0].Means["fetch_s"]; !fetched {
		t.Error("the downloads did not complete")
	}
	for _, remote := range []*sweep.Results{r.finish(first, 3), r.finish(second, 3)} {
		for name, want := range local.Groups[0].Means {
			if got := remote.Groups[0].Means[name]; !strings.HasPrefix(name, "measured") && !reflect.DeepEqual(got, want) {
				t.Errorf("%s is %v, and %v locally", name, got.Mean, want.Mean)
			}
		}
	}
	conn := r.connect()
	if account, err := conn.js.AccountInfo(t.Context()); err != nil || account.Streams != 2 || r.queued(conn) != 0 {
		t.Errorf("left on the server: %+v, %v", account, err)
	}
}

func TestALongRunKeepsItsLease(t *testing.T) {
	r := newRig(t)
	var calls atomic.Int64
	for range 2 {
		r.worker("v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
			if calls.Add(1) == 1 {
				time.Sleep(3 * MinLease)
			}
			return simulate(ctx, task)
		})
	}
	if r.finish(r.coordinate(t.Context()), 3); calls.Load() != 3 {
		t.Errorf("%d runs for three jobs", calls.Load())
	}
}

func TestFailuresAreTriedThreeTimes(t *testing.T) {
	r := newRig(t)
	var always, once atomic.Int64
	r.worker("v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
		if job := task.Job.String(); job == "seed=1" && always.Add(1) > 0 || job == "seed=2" && once.Add(1) == 1 {
			return task.Job.Fail(errors.New(task.Paths["names.txt"] + ":1: no luck"))
		}
		return simulate(ctx, task)
	})
	failed := r.finish(r.coordinate(t.Context()), 2).Failed
	if always.Load() != 3 || once.Load() != 2 || !reflect.DeepEqual(failed, []sweep.Failure{{Run: 1, Settings: "seed=1", Error: "names.txt:1: no luck"}}) {
		t.Errorf("%d and %d tries, failed %+v", always.Load(), once.Load(), failed)
	}
}

func TestAJobThatNoWorkerSurvivesIsGivenUp(t *testing.T) {
	r := newRig(t)
	wait, conn := r.coordinate(t.Context()), r.connect()
	eventually(t, "queued", func() bool { return r.queued(conn) == 3 })
	consumer, err := conn.js.Consumer(t.Context(), jobStream, versionToken("v1.0"))
	must(t, err)
	for delivered := uint64(0); delivered < maxDeliveries; {
		msg, err := consumer.Next()
		must(t, err)
		if meta, _ := msg.Metadata(); meta.Sequence.Stream == 1 {
			delivered = meta.NumDelivered
		}
		must(t, errors.Join(msg.Nak(), conn.conn.Flush()))
		time.Sleep(20 * time.Millisecond) // so that the job is back before the next pull
	}
	r.worker("v1.0", simulate)
	if failed := r.finish(wait, 2).Failed; !strings.Contains(failed[0].Error, "handed out 10 times") {
		t.Errorf("%+v", failed)
	}
}

func TestAnotherVersionDeclines(t *testing.T) {
	r := newRig(t)
	r.worker("v1.1", func(_ context.Context, task sweep.Task) sweep.Record {
		t.Error("it ran", task.Job)
		return sweep.Record{}
	})
	wait := r.coordinate(t.Context())
	r.await(`declining jobs for version "v1.0"`)
	r.await(`a worker of version "v1.1" declines`)
	r.await("waiting for workers")
	r.worker("v1.0", simulate)
	r.finish(wait, 3)
}

func TestAStoppedWorkerHandsBackAndAStoppedSweepWithdraws(t *testing.T) {
	r := newRig(t)
	ctx, interrupt := context.WithCancel(t.Context())
	wait := r.coordinate(ctx)
	stop := r.worker("v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
		<-ctx.Done()
		return task.Job.Fail(ctx.Err())
	})
	r.await("running")
	stop()
	r.await("handing back")
	interrupt()
	if results, err := wait(); !errors.Is(err, context.Canceled) || results.Done+len(results.Failed) != 0 || r.queued(r.connect()) != 0 {
		t.Errorf("%+v, %v", results, err)
	}
}

func TestAWorkerWithoutScratchSpaceLeavesTheJobsToOthers(t *testing.T) {
	r := newRig(t)
	wait, worker := r.coordinate(t.Context()), Worker{Version: "v1.0", Scratch: t.TempDir(), Idle: time.Minute}
	worker.Run = func(ctx context.Context, task sweep.Task) sweep.Record {
		defer os.RemoveAll(worker.Scratch)
		return simulate(ctx, task)
	}
	if tally, err := worker.Work(t.Context(), r.connect()); !errors.Is(err, errScratch) || tally != (Tally{Done: 1}) {
		t.Errorf("%+v, %v", tally, err)
	}
	r.worker("v1.0", simulate)
	r.finish(wait, 3)
}

func TestAnInputThatLostAFileIsFetchedAgain(t *testing.T) {
	r := newRig(t)
	r.worker("v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
		record := simulate(ctx, task)
		if err := os.Remove(filepath.Join(task.Paths["site"], "deep", "noise")); err != nil {
			t.Error(err)
		}
		return record
	})
	r.finish(r.coordinate(t.Context()), 3)
}

func TestAServerThatLostItsStoreIsRefilled(t *testing.T) {
	r := newRig(t)
	wait, conn := r.coordinate(t.Context()), r.connect()
	eventually(t, "queued", func() bool { return r.queued(conn) == 3 })
	r.server.Close()
	r.serve(strings.TrimPrefix(r.url, "nats://"))
	r.worker("v1.0", simulate)
	r.finish(wait, 3)
}

// cutOff stores an object's entry without its bytes and fails, as a Put does whose last answers are lost.
type cutOff struct{ jetstream.ObjectStore }

func (c cutOff) Put(ctx context.Context, meta jetstream.ObjectMeta, _ io.Reader) (*jetstream.ObjectInfo, error) {
	_, err := c.PutBytes(ctx, meta.Name, nil)
	return nil, errors.Join(err, context.DeadlineExceeded)
}

func TestOnlyAFailedUploadIsRepeated(t *testing.T) {
	r := newRig(t)
	s := newSession(r.connect(), "id", r.plan, nil, MinLease)
	bucket, err := s.js.CreateObjectStore(t.Context(), jetstream.ObjectStoreConfig{Bucket: "b"})
	must(t, err)
	put := func(bucket jetstream.ObjectStore, text string) error {
		return s.putOnce(t.Context(), bucket, "x", func(w io.Writer) error { _, err := io.WriteString(w, text); return err })
	}
	cutErr := put(cutOff{bucket}, "first")
	must(t, errors.Join(put(bucket, "second"), put(bucket, "third")))
	if got, err := bucket.GetString(t.Context(), "x"); got != "second" || !passing(cutErr) {
		t.Errorf("got %q, %v, after %v", got, err, cutErr)
	}
}

func TestAJobCannotLeaveTheScratchFolder(t *testing.T) {
	r := newRig(t)
	secret := filepath.Join(t.TempDir(), "secret.txt")
	must(t, os.WriteFile(secret, []byte("/secret\n"), 0o666))
	r.coordinate(t.Context())
	conn := r.connect()
	eventually(t, "queued", func() bool { return r.queued(conn) == 3 })
	stream, err := conn.js.Stream(t.Context(), jobStream)
	must(t, err)
	raw, err := stream.GetMsg(t.Context(), 1)
	must(t, err)
	inputs, err := newInputCache(t.TempDir(), conn.js)
	must(t, err)
	relative, err := filepath.Rel(filepath.Join(inputs.folder, "x"), secret)
	must(t, err)
	names := func(path string) func(*message) {
		return func(m *message) {
			m.Job.Settings = []sweep.Setting{{Key: "routes.names", Value: fmt.Sprintf("%q", path)}}
		}
	}
	for _, c := range []struct {
		edit  func(*message)
		cause string
	}{
		{func(*message) {}, ""},
		{names(secret), "not among the inputs"},
		{names(relative), "not among the inputs"},
		{names("-"), "not among the inputs"},
		{func(m *message) { m.Job.Inputs[1].File = relative }, "leads out of the scratch folder"},
		{func(m *message) { m.Job.Inputs[1].Digest = "../x" }, "is not a SHA-256"},
		{func(m *message) { m.Version = "v0" }, "declines this job"},
	} {
		var m message
		must(t, json.Unmarshal(raw.Data, &m))
		c.edit(&m)
		s := shift{Worker: Worker{Version: "v1.0", Run: simulate}, Connection: conn, inputs: inputs}
		record, _ := s.attempt(t.Context(), m, 1)
		if got := record.Error; !strings.Contains(got, c.cause) || c.cause == "" && got != "" {
			t.Errorf("got %q, want %q", got, c.cause)
		}
	}
}
