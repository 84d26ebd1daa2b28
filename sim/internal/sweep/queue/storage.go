package queue

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	clusterReplicas = 3 // the fewest that outlast the loss of a server

	// An account may require a size of every stream, which it then reserves. These are for that case.
	maxQueueBytes    = 64 << 20
	spareBucketBytes = 64 << 10
)

// create makes a stream or bucket with so many replicas, or with one if the cluster or the account
// has no room for more. It gives a size only if the account requires one.
func (s *session) create(what string, replicas int, size func(replicas int) int64, add func(replicas int, maxBytes int64) error) error {
	err := add(replicas, 0)
	if errorCode(err) == maxBytesRequired {
		err = add(replicas, size(replicas))
	}
	if replicas > 1 && errorCode(err) != 0 && !passing(err) {
		s.log.printf("%s gets one replica, not %d: %v", what, replicas, err)
		return s.create(what, 1, size, add)
	}
	return err
}

// stream leaves an existing stream as it is, so that an operator can choose its replicas and size.
func (s *session) stream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := s.js.Stream(ctx, config.Name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return stream, err
	}
	replicas := 1
	if s.conn.ConnectedClusterName() != "" {
		replicas = clusterReplicas
	}
	config.Retention, config.Discard = jetstream.WorkQueuePolicy, jetstream.DiscardNew
	size := func(replicas int) int64 { return s.queueBytes(ctx, replicas) }
	err = s.create("the stream "+config.Name, replicas, size, func(replicas int, maxBytes int64) (err error) {
		config.Replicas, config.MaxBytes = replicas, maxBytes
		stream, err = s.js.CreateStream(ctx, config)
		if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) { // another coordinator came first
			stream, err = s.js.Stream(ctx, config.Name)
		}
		return err
	})
	return stream, err
}

// queueBytes is a size for each of the two streams that leaves most of the account's storage to inputs.
func (s *session) queueBytes(ctx context.Context, replicas int) int64 {
	size := int64(maxQueueBytes)
	account, err := s.js.AccountInfo(ctx)
	if err != nil {
		return size
	}
	limits := account.Limits
	if tier, tiered := account.Tiers[fmt.Sprintf("R%d", replicas)]; tiered {
		limits = tier.Limits
	}
	if limits.MaxStore > 0 {
		size = min(size, limits.MaxStore/8/int64(replicas))
	}
	if limits.StoreMaxStreamBytes > 0 {
		size = min(size, limits.StoreMaxStreamBytes)
	}
	return size
}

func isFull(err error) bool {
	return errorCode(err) == storeFailed && strings.Contains(err.Error(), "maximum")
}

// bucket returns the sweep's bucket, which has as many replicas as the jobs that need it.
func (s *session) bucket(ctx context.Context) (jetstream.ObjectStore, error) {
	bucket, err := s.js.ObjectStore(ctx, bucketPrefix+s.id)
	if !errors.Is(err, jetstream.ErrBucketNotFound) {
		return bucket, err
	}
	jobs := s.jobStream.CachedInfo().Config
	size := func(int) int64 { return spareBucketBytes }
	err = s.create("the bucket of inputs", jobs.Replicas, size, func(replicas int, maxBytes int64) (err error) {
		bucket, err = s.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{
			Bucket: bucketPrefix + s.id, Description: "inputs of " + s.plan.Study().Path, Replicas: replicas, MaxBytes: maxBytes,
		})
		return err
	})
	return bucket, err
}

// makeRoom enlarges a bucket that has a size, so that it can take what write gives.
func (s *session) makeRoom(ctx context.Context, bucket jetstream.ObjectStore, write func(io.Writer) error) error {
	status, err := bucket.Status(ctx)
	if err != nil {
		return err
	}
	stream := status.(*jetstream.ObjectBucketStatus).StreamInfo()
	if stream.Config.MaxBytes <= 0 {
		return nil
	}
	var size byteCounter
	if err := write(&size); err != nil {
		return err
	}
	// The server adds about 150 bytes to each chunk of 128 KiB.
	needed := int64(stream.State.Bytes) + int64(size+size/256) + spareBucketBytes
	if needed <= stream.Config.MaxBytes {
		return nil
	}
	stream.Config.MaxBytes = needed
	if _, err := s.js.UpdateStream(ctx, stream.Config); err != nil {
		return fmt.Errorf("cannot reserve %d bytes for the inputs: %w", needed, err)
	}
	return nil
}

type byteCounter int64

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}
