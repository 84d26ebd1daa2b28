package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/namefold/namefold/sim/internal/sweep"
	"github.com/namefold/namefold/sim/internal/sweep/internal/bundle"
)

const (
	// Past either limit, a worker deletes the inputs that no run is using.
	maxCachedBytes  = 8 << 30
	maxCachedInputs = 1000

	maxStudyBytes = 128 << 20
	// A download may take a minute, and a second more for each of these.
	slowestBytesPerSecond = 1 << 20
)

// inputCache is a worker's scratch folder. Each input is a subfolder named by its digest.
type inputCache struct {
	folder string
	remove func()
	js     jetstream.JetStream

	mu      sync.Mutex // held during a download, which other runs usually need too
	inputs  map[string]*cachedInput
	studyOf string // the name of the study that is kept
	study   sweep.Study
}

type cachedInput struct {
	bytes int64
	stamp string
	users int
}

// errScratch marks a fault of this machine, and not of the job that met it.
var errScratch = errors.New("the scratch folder is unusable; make room, or choose another place for it")

func isDiskFault(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EROFS)
}

func newInputCache(parent string, js jetstream.JetStream) (*inputCache, error) {
	folder, remove, err := makeScratch(parent)
	if err != nil {
		return nil, err
	}
	return &inputCache{folder: folder, remove: remove, js: js, inputs: map[string]*cachedInput{}}, nil
}

// prepare fetches what a job needs. Every path in the task lies in the scratch folder, and stays until release.
func (c *inputCache) prepare(ctx context.Context, m message) (task sweep.Task, release func(), err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.studyOf != m.Study {
		var study sweep.Study
		err := c.download(ctx, m.Sweep, m.Study, 0, func(r io.Reader) error { return json.NewDecoder(io.LimitReader(r, maxStudyBytes)).Decode(&study) })
		if err != nil {
			return task, nil, fmt.Errorf("cannot fetch the scenario: %w", err)
		}
		c.studyOf, c.study = m.Study, study
	}
	task = sweep.Task{Study: c.study, Job: m.Job, Paths: map[string]string{}}
	var held []*cachedInput
	drop := func() {
		for _, input := range held {
			input.users--
		}
	}
	for _, input := range m.Job.Inputs {
		cached, err := c.fetch(ctx, m.Sweep, input.Content)
		if err != nil {
			drop()
			return task, nil, fmt.Errorf("cannot fetch %q: %w", input.Written, err)
		}
		cached.users++
		held, task.Paths[input.Written] = append(held, cached), filepath.Join(c.folder, input.Digest, input.File)
	}
	return task, func() { c.mu.Lock(); defer c.mu.Unlock(); drop() }, nil
}

func (c *inputCache) fetch(ctx context.Context, id string, content bundle.Content) (*cachedInput, error) {
	if err := content.Check(); err != nil {
		return nil, err
	}
	folder := filepath.Join(c.folder, content.Digest)
	if cached := c.inputs[content.Digest]; cached != nil {
		// Cleaners of temporary folders delete old files, and a run would not miss some of a site's.
		if stamp, err := bundle.Stamp(ctx, folder); err == nil && stamp == cached.stamp {
			return cached, nil
		} else if !c.evict(content.Digest) {
			return nil, errors.New("its copy in the scratch folder has changed")
		}
	}
	c.makeRoom(content.Bytes)
	stamp, err := c.unpack(ctx, id, content, folder)
	if errors.Is(err, errScratch) && c.makeRoom(maxCachedBytes+1) {
		stamp, err = c.unpack(ctx, id, content, folder)
	}
	if err != nil {
		return nil, err
	}
	c.inputs[content.Digest] = &cachedInput{bytes: content.Bytes, stamp: stamp}
	return c.inputs[content.Digest], nil
}

func (c *inputCache) unpack(ctx context.Context, id string, content bundle.Content, folder string) (stamp string, err error) {
	if err := os.Mkdir(folder, 0o700); err != nil {
		return "", fmt.Errorf("%w: %w", err, errScratch)
	}
	err = c.download(ctx, id, content.Digest, content.Bytes, func(r io.Reader) error { return bundle.Unpack(folder, r, content) })
	if err == nil {
		stamp, err = bundle.Stamp(ctx, folder)
	}
	if isDiskFault(err) {
		err = fmt.Errorf("%w: %w", err, errScratch)
	}
	if err != nil {
		return "", errors.Join(err, os.RemoveAll(folder))
	}
	return stamp, nil
}

// makeRoom deletes inputs until so many more bytes are within the limits, and tells whether it deleted any.
func (c *inputCache) makeRoom(bytes int64) (deleted bool) {
	for _, input := range c.inputs {
		bytes += input.bytes
	}
	for digest, input := range c.inputs {
		if (bytes > maxCachedBytes || len(c.inputs) >= maxCachedInputs) && c.evict(digest) {
			bytes, deleted = bytes-input.bytes, true
		}
	}
	return deleted
}

// evict deletes an input unless a run is using it, and tells whether it did.
func (c *inputCache) evict(digest string) bool {
	if c.inputs[digest].users > 0 || os.RemoveAll(filepath.Join(c.folder, digest)) != nil {
		return false
	}
	delete(c.inputs, digest)
	return true
}

func (c *inputCache) download(ctx context.Context, id, name string, bytes int64, read func(io.Reader) error) error {
	// Without a deadline, the client would allow five seconds for the whole object.
	ctx, cancel := context.WithTimeout(ctx, time.Minute+time.Duration(bytes/slowestBytesPerSecond)*time.Second)
	defer cancel()
	// A request that is lost with a server must not cost all that time.
	unanswered := time.AfterFunc(requestTime, cancel)
	object, err := c.open(ctx, id, name)
	if !unanswered.Stop() {
		err = context.DeadlineExceeded
	}
	if err != nil {
		return err
	}
	// Neither ctx nor Close ends a read that waits for a chunk, so it is left to its deadline.
	r, w := io.Pipe()
	defer r.Close()
	go func() {
		defer object.Close()
		_, err := io.Copy(w, object)
		w.CloseWithError(err)
	}()
	defer context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })()
	if err := read(r); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

func (c *inputCache) open(ctx context.Context, id, name string) (jetstream.ObjectResult, error) {
	bucket, err := c.js.ObjectStore(ctx, bucketPrefix+id)
	if err != nil {
		return nil, err
	}
	return bucket.Get(ctx, name)
}

// withWrittenNames has a record's messages speak of the user's files, not of a worker's copies.
func withWrittenNames(record sweep.Record, paths map[string]string) sweep.Record {
	for written, path := range paths {
		record.Error = strings.ReplaceAll(record.Error, path, written)
		for i, warning := range record.Warnings {
			record.Warnings[i] = strings.ReplaceAll(warning, path, written)
		}
	}
	return record
}
