package fib

import (
	"context"
	"fmt"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// usualPrefixBytes sizes the arena's chunks before the real size is known.
const usualPrefixBytes = 8

func newTrie(s *store, opts Options) *Trie {
	opts.Progress, opts.Dictionary = nil, nil
	t := &Trie{opts: opts}
	t.current.Store(s)
	return t
}

// buildStore makes a store of compacted entries.
func buildStore(ctx context.Context, entries *Entries, opts Options, h hasher) (*store, error) {
	edges := sampleEdges(entries)
	letters := edges.bestAlphabet()
	var dictionary *namecodec.Dictionary
	if opts.Kind != Plain {
		var err error
		dictionary, err = edges.dictionary(letters, opts)
		if err != nil {
			return nil, fmt.Errorf("training the dictionary: %w", err)
		}
	}
	l := newLoader(newLabelCoder(dictionary, opts.Matching), letters, h, bestValueBits(entries), usualPrefixBytes*entries.Len())
	var previous ndn.Name
	for i := range entries.Len() {
		if i%progressStep == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		prefix, value := entries.At(i)
		depth, k := firstNewKey(previous, prefix)
		if err := l.closeTo(depth); err != nil {
			return nil, err
		}
		for ; k.to != 0; k = keyAt(prefix, k.to) {
			l.open(prefix[k.from:k.to], k.typed, noLabel)
		}
		l.setValue(value, len(prefix))
		previous = prefix
		opts.report(i+1, entries.Len())
	}
	return l.finish()
}

// firstNewKey returns how many components prefix shares with the one before it, and the key after them.
func firstNewKey(previous, prefix ndn.Name) (depth int, k key) {
	shared := 0
	for shared < min(len(previous), len(prefix)) && previous[shared] == prefix[shared] {
		shared++
	}
	for k = keyAt(prefix, 0); k.to != 0 && k.to <= shared; k = keyAt(prefix, k.to) {
		depth++
	}
	return depth, k
}
