package remote

import (
	"context"
	"errors"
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
	// The second argument is the new value's index, or -1 to say that longer prefixes lie under this one.
	editNodeScript = redis.NewScript(`
if redis.call('HEXISTS', KEYS[1], '\0') == 0 then return -1 end
local old, value = tonumber(redis.call('HGET', KEYS[1], ARGV[1]) or 0), tonumber(ARGV[2])
local new = 2 * value + old % 2
if value < 0 then new = old - old % 2 + 1 end
if new == 0 then redis.call('HDEL', KEYS[1], ARGV[1]) elseif new ~= old then redis.call('HSET', KEYS[1], ARGV[1], new) end
return 0`)
	// A server that is out of memory still takes removals, and clients must hear of them.
	// It refuses HINCRBY, but lets a script that has begun with a deletion finish.
	countUpdateScript = redis.NewScript(`
if redis.call('HGET', KEYS[1], 'current') ~= ARGV[1] then return -1 end
local count = redis.call('HGET', KEYS[1], 'updates') or 0
redis.call('HDEL', KEYS[1], 'updates')
return redis.call('HINCRBY', KEYS[1], 'updates', count + 1)`)
)

const markLonger = -1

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
	return t.withCurrent(ctx, true, func(known *knowledge) error {
		err := t.change(ctx, known, changes)
		// Clients must hear even of changes that were cut short.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), tidyTime)
		defer cancel()
		_, countErr := scriptResult(countUpdateScript.Run(ctx, t.db, []string{t.headKey()}, known.id))
		if err != nil {
			return err
		}
		return countErr
	})
}

func scriptResult(cmd *redis.Cmd) (int, error) {
	result, err := cmd.Int()
	if err == nil && result < 0 {
		err = errOutdated
	}
	return result, err
}

func (t *Table) change(ctx context.Context, known *knowledge, changes []Change) error {
	indexes, err := t.valueIndexes(ctx, known, changes)
	if err != nil {
		return err
	}
	// A script that is called by its digest in a pipeline must be on every node first.
	if err := editNodeScript.Load(ctx, t.db).Err(); err != nil {
		return err
	}
	path := keyPath{dictionary: known.dictionary}
	for part := range slices.Chunk(changes, commandsPerTrip) {
		// The way to a prefix is marked before the prefix appears.
		marks, edits := t.db.Pipeline(), t.db.Pipeline()
		var replies []*redis.Cmd
		send := func(pipe redis.Pipeliner, depth, value int) {
			key := path.appendKey(nil, depth)
			replies = append(replies, editNodeScript.EvalSha(ctx, pipe, []string{known.bucketKey(known.bucketOf(key))}, key, value))
		}
		for _, change := range part {
			if path.set(change.Prefix); change.Remove {
				send(edits, path.depth(), 0)
				continue
			}
			for depth := range path.depth() {
				send(marks, depth, markLonger)
			}
			send(edits, path.depth(), indexes[change.Value.encode()])
		}
		for _, pipe := range []redis.Pipeliner{marks, edits} {
			if _, err := pipe.Exec(ctx); err != nil {
				return err
			}
		}
		if slices.ContainsFunc(replies, func(reply *redis.Cmd) bool { _, err := scriptResult(reply); return errors.Is(err, errOutdated) }) {
			return errOutdated
		}
	}
	return nil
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
