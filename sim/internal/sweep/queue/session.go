package queue

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/namefold/namefold/sim/internal/sweep"
	"github.com/namefold/namefold/sim/internal/sweep/internal/bundle"
)

// session is a coordinator's work on one connection.
type session struct {
	*Connection
	id      string
	version string
	plan    *sweep.Plan
	jobs    []sweep.Job
	open    map[string]bool // for each job's key: whether its record is still awaited
	left    int
	lease   time.Duration

	jobStream, resultStream jetstream.Stream
	workers, results        jetstream.Consumer
	submitted               time.Time       // zero if the server's state is in doubt
	unsure                  map[string]bool // objects whose upload failed
	saidIdle                bool
}

func newSession(conn *Connection, id string, plan *sweep.Plan, jobs []sweep.Job, lease time.Duration) *session {
	s := &session{
		Connection: conn, id: id, version: plan.Study().Version, plan: plan, jobs: jobs, left: len(jobs), lease: lease,
		open: map[string]bool{}, unsure: map[string]bool{},
	}
	for _, job := range jobs {
		s.open[job.Key] = true
	}
	return s
}

func (s *session) jobSubject(key string) string {
	return jobPrefix + versionToken(s.version) + "." + s.id + "." + key
}

func resultSubject(id, key string) string { return resultPrefix + id + "." + key }

func (s *session) run(ctx context.Context, store func(sweep.Record) error) error {
	declines, err := s.watchDeclines()
	if err != nil {
		return err
	}
	defer declines.Unsubscribe() //nolint:errcheck // it fails only once the connection has closed
	for s.left > 0 {
		var msg jetstream.Msg
		if err := s.persist(ctx, func() (err error) { msg, err = s.next(ctx); return err }); err != nil {
			return err
		}
		if msg == nil {
			continue
		}
		if err := s.accept(msg, store); err != nil {
			return err
		}
		s.saidIdle = false
		_ = msg.Ack() // if this is lost, the record comes again and is known
	}
	return nil
}

// next waits a short while for a record. After an error, and in each quiet lease, it first puts
// back whatever the server has lost.
func (s *session) next(ctx context.Context) (msg jetstream.Msg, err error) {
	if s.submitted.IsZero() {
		if err := s.submit(ctx); err != nil {
			return nil, fmt.Errorf("cannot queue the sweep: %w", err)
		}
		s.submitted = time.Now()
	}
	msg, err = pull(ctx, s.results)
	if err != nil || msg == nil && time.Since(s.submitted) > s.lease {
		s.submitted = time.Time{}
	}
	if err == nil && msg == nil && !s.saidIdle {
		if info, err := s.workers.Info(ctx); err == nil && info.NumPending > 0 && info.NumAckPending == 0 && info.NumWaiting == 0 {
			s.log.printf("waiting for workers of namefold %s; runs in the queue: %d", s.version, s.left)
			s.saidIdle = true
		}
	}
	return msg, err
}

func (s *session) accept(msg jetstream.Msg, store func(sweep.Record) error) error {
	var record sweep.Record
	err := json.Unmarshal(msg.Data(), &record)
	if err != nil || msg.Subject() != resultSubject(s.id, record.Key) || record.Error == "" && len(record.Figures) == 0 {
		s.log.printf("dropped a message on %q that is not the record of a run", msg.Subject())
		return nil
	}
	awaited, ours := s.open[record.Key]
	if !ours {
		return nil // stored before a restart
	}
	if awaited {
		s.open[record.Key], s.left = false, s.left-1
	}
	return store(record)
}

func (s *session) watchDeclines() (*nats.Subscription, error) {
	const maxVersions = 100
	seen := map[string]bool{}
	return s.conn.Subscribe(declinePrefix+versionToken(s.version), func(msg *nats.Msg) {
		if other := fmt.Sprintf("%.100q", msg.Data); !seen[other] && len(seen) < maxVersions {
			seen[other] = true
			s.log.printf("a worker of version %s declines these jobs, which are for version %q", other, s.version)
		}
	})
}

// submit makes the server hold everything that the open jobs need. It may be repeated.
func (s *session) submit(ctx context.Context) error {
	for _, step := range []func(context.Context) error{s.addStreams, s.addConsumers, s.addObjects, s.addJobs} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) addStreams(ctx context.Context) (err error) {
	s.jobStream, err = s.stream(ctx, jetstream.StreamConfig{Name: jobStream, Subjects: []string{jobPrefix + ">"}})
	if err != nil {
		return err
	}
	s.resultStream, err = s.stream(ctx, jetstream.StreamConfig{Name: resultStream, Subjects: []string{resultPrefix + ">"}, MaxAge: resultLifetime})
	return err
}

