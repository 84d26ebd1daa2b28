package remote

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/internal/testenv/redistest"
	"github.com/namefold/namefold/ndn"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func route(uri, next string) []Change {
	return []Change{{Prefix: ndn.MustParseURI(uri), Value: hop(next)}}
}

// addUnsealed adds a route of one component with the least that the format asks of
// a writer: it seals nothing, and counts its update.
func addUnsealed(t *testing.T, db redis.UniversalClient, uri, next string) {
	table, _ := open(t, db, Options{})
	known, ctx := table.known, t.Context()
	path := keyPath{dictionary: known.dictionary}
	path.set(ndn.MustParseURI(uri))
	key, index := path.appendKey(nil, 1), len(known.values)
	must(t, db.HSet(ctx, known.valuesKey(), index, hop(next).encode()).Err())
	must(t, db.HSet(ctx, known.bucketKey(known.bucketOf(key)), key, 2*index).Err())
	must(t, db.HIncrBy(ctx, table.headKey(), updatesField, 1).Err())
}

func addSealed(t *testing.T, db redis.UniversalClient, uri, next string) {
	table, _ := open(t, db, Options{})
	must(t, table.Update(t.Context(), route(uri, next)))
}

// snapshot returns a function that puts keys back as they are, without breaking a connection.
func snapshot(t *testing.T, db *redis.Client, pattern string) (restore func()) {
	dumps := map[string]string{}
	for _, key := range db.Keys(t.Context(), pattern).Val() {
		dumps[key] = db.Dump(t.Context(), key).Val()
	}
	return func() {
		for key, dump := range dumps {
			must(t, db.RestoreReplace(t.Context(), key, 0, dump).Err())
		}
	}
}

func TestAClientFollowsAServerThatWentBackInTime(t *testing.T) {
	for _, c := range []struct {
		name    string
		add     func(*testing.T, redis.UniversalClient, string, string)
		restart bool
	}{{"restart", addSealed, true}, {"restart with a writer that only counts", addUnsealed, true}, {"behind a proxy", addSealed, false}} {
		for _, next := range []string{"south", "north"} {
			t.Run(c.name+"/"+next, func(t *testing.T) {
				server := redistest.Start(t)
				writer, m := connect(t, server.URL), model{"/a": "east"}
				load(t, writer, m.contents(), LoadOptions{})
				must(t, server.Client.Save(t.Context()).Err())
				restore := snapshot(t, server.Client, "*")
				reader, age := open(t, connect(t, server.URL), Options{})
				c.add(t, writer, "/x", "north")
				for range 2 { // by the second, the reader has all its connections
					age()
					model{"/x": "north"}.check(t, reader, "/x")
					m.check(t, reader, "/y")
				}
				if c.restart {
					server.Restart(t)
				} else {
					restore()
				}
				c.add(t, writer, "/y", next)
				m["/y"] = next
				age()
				for _, uri := range []string{"/y", "/x", "/a"} {
					m.check(t, reader, uri)
				}
			})
		}
	}
}

func TestTheCacheOutlivesAQuietCheck(t *testing.T) {
	db, m := connect(t, redistest.Start(t).URL), model{"/a": "east"}
	load(t, db, m.contents(), LoadOptions{})
	table, age := open(t, db, Options{})
	for range 5 {
		m.check(t, table, "/a")
		age()
	}
	if hits := table.Stats().CacheHits; hits != 4 {
		t.Errorf("%d hits in 5 lookups of one name", hits)
	}
}

// In a cluster, the node with the values can go back while those with the buckets do not.
func TestALostValueIsNotTakenForTheNextOne(t *testing.T) {
	server := redistest.Start(t)
	db := connect(t, server.URL)
	load(t, db, model{"/a": "east"}.contents(), LoadOptions{})
	restore := snapshot(t, server.Client, "*:values")
	addSealed(t, db, "/x", "north")
	restore()
	for _, next := range []string{"south", "west"} {
		table, _ := open(t, db, Options{})
		if err := table.Update(t.Context(), route("/y", next)); !errors.Is(err, errOutdated) {
			t.Errorf("adding to the bucket gives %v", err)
		}
		if match, err := table.Lookup(t.Context(), ndn.MustParseURI("/x")); !errors.Is(err, errOutdated) {
			t.Errorf("/x gives %v, %v", match, err)
		}
	}
}

func TestWritersAtOnceAgreeOnTheSeals(t *testing.T) {
	db, m := connect(t, redistest.Start(t).URL), model{"/a": "east"}
	load(t, db, m.contents(), LoadOptions{})
	var writers sync.WaitGroup
	for w := range 4 {
		table, _ := open(t, db, Options{})
		var changes []Change
		for i := range 20 {
			uri, next := fmt.Sprintf("/%d/%d", w, i), fmt.Sprint("hop", w, i)
			m[uri] = next
			changes = append(changes, route(uri, next)...)
		}
		writers.Go(func() {
			for i := range changes {
				if err := table.Update(t.Context(), changes[i:i+1]); err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
	reader, _ := open(t, db, Options{})
	for uri := range m {
		m.check(t, reader, uri)
	}
}

func TestAClusterCarriesOnWithoutAReplicaOrAMaster(t *testing.T) {
	t.Parallel()
	// No node is ever taken for dead, so the test decides when the replica takes over.
	slow := []string{"--cluster-node-timeout", "600000"}
	master := redistest.StartCluster(t, 1, slow...)[0]
	spare, heir := master.StartReplica(t, slow...), master.StartReplica(t, slow...)
	ctx, random, m := t.Context(), rand.New(rand.NewPCG(1, 2)), model{}
	for range 300 {
		m[randomURI(random)] = fmt.Sprint("hop", random.IntN(5))
	}
	db := connect(t, master.URL+"?dialer_retries=1")
	load(t, db, m.contents(), LoadOptions{})
	reader, age := open(t, db, Options{CacheBytes: -1})
	writer, _ := open(t, connect(t, master.URL+"?dialer_retries=1"), Options{})
	hasty, _ := open(t, db, Options{FailoverWait: time.Millisecond})

	spare.Stop()
	m["/x"] = "north"
	must(t, writer.Update(ctx, route("/x", "north")))
	for !strings.Contains(heir.Client.Info(ctx, "replication").Val(), fmt.Sprintf("slave_repl_offset:%d\r", master.Stat(t, "master_repl_offset"))) {
		time.Sleep(10 * time.Millisecond)
	}

	master.Stop()
	if _, err := hasty.Lookup(ctx, ndn.MustParseURI("/x")); err == nil || !strings.Contains(err.Error(), "did not recover in 1ms") {
		t.Errorf("a client that does not wait gets %v", err)
	}
	short, cancel := context.WithTimeout(ctx, 50*time.Millisecond)
	defer cancel()
	if _, err := reader.Lookup(short, ndn.MustParseURI("/x")); err == nil {
		t.Error("an answer without a master")
	}
	var others sync.WaitGroup
	defer others.Wait()
	others.Go(func() {
		time.Sleep(time.Second) // longer than the Redis library's own retries
		if err := heir.Client.Do(ctx, "CLUSTER", "FAILOVER", "TAKEOVER").Err(); err != nil {
			t.Error(err)
		}
	})
	others.Go(func() {
		if err := writer.Update(ctx, route("/y", "south")); err != nil {
			t.Error(err)
		}
	})
	m.check(t, reader, "/x")
	others.Wait()
	m["/y"] = "south"
	age()
	for uri := range m {
		m.check(t, reader, uri)
	}
	load(t, connect(t, heir.URL), m.contents(), LoadOptions{})
}
