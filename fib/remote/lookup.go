package remote

import (
	"context"
	"fmt"
	"strconv"
	"sync"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/ndn"
)

// Match is the answer to a lookup.
type Match struct {
	Length int   // in bytes: name[:Length] is the prefix
	Value  Value // the caller must not change it
	Found  bool
}

// query is the working memory of one lookup.
type query struct {
	keyPath
	key []byte
}

var queries = sync.Pool{New: func() any { return new(query) }}

// Lookup finds the longest prefix of name that is in the table: in the cache,
// or else in one round trip. If it cannot tell, it returns an error.
func (t *Table) Lookup(ctx context.Context, name ndn.Name) (match Match, err error) {
	q := queries.Get().(*query)
	defer queries.Put(q)
	err = t.withCurrent(ctx, checkIfOld, func(known *knowledge) error {
		q.dictionary = known.dictionary
		q.set(name)
		best, next := t.recall(known, q)
		if next <= q.depth() {
			var err error
			best, err = t.ask(ctx, known, q, best, next)
			if err != nil {
				return err
			}
		}
		match = Match{Length: q.nameEnds[best.depth], Value: known.values[best.value], Found: best.value != 0}
		return nil
	})
	return match, err
}

// recall returns the answer for the longest cached prefix, and the first depth
// that only the server can speak for, which is past the name's if there is none.
func (t *Table) recall(known *knowledge, q *query) (best answer, next int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stats.Lookups++
	for depth := q.depth(); depth >= 0 && t.known == known; depth-- {
		q.key = q.appendKey(q.key[:0], depth)
		best, ok := t.cache.get(q.key)
		if ok && (best.final || depth == q.depth()) {
			t.stats.CacheHits++
			return best, q.depth() + 1
		}
		if ok {
			return best, depth + 1
		}
	}
	return answer{}, 0
}

// ask gets the prefixes from the given depth on, all at once, and improves best with them.
func (t *Table) ask(ctx context.Context, known *knowledge, q *query, best answer, from int) (answer, error) {
	pipe := t.db.Pipeline()
	var replies []*redis.SliceCmd
	for depth := from; depth <= q.depth(); depth++ {
		q.key = q.appendKey(q.key[:0], depth)
		replies = append(replies, pipe.HMGet(ctx, known.bucketKey(known.bucketOf(q.key)), presence, string(q.key)))
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return best, err
	}
	for depth := from; depth <= q.depth() && !best.final; depth++ {
		n, seal, err := readNode(replies[depth-from].Val())
		if err != nil {
			return best, err
		}
		if int(n.value()) >= len(known.values) || n.value() != 0 && !known.agreesWith(seal) {
			return best, errOutdated
		}
		best.final = n&hasLonger == 0
		if n.value() != 0 {
			best.value, best.depth = n.value(), uint8(depth)
		}
		// Keeping the first component spares the server's hottest buckets.
		if best.final || depth == q.depth() || depth == 1 {
			t.remember(known, q, depth, best)
		}
	}
	return best, nil
}

// readNode reads the reply for presence and a key. A key that is not there has no value and nothing under it.
func readNode(reply []any) (n node, seal string, err error) {
	if len(reply) != 2 || reply[0] == nil {
		return 0, "", errOutdated
	}
	seal, _ = reply[0].(string)
	stored, found := reply[1].(string)
	if !found {
		return 0, seal, nil
	}
	number, err := strconv.ParseUint(stored, 10, 32)
	if err != nil {
		return 0, "", fmt.Errorf("a stored prefix is damaged: %w", err)
	}
	return node(number), seal, nil
}

func (t *Table) remember(known *knowledge, q *query, depth int, a answer) {
	q.key = q.appendKey(q.key[:0], depth)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.known == known { // or the answer may be older than the cache
		t.cache.put(q.key, a)
	}
}