func (s *session) addConsumers(ctx context.Context) (err error) {
	name, lease := versionToken(s.version), s.lease
	if old, err := s.jobStream.Consumer(ctx, name); err == nil && old.CachedInfo().NumAckPending > 0 {
		lease = max(lease, old.CachedInfo().Config.AckWait) // runs under way renew theirs at the old pace
	}
	// Workers count the deliveries. At a MaxDeliver, the server would leave the job in the stream
	// and tell only those who are listening at that moment.
	s.workers, err = s.jobStream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: name, FilterSubject: jobPrefix + name + ".>", Metadata: map[string]string{versionKey: s.version},
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: lease, MaxAckPending: sweep.MaxRuns, MaxWaiting: maxWorkers,
	})
	if err != nil {
		return err
	}
	s.results, err = s.resultStream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: s.id, FilterSubject: resultSubject(s.id, "*"), InactiveThreshold: resultLifetime,
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: min(s.lease, 5*time.Second),
	})
	return err
}

// study returns the study's object. Its name follows its content, like those of the inputs.
func (s *session) study() (name string, body []byte) {
	body, _ = json.Marshal(s.plan.Study()) // it holds only strings and flags
	return fmt.Sprintf("study-%x", sha256.Sum256(body)), body
}

func (s *session) addObjects(ctx context.Context) error {
	bucket, err := s.bucket(ctx)
	if err != nil {
		return err
	}
	name, study := s.study()
	err = s.putOnce(ctx, bucket, name, func(w io.Writer) error { _, err := w.Write(study); return err })
	seen := map[string]bool{}
	for _, job := range s.jobs {
		for _, input := range job.Inputs {
			if err == nil && s.open[job.Key] && !seen[input.Digest] {
				seen[input.Digest] = true
				err = s.putOnce(ctx, bucket, input.Digest, func(w io.Writer) error { return bundle.Pack(ctx, w, s.plan.Path(input), input.Content) })
			}
		}
	}
	return err
}

// putOnce replaces no sound object, since that would cut off the workers that are reading it.
// A Put that fails at its very end removes the chunks and may leave the entry, so that one is redone.
func (s *session) putOnce(ctx context.Context, bucket jetstream.ObjectStore, name string, write func(io.Writer) error) error {
	if _, err := bucket.GetInfo(ctx, name); !errors.Is(err, jetstream.ErrObjectNotFound) && !s.unsure[name] {
		return err
	}
	if err := s.makeRoom(ctx, bucket, write); err != nil {
		return err
	}
	r, w := io.Pipe()
	defer r.Close()
	go func() { w.CloseWithError(write(w)) }()
	if _, err := bucket.Put(ctx, jetstream.ObjectMeta{Name: name}, r); err != nil {
		s.unsure[name] = true
		return err
	}
	delete(s.unsure, name)
	return nil
}

// addJobs queues the open jobs that are in neither stream. A record enters its stream before the
// job leaves the other, so looking in this order misses none.
func (s *session) addJobs(ctx context.Context) error {
	present := map[string]bool{}
	if err := addKeys(ctx, present, s.jobStream, s.jobSubject("*")); err != nil {
		return err
	}
	if err := addKeys(ctx, present, s.resultStream, resultSubject(s.id, "*")); err != nil {
		return err
	}
	study, _ := s.study()
	for _, job := range s.jobs {
		if !s.open[job.Key] || present[job.Key] {
			continue
		}
		body, err := json.Marshal(message{Version: s.version, Sweep: s.id, Study: study, Job: job})
		if err == nil {
			_, err = s.js.Publish(ctx, s.jobSubject(job.Key), body)
		}
		if isFull(err) {
			s.log.printf("the stream %s is full; the other runs are queued when it has room", jobStream)
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func addKeys(ctx context.Context, keys map[string]bool, stream jetstream.Stream, filter string) error {
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(filter))
	if err != nil {
		return err
	}
	for subject := range info.State.Subjects {
		keys[subject[strings.LastIndex(subject, ".")+1:]] = true
	}
	return nil
}

// withdraw takes the sweep's jobs off the server. Unless the sweep is finished, its inputs and the
// records still to come stay for the next start.
func (s *session) withdraw(finished bool) {
	if s.jobStream == nil {
		return
	}
	patience := time.Duration(0) // after Ctrl-C, one try
	if finished {
		patience = electionTime
	}
	err := s.persistFor(context.Background(), patience, func(ctx context.Context) error {
		err := s.jobStream.Purge(ctx, jetstream.WithPurgeSubject(s.jobSubject("*")))
		if err != nil || !finished {
			return err
		}
		return errors.Join(
			unless(jetstream.ErrConsumerNotFound, s.resultStream.DeleteConsumer(ctx, s.id)),
			s.resultStream.Purge(ctx, jetstream.WithPurgeSubject(resultSubject(s.id, "*"))),
			unless(jetstream.ErrBucketNotFound, s.js.DeleteObjectStore(ctx, bucketPrefix+s.id)))
	})
	if err != nil {
		s.log.printf("could not clear sweep %s from the NATS server: %v", s.id, err)
	}
}

// unless returns err, or nil if it is of the harmless kind.
func unless(harmless, err error) error {
	if errors.Is(err, harmless) {
		return nil
	}
	return err
}
