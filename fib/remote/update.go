package remote

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/ndn"
)

// Change sets or removes one prefix.
type Change struct {
	Prefix ndn.Name
	Value  Value
	Remove bool
}

// The scripts return -1 if their generation is gone, and never bring its keys back.
var (
	addValueScript = redis.NewScript(`
local count = redis.call('HLEN', KEYS[1])
if count == 0 then return -1 end
if count <= tonumber(ARGV[2]) then redis.call('HSET', KEYS[1], count, ARGV[1]) end
return count`)
	// The arguments are a key, its new value's index or markLonger, and the seal for that
	// index, if any. A bucket keeps the seal with the highest index, which covers the rest.
	//
	// A server that is out of memory refuses HSET, but lets a script that has begun
	// with a deletion finish. So a removal always begins with one.
	editNodeScript = redis.NewScript(`
local seal = redis.call('HGET', KEYS[1], '\0')
if not seal then return -1 end
local old, value = tonumber(redis.call('HGET', KEYS[1], ARGV[1]) or 0), tonumber(ARGV[2])
local new = 2 * value + old % 2
if value < 0 then new = old - old % 2 + 1 end
if new == old then return 0 end
if value == 0 then redis.call('HDEL', KEYS[1], ARGV[1]) end
if new ~= 0 then redis.call('HSET', KEYS[1], ARGV[1], new) end
if value > tonumber(string.match(seal, '^(%d+):') or 0) then redis.call('HSET', KEYS[1], '\0', ARGV[3]) end
return 0`)
	// Clients must hear of a removal on a full server, so this begins with a deletion too.
	announceUpdateScript = redis.NewScript(`
if redis.call('HGET', KEYS[1], 'current') ~= ARGV[1] then return -1 end
redis.call('HDEL', KEYS[1], 'updates')
redis.call('HSET', KEYS[1], 'updates', ARGV[2])
return 0`)
)

// markLonger stands for a value's index in an edit that only says that longer prefixes lie under a key.
const markLonger = -1

// updateNumbers bounds the number that announces an update. It is random, since a
// count would repeat after a restart from an earlier dump. Other writers may add 1
// to it in Lua, which prints 14 digits.
const updateNumbers = 1e13

// Update makes the changes, in order. Once it has returned, this client sees
// them at once and every other within its MaxAge; all of them empty their
// caches, so send many changes in one call. It is not atomic: after an error,
// some changes may have been made, and calling it again is safe.
func (t *Table) Update(ctx context.Context, changes []Change) error {
	for _, change := range changes {
		if err := checkPrefix(change.Prefix); err != nil {
			return t.wrap(err)
		}
	}
	defer t.expire()
	return t.withCurrent(ctx, checkNow, func(known *knowledge) error {
		err := t.change(ctx, known, changes)
		// Clients must hear even of changes that were cut short.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), tidyTime)
		defer cancel()
		_, announceErr := scriptResult(announceUpdateScript.Run(ctx, t.db, []string{t.headKey()}, known.id, rand.Int64N(updateNumbers)))
		if err != nil {
			return err
		}
		return announceErr
	})
}

func scriptResult(cmd *redis.Cmd) (int, error) {
	result, err := cmd.Int()
	if err == nil && result < 0 {
		err = errOutdated
	}
	return result, err
}

// An edit is one run of editNodeScript.
type edit struct {
	bucket string
	key    []byte
	value  int
}

func (t *Table) change(ctx context.Context, known *knowledge, changes []Change) error {
	indexes, err := t.valueIndexes(ctx, known, changes)
	if err != nil {
		return err
	}
	list := known.fork()
	path := keyPath{dictionary: known.dictionary}
	editAt := func(depth, value int) edit {
		key := path.appendKey(nil, depth)
		return edit{known.bucketKey(known.bucketOf(key)), key, value}
	}
	for part := range slices.Chunk(changes, commandsPerTrip) {
		var marks, edits []edit
		for _, change := range part {
			path.set(change.Prefix)
			if change.Remove {
				edits = append(edits, editAt(path.depth(), 0))
				continue
			}
			for depth := range path.depth() {
				marks = append(marks, editAt(depth, markLonger))
			}
			edits = append(edits, editAt(path.depth(), indexes[change.Value.encode()]))
		}
		if err := t.checkSeals(ctx, known.generation, &list, edits); err != nil {
			return err
		}
		// The way to a prefix is marked before the prefix appears.
		for _, batch := range [][]edit{marks, edits} {
			if err := t.apply(ctx, &list, batch); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSeals brings list up to date, and refuses to put a value into a bucket that
// disagrees with it: a fresh seal would pass off the bucket's other values as sound.
func (t *Table) checkSeals(ctx context.Context, g *generation, list *valueList, edits []edit) error {
	pipe := t.db.Pipeline()
	var replies []*redis.SliceCmd
	highest := 0
	for _, e := range edits {
		if e.value > 0 {
			replies = append(replies, pipe.HMGet(ctx, e.bucket, presence))
			highest = max(highest, e.value)
		}
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return err
	}
	// Fetched after the seals, the list is long enough for those of other writers.
	if err := t.fetchValues(ctx, g, list); err != nil {
		return err
	}
	for _, reply := range replies {
		seal, _ := reply.Val()[0].(string)
		if highest >= len(list.values) || !list.agreesWith(seal) {
			return errOutdated
		}
	}
	return nil
}

// apply makes edits in one round trip, or in two if a node does not have the script
// yet. Loading it on every node beforehand would fail while any replica is down.
func (t *Table) apply(ctx context.Context, list *valueList, edits []edit) error {
	send := func(run func(context.Context, redis.Scripter, []string, ...any) *redis.Cmd) error {
		pipe := t.db.Pipeline()
		var replies []*redis.Cmd
		for _, e := range edits {
			seal := ""
			if e.value > 0 {
				seal = list.seal(e.value)
			}
			replies = append(replies, run(ctx, pipe, []string{e.bucket}, e.key, e.value, seal))
		}
		if _, err := pipe.Exec(ctx); err != nil {
			return err
		}
		for _, reply := range replies {
			if _, err := scriptResult(reply); err != nil {
				return err
			}
		}
		return nil
	}
	err := send(editNodeScript.EvalSha)
	if errors.Is(err, redis.ErrNoScript) || redis.HasErrorPrefix(err, "NOSCRIPT") {
		// All of them again, so that two edits of one prefix keep their order.
		return send(editNodeScript.Eval)
	}
	return err
}

// valueIndexes returns the index of each value by its encoding, storing those that are new.
func (t *Table) valueIndexes(ctx context.Context, known *knowledge, changes []Change) (map[string]int, error) {
	indexes := map[string]int{}
	for i, value := range known.values[1:] {
		indexes[value.encode()] = i + 1
	}
	for _, change := range changes {
		stored := change.Value.encode()
		if change.Remove || indexes[stored] != 0 {
			continue
		}
		index, err := scriptResult(addValueScript.Run(ctx, t.db, []string{known.valuesKey()}, stored, MaxValues))
		if err != nil {
			return nil, err
		}
		if index > MaxValues {
			return nil, errTooManyValues
		}
		indexes[stored] = index
	}
	return indexes, nil
}
