package remote

import (
	"encoding/binary"
	"fmt"
	"iter"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// Contents is a whole table, for [Load].
type Contents struct {
	Kind Kind
	// Entries holds the prefixes, and is compacted. Their values index Values.
	Entries *fib.Entries
	Values  []Value
}

func (c Contents) validate() error {
	if c.Kind != Routes && c.Kind != Categories {
		return fmt.Errorf("unknown kind of table %q: use %s or %s", c.Kind, Routes, Categories)
	}
	if len(c.Values) > MaxValues {
		return errTooManyValues
	}
	for prefix, value := range c.Entries.All() {
		if err := checkPrefix(prefix); err != nil {
			return err
		}
		if int(value) >= len(c.Values) {
			return fmt.Errorf("%v has value %d, and there are only %d", prefix, value, len(c.Values))
		}
	}
	return nil
}

var errTooManyValues = fmt.Errorf("more than %d distinct values", MaxValues)

func checkPrefix(prefix ndn.Name) error {
	if len(prefix) > fib.MaxPrefixBytes || prefix.Count() > MaxComponents {
		return fmt.Errorf("%.60v… is over the limit of %d components and %d bytes", prefix, MaxComponents, fib.MaxPrefixBytes)
	}
	return prefix.Validate()
}

// train makes a dictionary for whole keys, in which "com" recurs as often as it is used.
func (c Contents) train() (*namecodec.Dictionary, error) {
	const sampledPrefixes = 1 << 19
	var labels [][]byte
	for i, stride := 0, c.Entries.Len()/sampledPrefixes+1; i < c.Entries.Len(); i += stride {
		prefix, _ := c.Entries.At(i)
		for component := range prefix.Components() {
			text, _ := label(component)
			labels = append(labels, text)
		}
	}
	return namecodec.Train(labels, namecodec.Options{})
}

// nodes yields the key of every prefix and of every name on the way to one.
func (c Contents) nodes(dictionary *namecodec.Dictionary) iter.Seq2[[]byte, node] {
	return func(yield func([]byte, node) bool) {
		path := keyPath{dictionary: dictionary}
		path.cut(0)
		var key []byte
		var previous ndn.Name
		for i := range c.Entries.Len() {
			prefix, value := c.Entries.At(i)
			for !prefix.HasPrefix(previous[:path.nameEnds[path.depth()]]) {
				path.cut(path.depth() - 1)
			}
			// Only the first entry has yet to yield the root.
			for more := i == 0 || path.extend(prefix); more; more = path.extend(prefix) {
				n := hasLonger
				if path.nameEnds[path.depth()] == len(prefix) {
					n = newNode(value+1) | c.longerAfter(i)
				}
				key = path.appendKey(key[:0], path.depth())
				if !yield(key, n) {
					return
				}
			}
			previous = prefix
		}
	}
}

func (c Contents) longerAfter(i int) node {
	if i+1 < c.Entries.Len() {
		prefix, _ := c.Entries.At(i)
		if next, _ := c.Entries.At(i + 1); next.HasPrefix(prefix) {
			return hasLonger
		}
	}
	return 0
}

// fieldList is keys with their nodes, packed.
type fieldList []byte

func (l fieldList) add(key []byte, n node) fieldList {
	return binary.AppendUvarint(append(binary.AppendUvarint(l, uint64(len(key))), key...), uint64(n))
}

func (l fieldList) all() iter.Seq2[[]byte, node] {
	return func(yield func([]byte, node) bool) {
		for rest := l; len(rest) > 0; {
			length, size := binary.Uvarint(rest)
			key := rest[size:][:length]
			n, nodeSize := binary.Uvarint(rest[size+len(key):])
			rest = rest[size+len(key)+nodeSize:]
			if !yield(key, node(n)) {
				return
			}
		}
	}
}

// buckets sizes a generation for the contents and returns the fields of each of its buckets.
func (c Contents) buckets(g *generation, dictionary *namecodec.Dictionary) []fieldList {
	var all fieldList
	var short, long int
	for key, n := range c.nodes(dictionary) {
		all = all.add(key, n)
		if len(key) > longField {
			long++
		} else {
			short++
		}
	}
	g.Buckets, g.LongBuckets = short/fieldsPerBucket+1, long/fieldsPerBucket+1
	buckets := make([]fieldList, g.Buckets+g.LongBuckets)
	for key, n := range all.all() {
		i := g.bucketOf(key)
		buckets[i] = buckets[i].add(key, n)
	}
	return buckets
}
