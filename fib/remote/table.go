package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/namecodec"
)

// The defaults of Options.
const (
	DefaultCacheBytes = 16 << 20
	DefaultMaxAge     = time.Second
	// DefaultFailoverWait is twice the time after which Redis, by default, takes a node for dead.
	DefaultFailoverWait = 30 * time.Second
)

// Options configures a client. The zero value is ready.
type Options struct {
	// CacheBytes is the size of the cache: 0 for the default, negative for none.
	CacheBytes int
	// MaxAge is the longest that an answer may lag behind a finished update or
	// load, and that the cache answers for a server that is down.
	MaxAge time.Duration
	// FailoverWait is how long an operation keeps trying while a cluster replaces
	// a node: 0 for the default, negative for not at all.
	FailoverWait time.Duration
}

// Table is a client of a remote table. It is safe for concurrent use.
type Table struct {
	place
	maxAge, failoverWait time.Duration
	now                  func() time.Time

	// refreshing is held across the network, mu never.
	refreshing sync.Mutex
	mu         sync.Mutex
	known      *knowledge
	checked    time.Time // when known was last seen to be current
	cache      *cache    // of known
	stats      Stats
}

// knowledge is the table as a client last saw it. It does not change.
type knowledge struct {
	*generation
	updates    string
	dictionary *namecodec.Dictionary
	valueList
	// dials is how often the client had had to connect. A restart or a failover
	// moves it, even if the head then looks the same.
	dials uint32
}

// Stats counts what a client has done.
type Stats struct {
	Lookups      int `json:"lookups"`
	CacheHits    int `json:"cache_hits"`
	CacheEntries int `json:"cache_entries"`
}

// Open returns a client of a table that [Load] has stored.
func Open(ctx context.Context, db redis.UniversalClient, name string, opts Options) (*Table, error) {
	p, err := newPlace(db, name)
	if err != nil {
		return nil, err
	}
	t := &Table{
		place: p, now: time.Now, maxAge: cmp.Or(opts.MaxAge, DefaultMaxAge),
		failoverWait: cmp.Or(opts.FailoverWait, DefaultFailoverWait),
		cache:        newCache(max(cmp.Or(opts.CacheBytes, DefaultCacheBytes), 0)),
	}
	if err := t.withCurrent(ctx, checkNow, func(*knowledge) error { return nil }); err != nil {
		return nil, err
	}
	return t, nil
}

// Info describes the load that the client last saw.
func (t *Table) Info() Info {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.known.Info
}

// Stats returns the client's counts so far.
func (t *Table) Stats() Stats {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stats.CacheEntries = t.cache.entries
	return t.stats
}

// errOutdated means that the server lacks what the client expected. That is
// what a reload looks like, until asking again changes nothing.
var errOutdated = errors.New("some of its keys are missing or out of step, as after an eviction or a cluster node's loss of data; load it again")

// A check says how far a client makes sure of its knowledge before it uses it.
type check int

const (
	checkIfOld check = iota // read the head if MaxAge has passed
	checkNow                // read the head
	checkAll                // read the head and every value, and empty the cache
)

// withCurrent runs an operation on knowledge that is no older than the client
// allows, and again after a more thorough check if that proves outdated.
func (t *Table) withCurrent(ctx context.Context, first check, operation func(*knowledge) error) error {
	const tries = 4
	return t.wrap(t.throughFailover(ctx, func() (err error) {
		for try := range check(tries) {
			var known *knowledge
			known, err = t.current(ctx, min(first+try, checkAll))
			if err == nil {
				err = operation(known)
			}
			if !errors.Is(err, errOutdated) {
				break
			}
		}
		return err
	}))
}

// expire makes the next operation ask the server. It waits for a refresh that is
// under way, which would otherwise mark what it read earlier as current.
func (t *Table) expire() {
	t.refreshing.Lock()
	defer t.refreshing.Unlock()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.checked = time.Time{}
}

func (t *Table) recent() (known *knowledge, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.known, t.now().Sub(t.checked) < t.maxAge
}

func (t *Table) current(ctx context.Context, how check) (*knowledge, error) {
	if known, ok := t.recent(); ok && how == checkIfOld {
		return known, nil
	}
	t.refreshing.Lock()
	defer t.refreshing.Unlock()
	old, ok := t.recent()
	if ok && how == checkIfOld {
		return old, nil
	}
	asked := t.now()
	known, err := t.learn(ctx, old, how)
	if err != nil {
		return nil, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if known != old {
		t.cache.empty()
	}
	t.known, t.checked = known, asked
	return known, nil
}

// learn returns old if nothing has changed.
func (t *Table) learn(ctx context.Context, old *knowledge, how check) (*knowledge, error) {
	h, err := t.readHead(ctx)
	if err != nil {
		return nil, err
	}
	known := &knowledge{updates: h[updatesField]}
	sameLoad := old != nil && old.id == h[currentField]
	if sameLoad {
		known.generation, known.dictionary = old.generation, old.dictionary
		known.valueList = old.fork()
	} else if err := t.learnGeneration(ctx, known, h, old); err != nil {
		return nil, err
	}
	if err := t.fetchValues(ctx, known.generation, &known.valueList); err != nil {
		return nil, err
	}
	// Counted last, so as to include the connections that these very requests needed.
	known.dials = t.db.PoolStats().Misses
	switch {
	case !sameLoad:
		return known, nil
	case how == checkAll || known.dials != old.dials:
		known.valueList = valueList{}
		return known, t.fetchValues(ctx, known.generation, &known.valueList)
	case old.updates == known.updates && len(old.values) == len(known.values):
		return old, nil
	}
	return known, nil
}

func (t *Table) learnGeneration(ctx context.Context, known *knowledge, h head, old *knowledge) (err error) {
	known.generation, err = t.generation(h, h[currentField])
	if err != nil {
		return err
	}
	if old != nil && old.Kind != known.Kind {
		return fmt.Errorf("it held %s and now holds %q", old.Kind, known.Kind)
	}
	if !known.Compressed {
		return nil
	}
	stored, err := t.db.Get(ctx, known.dictionaryKey()).Bytes()
	if errors.Is(err, redis.Nil) {
		return errOutdated
	}
	if err == nil {
		known.dictionary, err = namecodec.UnmarshalDictionary(stored)
	}
	return err
}
