package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/namefold/namefold/sim/internal/sweep"
)

// Worker takes jobs from the queue, of any sweep.
type Worker struct {
	Version  string // it declines the jobs of other versions
	Run      sweep.Runner
	Parallel int           // runs at a time; at least one
	Scratch  string        // where it makes its scratch folder; empty is the system's place
	Idle     time.Duration // it stops after so long without a job; zero is never
	Log      Log
}

// Tally counts a worker's runs.
type Tally struct {
	Done   int64 `json:"done"`
	Failed int64 `json:"failed"` // tries, not runs
}

// shift is one call of Work.
type shift struct {
	Worker
	*Connection
	id       string // in the history of jobs
	inputs   *inputCache
	stop     context.CancelCauseFunc
	consumer jetstream.Consumer
	looked   time.Time       // for jobs of other versions
	declined map[string]bool // versions

	done, failed atomic.Int64
	running      atomic.Int64
	saidUnfit    atomic.Bool
	active       atomic.Pointer[time.Time] // when the last job ended
}

// Work serves until ctx ends, when it hands its jobs back, or until it has been idle long enough.
// Neither is an error. A full scratch folder is one: staying on would fail every job in the queue.
func (w Worker) Work(ctx context.Context, conn *Connection) (Tally, error) {
	inputs, err := newInputCache(w.Scratch, conn.js)
	if err != nil {
		return Tally{}, err
	}
	defer inputs.remove()
	s := &shift{Worker: w, Connection: conn, id: rand.Text(), inputs: inputs, declined: map[string]bool{}}
	s.active.Store(new(time.Now()))
	calls, err := s.answerRollCalls()
	if err != nil {
		return Tally{}, err
	}
	defer calls.Unsubscribe() //nolint:errcheck // it fails only once the connection has closed
	ctx, cancel := withoutDeadline(ctx)
	defer cancel()
	err = s.serve(ctx)
	if ctx.Err() != nil || errors.Is(err, errIdle) {
		err = nil
	}
	return Tally{s.done.Load(), s.failed.Load()}, err
}

var errIdle = errors.New("idle")

// serve asks for a job only when it can start it, so that none waits here while another worker is free.
func (s *shift) serve(ctx context.Context) error {
	var runs sync.WaitGroup
	defer runs.Wait()
	ctx, s.stop = context.WithCancelCause(ctx)
	defer s.stop(nil)
	slots := make(chan struct{}, max(s.Parallel, 1))
	for {
		select {
		case slots <- struct{}{}:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		var msg jetstream.Msg
		var lease time.Duration
		for msg == nil {
			err := s.persist(ctx, func() (err error) {
				if s.Idle > 0 && s.running.Load() == 0 && time.Since(*s.active.Load()) > s.Idle {
					s.stop(errIdle)
				}
				msg, lease, err = s.next(ctx)
				return err
			})
			if err != nil {
				s.stop(err)
				return context.Cause(ctx)
			}
		}
		s.running.Add(1)
		runs.Go(func() {
			s.handle(ctx, msg, lease)
			s.active.Store(new(time.Now()))
			s.running.Add(-1)
			<-slots
		})
	}
}

// next waits a short while for a job.
func (s *shift) next(ctx context.Context) (msg jetstream.Msg, lease time.Duration, err error) {
	if err := ctx.Err(); err != nil {
		return nil, 0, err
	}
	s.consumer, err = s.js.Consumer(ctx, jobStream, versionToken(s.Version))
	if err == nil {
		msg, err = pull(ctx, s.consumer)
	}
	if msg == nil {
		s.declineOthers(ctx)
		return nil, 0, err
	}
	// A sweep may have come with a new lease during the wait.
	lease = MinLease
	quick, cancel := context.WithTimeout(ctx, MinLease/2)
	defer cancel()
	if info, err := s.consumer.Info(quick); err == nil {
		lease = max(info.Config.AckWait, MinLease)
	}
	return msg, lease, nil
}

// declineOthers says, here and to their coordinators, that there are jobs for other versions.
func (s *shift) declineOthers(ctx context.Context) {
	const maxVersions = 100
	if time.Since(s.looked) < pullTime || !s.conn.IsConnected() {
		return
	}
	s.looked = time.Now()
	stream, err := s.js.Stream(ctx, jobStream)
	if err != nil {
		return
	}
	for info := range stream.ListConsumers(ctx).Info() {
		version := info.Config.Metadata[versionKey]
		if version == s.Version || info.NumPending == 0 {
			continue
		}
		_ = s.conn.Publish(declinePrefix+versionToken(version), []byte(s.Version)) // only a courtesy
		if !s.declined[version] && len(s.declined) < maxVersions {
			s.declined[version] = true
			s.Log.printf("declining jobs for version %.100q: this worker is version %q", version, s.Version)
		}
	}
}

// handle settles one delivery. An acknowledgement that is lost costs only a repeat.
func (s *shift) handle(ctx context.Context, msg jetstream.Msg, lease time.Duration) {
	var m message
	meta, err := msg.Metadata()
	err = errors.Join(err, json.Unmarshal(msg.Data(), &m), m.check())
	if err != nil {
		s.Log.printf("dropped a message on %q that is not a job: %.200q", msg.Subject(), err)
		_ = msg.Term()
		return
	}
	release := keepLease(msg, lease)
	record, ended := s.attempt(ctx, m, meta.NumDelivered)
	err = s.settle(ctx, msg.Subject(), m, meta, record, ended)
	release()
	switch {
	case err == nil:
		_ = msg.Ack()
	case ctx.Err() != nil:
		_ = msg.Nak()
	default:
		s.Log.printf("cannot report %.200q: %v", m.Job, err)
		_ = msg.NakWithDelay(lease)
	}
	s.backOff(ctx, ended, lease)
}

// settle reports a job's record, or queues the job again.
func (s *shift) settle(ctx context.Context, subject string, m message, meta *jetstream.MsgMetadata, record sweep.Record, ended outcome) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	settled := m.note(ended, s.id)
	if settled {
		return s.report(ctx, m, record)
	}
	err := s.requeue(ctx, subject, m, meta)
	// Where the queue is full or closed to workers, the deliveries have to stand for the tries.
	if err != nil && ctx.Err() == nil && ended != notTried && meta.NumDelivered >= maxTries {
		return s.report(ctx, m, record)
	}
	return err
}

