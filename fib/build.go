package fib

import (
	"context"
	"fmt"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// usualPrefixBytes sizes the arena's chunks before the real size is known.
const usualPrefixBytes = 10

func newTrie(s *store, opts Options) *Trie {
	opts.Progress, opts.Dictionary = nil, nil
	t := &Trie{opts: opts}
	t.current.Store(s)
	return t
}

// buildStore makes a store of compacted entries.
func buildStore(ctx context.Context, entries *Entries, opts Options, h hasher) (*store, error) {
	var dictionary *namecodec.Dictionary
	if opts.Kind != Plain {
		var err error
		dictionary, err = dictionaryFor(entries, opts)
		if err != nil {
			return nil, fmt.Errorf("training the dictionary: %w", err)
		}
	}
	l := newLoader(newLabelCoder(dictionary, opts.Matching), h, bestValueBits(entries), usualPrefixBytes*entries.Len())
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
			l.open(prefix[k.from:k.to], k.typed, bitstring.Slice{})
		}
		l.setValue(value)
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

// maxTrainingPrefixes bounds the sample from which a dictionary is trained.
const maxTrainingPrefixes = 1 << 21

// dictionaryFor trains on the edges of the trie, so that a label such as "com"
// counts as often as it is stored. It returns nil if raw labels are smaller.
func dictionaryFor(entries *Entries, opts Options) (*namecodec.Dictionary, error) {
	if opts.Dictionary != nil || entries.Len() == 0 {
		return opts.Dictionary, nil
	}
	var keys [][]byte
	stride := (entries.Len() + maxTrainingPrefixes - 1) / maxTrainingPrefixes
	for i := 0; i < entries.Len(); i += stride {
		var previous ndn.Name
		if i > 0 {
			previous, _ = entries.At(i - 1)
		}
		prefix, _ := entries.At(i)
		for _, k := firstNewKey(previous, prefix); k.to != 0; k = keyAt(prefix, k.to) {
			keys = append(withRoom(keys, 1), prefix[k.from:k.to])
		}
	}
	if len(keys) == 0 {
		return nil, nil
	}
	dictionary, err := namecodec.Train(keys, opts.Training)
	if err != nil || opts.Training.Anchors == 0 && stride*estimateSaving(dictionary, keys) <= dictionary.Size() {
		return nil, err
	}
	return dictionary, nil
}

// estimateSaving returns the bytes by which the labels of keys are smaller than raw ones.
func estimateSaving(dictionary *namecodec.Dictionary, keys [][]byte) int {
	const sampled = 1 << 14
	stride := len(keys)/sampled + 1
	var code []byte
	savedBits := 0
	for i := 0; i < len(keys); i += stride {
		var bits int
		code, bits = dictionary.AppendEncoded(code[:0], keys[i])
		savedBits += 8*(len(keys[i])+1) - bits
	}
	return savedBits / 8 * stride
}
