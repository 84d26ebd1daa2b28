package queue

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// stalledObject reads as the client's objects do when no chunk comes: until its deadline, whatever the context says.
type stalledObject struct{ jetstream.ObjectResult }

func (stalledObject) Read([]byte) (int, error) {
	time.Sleep(time.Minute)
	return 0, context.Canceled
}

func (stalledObject) Close() error { return nil }

type stalledBucket struct{ jetstream.ObjectStore }

func (stalledBucket) Get(context.Context, string, ...jetstream.GetObjectOpt) (jetstream.ObjectResult, error) {
	return stalledObject{}, nil
}

type stalledServer struct{ jetstream.JetStream }

func (stalledServer) ObjectStore(context.Context, string) (jetstream.ObjectStore, error) {
	return stalledBucket{}, nil
}

func TestAStalledDownloadEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		start, inputs := time.Now(), inputCache{js: stalledServer{}}
		err := inputs.download(ctx, "id", "name", 0, func(r io.Reader) error { _, err := io.ReadAll(r); return err })
		if !errors.Is(err, context.Canceled) || time.Since(start) != time.Second {
			t.Errorf("got %v after %v of virtual time", err, time.Since(start))
		}
		time.Sleep(time.Minute) // the abandoned read must end by itself
	})
}
