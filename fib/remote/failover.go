package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/redis/go-redis/v9"
)

const failoverPause = 100 * time.Millisecond

// throughFailover repeats an operation while a cluster may be replacing a node.
// A lone server has no replacement, so its failure is returned at once.
func (t *Table) throughFailover(ctx context.Context, operation func() error) error {
	err := operation()
	cluster, clustered := t.db.(*redis.ClusterClient)
	if err == nil || !clustered || t.failoverWait < 0 {
		return err
	}
	deadline := time.Now().Add(t.failoverWait)
	for isOutage(err) && ctx.Err() == nil {
		if time.Now().After(deadline) {
			return fmt.Errorf("the cluster did not recover in %v: %w", t.failoverWait, err)
		}
		cluster.ReloadState(ctx)
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(failoverPause):
		}
		err = operation()
	}
	return err
}

// isOutage reports whether an error comes from a node that is down or changing its role.
func isOutage(err error) bool {
	if err == nil {
		return false
	}
	_, network := errors.AsType[net.Error](err)
	_, moved := redis.IsMovedError(err)
	_, moving := redis.IsAskError(err)
	return network || moved || moving ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, redis.ErrPoolTimeout) ||
		redis.IsClusterDownError(err) || redis.IsMasterDownError(err) || redis.IsLoadingError(err) ||
		redis.IsReadOnlyError(err) || redis.IsTryAgainError(err)
}
