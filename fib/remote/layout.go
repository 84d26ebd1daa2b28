// Package remote keeps a table of name prefixes in Redis or Valkey under
// compressed keys, and answers longest-prefix lookups from it through a local
// cache of bounded size.
//
// [Load] stores a table and [Open] returns a client for it. docs/formats.md
// specifies what is stored.
package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/internal/fileformat"
)

// Every node of the trie is a field of one of many small hashes, which Redis
// packs at a few bytes a field where a key of its own would take sixty.
const (
	fieldsPerBucket = 48
	// longField is the length past which Redis, by default, stops packing a hash.
	// Such fields have buckets of their own, so as not to spoil the others.
	longField = 64
	// presence is a field of every bucket, so that a lost bucket is not taken for no match.
	// It holds the bucket's seal: see valueList.
	presence = "\x00"

	formatVersion = "1"
	maxBuckets    = 1 << 26
)

// Limits of a remote table.
const (
	MaxComponents = 128     // in a prefix, and so in the query for a name
	MaxValues     = 1 << 20 // distinct values
)

// Kind says what a table's values are.
type Kind string

// The kinds of table.
const (
	Routes     Kind = "routes"     // next hops
	Categories Kind = "categories" // categories, under the keys of package category
)

// Info describes one load of a table.
type Info struct {
	Kind       Kind `json:"kind"`
	Prefixes   int  `json:"prefixes"` // as loaded, without later updates
	Compressed bool `json:"compressed"`
}

// generation is one load of a table. Its keys are never used by another.
type generation struct {
	Info
	Buckets     int `json:"buckets"`
	LongBuckets int `json:"long_buckets"`

	id, keyPrefix string
}

func (g *generation) dictionaryKey() string { return g.keyPrefix + "dictionary" }
func (g *generation) valuesKey() string     { return g.keyPrefix + "values" }
func (g *generation) bucketKey(i int) string {
	return g.keyPrefix + strconv.FormatInt(int64(i), 36)
}

func (g *generation) bucketOf(field []byte) int {
	sum := crc32.Checksum(field, fileformat.Castagnoli)
	if len(field) > longField {
		return g.Buckets + int(sum%uint32(g.LongBuckets))
	}
	return int(sum % uint32(g.Buckets))
}

// A node is what the server holds for a prefix: twice the index of its value,
// which is 0 for none, plus one if longer prefixes may lie under it.
type node uint32

const hasLonger node = 1

func newNode(value uint32) node { return node(value << 1) }
func (n node) value() uint32    { return uint32(n >> 1) }

// place is a table's part of a database.
type place struct {
	db   redis.UniversalClient
	name string
}

// No colon, so that one table's keys are not another's, and no braces, which would pin them to one cluster slot.
var validName = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,64}$`)

func newPlace(db redis.UniversalClient, name string) (place, error) {
	if !validName.MatchString(name) {
		return place{}, fmt.Errorf("%q is no table name: use up to 64 letters, digits, dots, dashes and underscores", name)
	}
	return place{db, name}, nil
}

func (p place) keyPrefix() string { return "namefold:" + p.name + ":" }
func (p place) headKey() string   { return p.keyPrefix() + "head" }

// wrap names the table in an error, if there is one.
func (p place) wrap(err error) error {
	if err == nil {
		return nil
	}
	// Redis does not always say which permission is missing, least of all inside a script.
	if redis.IsPermissionError(err) || strings.Contains(err.Error(), "user executing the script") {
		return fmt.Errorf("remote table %s: %w (reading needs ~%s* %s, and changing also %s)", p.name, err, p.keyPrefix(), readPermissions, writePermissions)
	}
	return fmt.Errorf("remote table %s: %w", p.name, err)
}

// The commands that a user of the server needs, as ACL rules.
const (
	readPermissions  = "+ping +get +hgetall +hlen +hmget"
	writePermissions = "+set +del +unlink +hget +hset +hdel +hkeys +eval +evalsha"
)

// ErrNoTable is returned for a table that has not been loaded.
var ErrNoTable = errors.New("the server does not have it; load it first")

// head is the one key that says which generation is in force. Its fields:
type head map[string]string

const (
	formatField      = "format"
	currentField     = "current" // the generation in force
	loadingField     = "loading" // the one that may come into force
	updatesField     = "updates" // changes with every update
	generationFields = "load:"   // and an id: each generation that may have keys
)

func (p place) readHead(ctx context.Context) (head, error) {
	h, err := p.db.HGetAll(ctx, p.headKey()).Result()
	if err == nil && len(h) > 0 && h[formatField] != formatVersion {
		err = fmt.Errorf("it has format %q, and this namefold reads format %s: it is damaged or needs a newer namefold", h[formatField], formatVersion)
	}
	return h, err
}

func (p place) generation(h head, id string) (*generation, error) {
	if id == "" {
		return nil, ErrNoTable
	}
	g := &generation{id: id, keyPrefix: p.keyPrefix() + id + ":"}
	err := json.Unmarshal([]byte(h[generationFields+id]), g)
	if err != nil || min(g.Buckets, g.LongBuckets) < 1 || max(g.Buckets, g.LongBuckets) > maxBuckets {
		return nil, fmt.Errorf("the description of load %q in %s is damaged", id, p.headKey())
	}
	return g, nil
}
