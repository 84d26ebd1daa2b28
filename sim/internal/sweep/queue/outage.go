package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The server's codes for errors, where the client has no name for them.
const (
	clusterIncomplete  jetstream.ErrorCode = 10004
	clusterUnavailable jetstream.ErrorCode = 10008
	clusterNotLeader   jetstream.ErrorCode = 10009
	storeFailed        jetstream.ErrorCode = 10077
	maxBytesRequired   jetstream.ErrorCode = 10113
	streamOffline      jetstream.ErrorCode = 10118
	consumerOffline    jetstream.ErrorCode = 10119
)

// errorCode returns the code with which the server refused a request, or zero.
func errorCode(err error) jetstream.ErrorCode {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		return api.ErrorCode
	}
	if api, ok := errors.AsType[*nats.APIError](err); ok { // downloads go through the client's older interface
		return jetstream.ErrorCode(api.ErrorCode)
	}
	return 0
}

// passing tells whether an error is of the kind that a server's restart or a cluster's election causes.
func passing(err error) bool {
	switch errorCode(err) {
	case clusterIncomplete, clusterUnavailable, clusterNotLeader, streamOffline, consumerOffline:
		return true
	}
	return slices.ContainsFunc([]error{
		context.DeadlineExceeded, nats.ErrTimeout, nats.ErrNoResponders, nats.ErrDisconnected, nats.ErrReconnectBufExceeded,
		nats.ErrConnectionReconnecting, jetstream.ErrNoStreamResponse, jetstream.ErrAsyncPublishTimeout, jetstream.ErrNoHeartbeat,
		jetstream.ErrServerShutdown, jetstream.ErrConsumerLeadershipChanged, jetstream.ErrConsumerDeleted,
		jetstream.ErrStreamNotFound, jetstream.ErrConsumerNotFound, jetstream.ErrTooManyStalledMsgs,
	}, func(kind error) bool { return errors.Is(err, kind) })
}

// try does a step once, and tells whether its error is that of a server that is away.
func (c *Connection) try(step func() error) (outage bool, err error) {
	before := c.refusal.Load()
	err = step()
	switch refusal := c.refusal.Load(); {
	case err == nil:
		return false, nil
	case c.conn.IsClosed():
		return false, fmt.Errorf("the NATS server ended the connection: %w", errors.Join(c.conn.LastError(), err))
	case !passing(err) && c.conn.IsConnected():
		return false, err
	case refusal != before: // a request that lacks permission is never answered, so it looks like an outage
		return false, *refusal
	}
	return true, err
}

// persist repeats a step for as long as its errors are those of a server that is away.
func (c *Connection) persist(ctx context.Context, step func() error) error {
	for saidOffline := false; ; {
		outage, err := c.try(step)
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if !outage {
			return err
		}
		if errorCode(err) == streamOffline && !saidOffline {
			c.log.printf("a stream of the NATS cluster is offline; waiting for its servers to return")
			saidOffline = true
		}
		if !pause(ctx, retryTime) {
			return ctx.Err()
		}
	}
}

// persistFor is persist with a limit, after which it returns the step's own error. Each try gets
// a context that ends after requestTime.
func (c *Connection) persistFor(ctx context.Context, limit time.Duration, step func(context.Context) error) error {
	for deadline := time.Now().Add(limit); ; {
		brief, cancel := context.WithTimeout(ctx, requestTime)
		outage, err := c.try(func() error { return step(brief) })
		cancel()
		if !outage || time.Now().After(deadline) || !pause(ctx, retryTime) {
			return err
		}
	}
}

// withoutDeadline returns a context that ends with ctx but shows no deadline. The client would
// wait until that deadline for the answer to a request that was lost with a server.
func withoutDeadline(ctx context.Context) (context.Context, context.CancelFunc) {
	plain, cancel := context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, cancel)
	return plain, func() { detach(); cancel() }
}

// pause waits, and tells whether ctx lasted.
func pause(ctx context.Context, wait time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(wait):
		return true
	}
}
