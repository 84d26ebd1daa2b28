package queue

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/namefold/namefold/internal/atomicfile"
	"github.com/namefold/namefold/sim/internal/sweep"
)

// Coordinator queues a sweep's jobs and gathers their records.
type Coordinator struct {
	Access Access
	// Serve, if set, is the HOST:PORT of a server to embed, in place of the one at Access.URL.
	Serve string
	// Folder and Shard are those of the sweep. A subfolder lets a coordinator that is started
	// again find its jobs, and is removed at the end.
	Folder string
	Shard  sweep.Shard
	Lease  time.Duration // zero is DefaultLease
	// Helper, if set, works on this machine too.
	Helper *Worker
	Log    Log
}

// Check reports the faults in c that can be seen without starting.
func (c Coordinator) Check() error {
	if c.Lease != 0 && c.Lease < MinLease {
		return fmt.Errorf("a lease of %v is too short; the least is %v", c.Lease, MinLease)
	}
	if c.Serve == "" {
		return nil
	}
	_, err := listenAddress(c.Serve, c.Access)
	return err
}

// Execute is a sweep.Executor. If ctx ends, it withdraws the jobs that are left.
func (c Coordinator) Execute(ctx context.Context, plan *sweep.Plan, jobs []sweep.Job, store func(sweep.Record) error) (err error) {
	if err := c.Check(); err != nil {
		return err
	}
	state := filepath.Join(c.Folder, "nats")
	if c.Shard.Count > 0 {
		state += fmt.Sprintf("-%d-of-%d", c.Shard.Index, c.Shard.Count)
	}
	id, err := sweepID(state, plan.Study().Version)
	if err != nil {
		return err
	}
	conn, stop, err := c.connect(ctx, state)
	if err != nil {
		return err
	}
	s := newSession(conn, id, plan, jobs, cmp.Or(c.Lease, DefaultLease))
	err = c.withHelper(ctx, conn, func(ctx context.Context) error {
		plain, cancel := withoutDeadline(ctx)
		defer cancel()
		if err := s.run(plain, store); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		return nil
	})
	s.withdraw(err == nil)
	stop()
	if err != nil {
		return err
	}
	// Only what was made here is removed.
	err = errors.Join(os.RemoveAll(filepath.Join(state, "jetstream")), os.Remove(filepath.Join(state, idFile)))
	_ = os.Remove(state)
	return err
}

func (c Coordinator) connect(ctx context.Context, state string) (conn *Connection, stop func(), err error) {
	if c.Serve == "" {
		conn, err = Connect(ctx, c.Access, c.Log)
		return conn, conn.Close, err
	}
	server, err := Serve(c.Serve, state, c.Access, c.Log)
	if err != nil {
		return nil, nil, err
	}
	conn, err = server.Connect(ctx)
	if err != nil {
		server.Close()
		return nil, nil, err
	}
	c.Log.printf("serving NATS; start workers with: namefold worker --nats %s", server.URL())
	return conn, func() { conn.Close(); server.Close() }, nil
}

func (c Coordinator) withHelper(ctx context.Context, conn *Connection, work func(context.Context) error) error {
	if c.Helper == nil {
		return work(ctx)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if _, err := c.Helper.Work(ctx, conn); err != nil {
			cancel(err)
		}
	}()
	err := work(ctx)
	if err != nil {
		err = cmp.Or(context.Cause(ctx), err)
	}
	cancel(nil)
	<-ended
	return err
}

const idFile = "id"

// sweepID names a folder's jobs on the server. It is random, so that two folders of one study do
// not take each other's records.
func sweepID(state, version string) (string, error) {
	path := filepath.Join(state, idFile)
	seed, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		seed = []byte(rand.Text() + "\n")
		err = os.MkdirAll(state, 0o777)
		if err == nil {
			err = atomicfile.WriteBytes(path, seed)
		}
	}
	sum := sha256.Sum256(append(seed, version...))
	return hex.EncodeToString(sum[:16]), err
}