// keepLease tells the server that the job is in progress, until release is called.
func keepLease(msg jetstream.Msg, lease time.Duration) (release func()) {
	stop := make(chan struct{})
	go func() {
		for ticks := time.Tick(lease / 4); ; {
			select {
			case <-ticks:
				_ = msg.InProgress()
			case <-stop:
				return
			}
		}
	}()
	return func() { stop <- struct{}{} }
}

func (s *shift) attempt(ctx context.Context, m message, delivery uint64) (sweep.Record, outcome) {
	if s.isForAnother(ctx, m) {
		if !s.saidUnfit.Swap(true) {
			s.Log.printf("leaving the runs that failed on this machine to other workers")
		}
		return sweep.Record{}, notTried
	}
	s.Log.printf("running %.200q, try %d", m.Job, uint64(m.Tries)+delivery)
	begun := time.Now()
	record, ended := s.run(ctx, m, delivery)
	switch {
	case ctx.Err() != nil:
		s.Log.printf("handing back %.200q", m.Job)
	case ended == notTried:
		s.Log.printf("handing back %.200q: %s", m.Job, record.Error)
	case ended == finished:
		s.done.Add(1)
		s.Log.printf("finished %.200q in %v", m.Job, time.Since(begun).Round(time.Millisecond))
	default:
		s.failed.Add(1)
		s.Log.printf("failed %.200q: %s", m.Job, record.Error)
	}
	return record, ended
}

func (s *shift) run(ctx context.Context, m message, delivery uint64) (sweep.Record, outcome) {
	switch {
	case m.Version != s.Version:
		return m.Job.Fail(fmt.Errorf("a worker of version %q declines this job, which is for version %q", s.Version, m.Version)), runFailed
	case delivery > maxDeliveries:
		return m.Job.Fail(fmt.Errorf("it was handed out %d times, and no worker lasted to its end", maxDeliveries)), abandoned
	}
	var task sweep.Task
	var release func()
	outage, err := s.try(func() (err error) {
		task, release, err = s.inputs.prepare(ctx, m)
		return err
	})
	if errors.Is(err, errScratch) {
		s.stop(err)
	}
	switch {
	case outage:
		return m.Job.Fail(err), notTried
	case err != nil:
		return m.Job.Fail(err), machineFailed
	}
	defer release()
	record := withWrittenNames(s.Run(ctx, task), task.Paths)
	switch {
	case record.Crashed:
		return record, machineFailed
	case record.Error != "":
		return record, runFailed
	}
	return record, finished
}

func (s *shift) report(ctx context.Context, m message, record sweep.Record) error {
	body, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return s.persist(ctx, func() error {
		_, err := s.js.Publish(ctx, resultSubject(m.Sweep, m.Job.Key), body)
		return err
	})
}
