package remote

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/internal/testenv/redistest"
	"github.com/namefold/namefold/ndn"
)

// beforeCommand is a hook that sees each single command before it is sent.
type beforeCommand func(redis.Cmder)

func (beforeCommand) DialHook(next redis.DialHook) redis.DialHook { return next }

func (beforeCommand) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (see beforeCommand) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		see(cmd)
		return next(ctx, cmd)
	}
}

func TestARefreshThatSpansAnUpdateDoesNotHideIt(t *testing.T) {
	db, m := connect(t, redistest.Start(t).URL), model{"/a": "east", "/b": "west"}
	load(t, db, m.contents(), LoadOptions{})
	table, _ := open(t, db, Options{})
	m.check(t, table, "/a")

	// The refresh reads the head just before the update is counted there, and then stalls.
	var refresh sync.WaitGroup
	var begun bool
	stalled, updated := make(chan struct{}), make(chan struct{})
	db.AddHook(beforeCommand(func(cmd redis.Cmder) {
		switch {
		case !begun && strings.Contains(cmd.String(), announceUpdateScript.Hash()):
			begun = true
			refresh.Go(func() {
				if _, err := table.current(t.Context(), checkNow); err != nil {
					t.Error(err)
				}
			})
			<-stalled
		case begun && cmd.Name() == "hlen":
			select {
			case stalled <- struct{}{}:
			case <-updated:
			}
			select {
			case <-updated:
			case <-time.After(200 * time.Millisecond): // Update is waiting for the refresh
			}
		}
	}))
	err := table.Update(t.Context(), []Change{{Prefix: ndn.MustParseURI("/a"), Value: hop("west")}})
	close(updated)
	refresh.Wait()
	if err != nil || !begun {
		t.Fatalf("the update gave %v; a refresh began: %v", err, begun)
	}
	m["/a"] = "west"
	m.check(t, table, "/a")
}

func TestClientsHearOfChangesOnAFullServer(t *testing.T) {
	server := redistest.Start(t)
	db, m := connect(t, server.URL), model{"/a": "east", "/b": "west", "/b/longer": "east", "/c": "west"}
	load(t, db, m.contents(), LoadOptions{})
	reader, age := open(t, db, Options{})
	writer, _ := open(t, db, Options{})
	if err := server.Client.ConfigSet(t.Context(), "maxmemory", "1").Err(); err != nil {
		t.Fatal(err)
	}
	for _, uri := range []string{"/a", "/b"} {
		m.check(t, reader, uri)
		if err := writer.Update(t.Context(), []Change{{Prefix: ndn.MustParseURI(uri), Remove: true}}); err != nil {
			t.Errorf("removing %s: %v", uri, err)
		}
		delete(m, uri)
		age()
		m.check(t, reader, uri)
	}
	m.check(t, reader, "/b/longer")
	if err := writer.Update(t.Context(), []Change{{Prefix: ndn.MustParseURI("/d"), Value: hop("east")}}); !redis.IsOOMError(err) {
		t.Errorf("adding gives %v", err)
	}
	if err := Drop(t.Context(), db, "test"); err != nil {
		t.Errorf("dropping: %v", err)
	}
}

func TestALoadFirstClearsWhatAKilledOneLeft(t *testing.T) {
	server := redistest.Start(t)
	db, m, ctx := connect(t, server.URL), model{"/a": "east"}, t.Context()
	killed := connect(t, server.URL)
	if _, err := Load(ctx, killed, "test", m.contents(), LoadOptions{Progress: func(int, int) { killed.Close() }}); err == nil {
		t.Fatal("a load without a connection succeeds")
	}
	left := server.Client.Keys(ctx, "namefold:test:*:*").Val()
	load(t, db, m.contents(), LoadOptions{Progress: func(int, int) {
		if kept := server.Client.Exists(ctx, left...).Val(); len(left) == 0 || kept > 0 {
			t.Errorf("%d of the keys %q still take room", kept, left)
		}
	}})
}

func TestContentsOfNoKindAreRefused(t *testing.T) {
	contents := model{"/a": "east"}.contents()
	if contents.Kind = ""; contents.validate() == nil {
		t.Error("no error")
	}
}
