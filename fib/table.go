// Package fib holds tables from NDN names to values, with exact longest-prefix
// matching: a trie of compressed components, and uncompressed baselines
// behind the same interface.
//
// A [Table] maps prefixes to small integers. A [FIB] joins a table with the
// [HopSets] that those integers index.
package fib

import (
	"context"
	"fmt"
	"iter"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// Table maps name prefixes to values. Small values take the least room.
//
// Any number of goroutines may read a table at once. The [Compressed] and
// [Plain] kinds may also be updated meanwhile; the other kinds may not.
type Table interface {
	// Insert adds a prefix or changes its value. It keeps no reference to prefix.
	Insert(prefix ndn.Name, value uint32) error
	// Delete removes a prefix and reports whether it was there.
	Delete(prefix ndn.Name) bool
	// Get returns the value of exactly this prefix.
	Get(prefix ndn.Name) (value uint32, ok bool)
	// Lookup finds the longest prefix of name that is in the table.
	// A malformed name is matched as far as it is well formed.
	Lookup(name ndn.Name) Match
	// LookupBatch sets matches[i] to Lookup(names[i]) for every name, overlapping
	// their waits for memory. matches must be at least as long as names.
	LookupBatch(names []ndn.Name, matches []Match)
	// All yields every prefix once, in no stated order. A name is valid until
	// the next step. Prefixes added or removed meanwhile may or may not appear.
	All() iter.Seq2[ndn.Name, uint32]
	// Len returns the number of prefixes.
	Len() int
	// Footprint returns the memory that the table holds.
	Footprint() Footprint
}

// Match is the answer to a lookup.
type Match struct {
	Length int // in bytes: name[:Length] is the prefix
	Value  uint32
	Found  bool
}

// Footprint says where a table's heap bytes go.
type Footprint struct {
	Labels     int `json:"labels"`     // the name components
	Structure  int `json:"structure"`  // index, fingerprints, lengths, flags and padding
	Dictionary int `json:"dictionary"` // anchors, automaton and code tables
	NextHops   int `json:"next_hops"`  // each prefix's value, and a FIB's sets
	Slack      int `json:"slack"`      // allocated and not in use
}

// Total returns the sum of the parts.
func (f Footprint) Total() int {
	return f.Labels + f.Structure + f.Dictionary + f.NextHops + f.Slack
}

// Matching is how a compressed table compares a component with a stored label.
// Both ways give the same answers.
type Matching string

// The ways of matching.
const (
	MatchExpanding   Matching = "expand"   // expand the label against the component; the default
	MatchCompressing Matching = "compress" // compress the component and compare bits
)

// Options configures a table. The zero value gives a compressed table with
// the best measured settings.
type Options struct {
	Kind     Kind
	Matching Matching
	// Training configures the dictionary that a compressed table trains on its
	// own labels. Unless Training.Anchors is set, a table that would not gain
	// from a dictionary does without one.
	Training namecodec.Options
	// Dictionary, if set, is used instead of training one.
	Dictionary *namecodec.Dictionary
	// Seed keys the trie's hash; 0 draws a random one. Answers never depend on it.
	// With a fixed seed, the footprint and the order of All repeat exactly.
	Seed uint64
	// Progress, if set, is called now and then while a table is built.
	Progress func(done, total int)
}

func (o Options) validate() error {
	if o.Kind != "" {
		if _, err := ParseKind(string(o.Kind)); err != nil {
			return err
		}
	}
	if o.Matching != "" && o.Matching != MatchExpanding && o.Matching != MatchCompressing {
		return fmt.Errorf("unknown way of matching %q: use expand or compress", o.Matching)
	}
	return o.Training.Validate() // now, and not at the first rebuild of a table that starts empty
}

// progressStep is the number of prefixes between calls of Options.Progress.
const progressStep = 1 << 14

func (o Options) report(done, total int) {
	if o.Progress != nil && (done%progressStep == 0 || done == total) {
		o.Progress(done, total)
	}
}

// New returns an empty table.
func New(opts Options) (Table, error) {
	return Build(new(Entries), opts)
}

// Build returns a table of the given entries, which it compacts first.
// The table keeps no reference to them.
func Build(entries *Entries, opts Options) (Table, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	for i := range entries.Len() {
		prefix, _ := entries.At(i)
		if err := checkPrefix(prefix); err != nil {
			return nil, fmt.Errorf("entry %d: %w", i, err)
		}
	}
	entries.Compact()
	if build := opts.Kind.builder(); build != nil {
		return build(entries, opts)
	}
	s, err := buildStore(context.Background(), entries, opts, newHasher(opts.Seed))
	if err != nil {
		return nil, err
	}
	return newTrie(s, opts), nil
}

// MaxPrefixBytes is the longest prefix that a table takes; no packet carries a longer name.
const MaxPrefixBytes = ndn.MaxPacketSize

func checkPrefix(prefix ndn.Name) error {
	if len(prefix) > MaxPrefixBytes {
		return fmt.Errorf("a prefix of %d bytes is over the limit of %d", len(prefix), MaxPrefixBytes)
	}
	return prefix.Validate()
}
