package remote

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/namecodec"
)

// LoadOptions configures [Load]. The zero value is ready.
type LoadOptions struct {
	// Uncompressed stores raw keys, as a baseline.
	Uncompressed bool
	// Progress, if set, is called now and then.
	Progress func(done, total int)
}

const (
	commandsPerTrip = 256
	// tidyTime is how long a failed load may take to remove its keys.
	tidyTime = time.Minute
)

// ErrSuperseded is returned by a load that a later load or a drop has overtaken.
var ErrSuperseded = errors.New("another load or a drop began meanwhile, and takes the place of this load")

// Each script touches one key, so that it runs in a cluster too. Running one
// twice, as a retry after a lost reply does, is harmless.
var (
	switchScript = redis.NewScript(`
if redis.call('HGET', KEYS[1], 'loading') == ARGV[1] then
	redis.call('HDEL', KEYS[1], 'loading')
	if ARGV[2] == 'switch' then redis.call('HSET', KEYS[1], 'current', ARGV[1]) end
end
return redis.call('HGET', KEYS[1], 'current') == ARGV[1] and 1 or 0`)
	forgetScript = redis.NewScript(`
redis.call('HDEL', KEYS[1], ARGV[1])
for _, field in ipairs(redis.call('HKEYS', KEYS[1])) do
	if field ~= 'format' and field ~= 'updates' then return 0 end
end
return redis.call('DEL', KEYS[1])`)
)

// Load stores a table under the keys that begin with "namefold:NAME:". Clients
// go on with the old contents, if there are any, until one step switches them to
// the new; then the old are removed. A load that fails before that step changes
// nothing for them.
func Load(ctx context.Context, db redis.UniversalClient, name string, contents Contents, opts LoadOptions) (Info, error) {
	p, err := newPlace(db, name)
	if err != nil {
		return Info{}, err
	}
	info, err := p.load(ctx, contents, opts)
	return info, p.wrap(err)
}

func (p place) load(ctx context.Context, contents Contents, opts LoadOptions) (Info, error) {
	if _, err := p.readHead(ctx); err != nil {
		return Info{}, err
	}
	if err := contents.validate(); err != nil {
		return Info{}, err
	}
	contents.Entries.Compact()
	var dictionary *namecodec.Dictionary
	if !opts.Uncompressed {
		var err error
		dictionary, err = contents.train()
		if err != nil {
			return Info{}, err
		}
	}
	g := &generation{Info: Info{contents.Kind, contents.Entries.Len(), dictionary != nil}, id: rand.Text()[:8]}
	g.keyPrefix = p.keyPrefix() + g.id + ":"
	buckets := contents.buckets(g, dictionary)

	err := p.announce(ctx, g)
	if err == nil {
		// What a killed load left may be the room that this one needs. Its record
		// stays until finish, which reports any failure, in case it is still writing.
		_ = p.eachUnused(ctx, p.removeKeys)
		err = p.write(ctx, g, dictionary, contents.Values, buckets, opts.Progress)
	}
	return g.Info, p.finish(ctx, g, err)
}

// announce records a generation before it has keys, so that a later load can
// remove them if this process dies.
func (p place) announce(ctx context.Context, g *generation) error {
	description, err := json.Marshal(g)
	if err != nil {
		return err
	}
	return p.db.HSet(ctx, p.headKey(), formatField, formatVersion, loadingField, g.id, generationFields+g.id, description).Err()
}

func (p place) write(ctx context.Context, g *generation, dictionary *namecodec.Dictionary, values []Value, buckets []fieldList, progress func(done, total int)) error {
	if dictionary != nil {
		stored, err := dictionary.MarshalBinary()
		if err == nil {
			err = p.db.Set(ctx, g.dictionaryKey(), stored, 0).Err()
		}
		if err != nil {
			return err
		}
	}
	// Index 0 stands for no value. Unlike a list, a hash may be written twice.
	stored := []any{0, ""}
	for i, value := range values {
		stored = append(stored, i+1, value.encode())
	}
	for part := range slices.Chunk(stored, 2*commandsPerTrip) {
		if err := p.db.HSet(ctx, g.valuesKey(), part...).Err(); err != nil {
			return err
		}
	}
	return p.pipelined(ctx, len(buckets), func(pipe redis.Pipeliner, i int) {
		fields := []any{presence, unsealed}
		for key, n := range buckets[i].all() {
			fields = append(fields, key, uint32(n))
		}
		pipe.HSet(ctx, g.bucketKey(i), fields...)
		if progress != nil && i%commandsPerTrip == 0 {
			progress(i, len(buckets))
		}
	})
}

// pipelined sends count commands in round trips of bounded size.
func (p place) pipelined(ctx context.Context, count int, command func(pipe redis.Pipeliner, i int)) error {
	for start := 0; start < count; start += commandsPerTrip {
		pipe := p.db.Pipeline()
		for i := start; i < min(start+commandsPerTrip, count); i++ {
			command(pipe, i)
		}
		if _, err := pipe.Exec(ctx); err != nil {
			return err
		}
	}
	return nil
}

// finish switches to a generation that was written without failure, and removes whichever lost.
func (p place) finish(ctx context.Context, g *generation, failure error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), tidyTime)
	defer cancel()
	verb := "switch"
	if failure != nil {
		verb = "withdraw"
	}
	switched, err := switchScript.Run(ctx, p.db, []string{p.headKey()}, g.id, verb).Bool()
	switch {
	case err != nil && failure != nil:
		return failure
	case err != nil:
		return err
	case switched:
		if err := p.eachUnused(ctx, p.remove); err != nil {
			return fmt.Errorf("the new contents are in force, but old keys are left: %w", err)
		}
		return nil
	case failure == nil:
		failure = ErrSuperseded
	}
	return errors.Join(failure, p.remove(ctx, g))
}

// eachUnused visits the generations that are not in force and never can be.
func (p place) eachUnused(ctx context.Context, visit func(context.Context, *generation) error) error {
	h, err := p.readHead(ctx)
	for field := range h {
		id, isGeneration := strings.CutPrefix(field, generationFields)
		if err == nil && isGeneration && id != h[currentField] && id != h[loadingField] {
			var g *generation
			g, err = p.generation(h, id)
			if err == nil {
				err = visit(ctx, g)
			}
		}
	}
	return err
}

// remove deletes a generation's keys, and then the record of them.
func (p place) remove(ctx context.Context, g *generation) error {
	if err := p.removeKeys(ctx, g); err != nil {
		return err
	}
	return forgetScript.Run(ctx, p.db, []string{p.headKey()}, generationFields+g.id).Err()
}

// removeKeys goes by name. It never searches the database.
func (p place) removeKeys(ctx context.Context, g *generation) error {
	others := []string{g.dictionaryKey(), g.valuesKey()}
	return p.pipelined(ctx, len(others)+g.Buckets+g.LongBuckets, func(pipe redis.Pipeliner, i int) {
		if i < len(others) {
			pipe.Unlink(ctx, others[i])
		} else {
			pipe.Unlink(ctx, g.bucketKey(i-len(others)))
		}
	})
}

// Drop removes a table and all its keys.
func Drop(ctx context.Context, db redis.UniversalClient, name string) error {
	p, err := newPlace(db, name)
	if err != nil {
		return err
	}
	h, err := p.readHead(ctx)
	if err == nil && len(h) == 0 {
		err = ErrNoTable
	}
	if err == nil {
		err = db.HDel(ctx, p.headKey(), currentField, loadingField).Err()
	}
	if err == nil {
		err = p.eachUnused(ctx, p.remove)
	}
	return p.wrap(err)
}
