package fib

import (
	"context"
	"errors"
	"runtime"
	"slices"
)

// Drift says how well a trie's dictionary still suits its names.
type Drift struct {
	// Trained and Current are the size of the labels over that of the raw
	// components, when the trie was built and now.
	Trained float64 `json:"trained"`
	Current float64 `json:"current"`
	// Stale is set when a [Trie.Rebuild] is likely to save memory: the labels
	// compress a tenth worse than they did, or have quadrupled since.
	Stale bool `json:"stale"`
}

const (
	staleRatio  = 1.1
	staleGrowth = 4
	// leastStaleBytes of raw labels are too few for a new dictionary to be worth its cost.
	leastStaleBytes = 64 << 10
)

func (t tally) ratio() float64 {
	if t.rawLabelBytes == 0 {
		return 1
	}
	return float64(t.labelBits) / 8 / float64(t.rawLabelBytes)
}

// Drift compares the labels as they are with those that the dictionary was trained on.
func (t *Trie) Drift() Drift {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.current.Load()
	d := Drift{Trained: s.trained.ratio(), Current: s.tally.ratio()}
	d.Stale = t.opts.Kind != Plain && s.tally.rawLabelBytes >= leastStaleBytes &&
		(d.Current > staleRatio*d.Trained || s.tally.rawLabelBytes > staleGrowth*s.trained.rawLabelBytes)
	return d
}

// ErrRebuilding is returned by a rebuild that starts while another runs.
var ErrRebuilding = errors.New("the table is already being rebuilt")

// Rebuild trains a new dictionary on the prefixes now in the trie, builds the
// trie again and swaps it in. Run it in a goroutine: lookups and updates go on
// meanwhile, and no update is lost. It needs as much memory as [Build] does.
// If it fails or ctx ends, the trie stays as it was.
func (t *Trie) Rebuild(ctx context.Context) error {
	if !t.startJournal() {
		return ErrRebuilding
	}
	var entries Entries
	for prefix, value := range t.All() {
		entries.Add(prefix, value)
		if entries.Len()%progressStep == 0 && ctx.Err() != nil {
			break
		}
	}
	entries.Compact()
	fresh, err := buildStore(ctx, &entries, t.opts, t.current.Load().hasher)

	t.mu.Lock()
	defer t.mu.Unlock()
	defer func() { t.journal = nil }()
	if err != nil {
		return err
	}
	t.catchUp(ctx, fresh)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	t.current.Store(fresh)
	return nil
}

func (t *Trie) startJournal() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.journal != nil {
		return false
	}
	t.journal = new(journal)
	return true
}

// catchUp replays the journal on fresh. It is called with the lock, which it
// gives up between short runs. Each update made then replays two as well, so
// the journal empties however fast they come.
func (t *Trie) catchUp(ctx context.Context, fresh *store) {
	const editsPerTurn = 32
	t.journal.target = fresh
	for t.journal.replay(editsPerTurn) && ctx.Err() == nil {
		t.mu.Unlock()
		runtime.Gosched()
		t.mu.Lock()
	}
}

// journal is a queue of the edits that a store being built has yet to see.
type journal struct {
	first, last *journalEntry
	target      *store // set once it is built
}

type journalEntry struct {
	edit
	next *journalEntry
}

func (j *journal) add(e edit) {
	e.prefix = slices.Clone(e.prefix)
	entry := &journalEntry{edit: e}
	if j.first == nil {
		j.first = entry
	} else {
		j.last.next = entry
	}
	j.last = entry
	if j.target != nil {
		j.replay(2)
	}
}

// replay applies up to count edits and reports whether any are left.
func (j *journal) replay(count int) bool {
	for ; count > 0 && j.first != nil; count-- {
		j.target.apply(j.first.edit)
		j.first = j.first.next
	}
	return j.first != nil
}
