// Command sorted-table is namefold with one more kind of table: a sorted array of prefixes.
package main

import (
	"bytes"
	"iter"
	"slices"
	"unsafe"

	"github.com/namefold/namefold/cli"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func main() { cli.Main(cli.Options{Tables: map[fib.Kind]fib.Builder{"sorted": build}}) }

// sorted keeps the prefixes end to end, and finds one by binary search.
type sorted struct {
	text  []byte // a deleted prefix's bytes stay
	items []item // in the order of their prefixes
}

type item struct{ start, end, value uint32 }

// build gets its entries in order.
func build(entries *fib.Entries, _ fib.Options) (fib.Table, error) {
	t := &sorted{}
	for prefix, value := range entries.All() {
		t.items = append(t.items, t.store(prefix, value))
	}
	return &sorted{slices.Clone(t.text), slices.Clone(t.items)}, nil // without the room that append left
}

func (t *sorted) store(prefix ndn.Name, value uint32) item {
	t.text = append(t.text, prefix...)
	return item{uint32(len(t.text) - len(prefix)), uint32(len(t.text)), value}
}

func (t *sorted) prefix(it item) ndn.Name { return t.text[it.start:it.end] }

func (t *sorted) find(prefix ndn.Name) (int, bool) {
	return slices.BinarySearchFunc(t.items, prefix, func(it item, prefix ndn.Name) int { return bytes.Compare(t.prefix(it), prefix) })
}

func (t *sorted) Insert(prefix ndn.Name, value uint32) error {
	if i, found := t.find(prefix); found {
		t.items[i].value = value
	} else {
		t.items = slices.Insert(t.items, i, t.store(prefix, value))
	}
	return nil
}

func (t *sorted) Delete(prefix ndn.Name) bool {
	i, found := t.find(prefix)
	if found {
		t.items = slices.Delete(t.items, i, i+1)
	}
	return found
}

func (t *sorted) Get(prefix ndn.Name) (uint32, bool) {
	if i, found := t.find(prefix); found {
		return t.items[i].value, true
	}
	return 0, false
}

func (t *sorted) Lookup(name ndn.Name) (longest fib.Match) {
	for length, rest := 0, name; ; {
		if value, found := t.Get(name[:length]); found {
			longest = fib.Match{Length: length, Value: value, Found: true}
		}
		component, after := rest.Cut()
		if component == nil {
			return longest
		}
		length, rest = length+len(component), after
	}
}

func (t *sorted) LookupBatch(names []ndn.Name, matches []fib.Match) {
	for i, name := range names {
		matches[i] = t.Lookup(name)
	}
}

func (t *sorted) All() iter.Seq2[ndn.Name, uint32] {
	return func(yield func(ndn.Name, uint32) bool) {
		for _, it := range t.items {
			if !yield(t.prefix(it), it.value) {
				return
			}
		}
	}
}

func (t *sorted) Len() int { return len(t.items) }

func (t *sorted) Footprint() fib.Footprint {
	const itemBytes, valueBytes = int(unsafe.Sizeof(item{})), 4
	return fib.Footprint{
		Labels: len(t.text), Structure: (itemBytes - valueBytes) * len(t.items), NextHops: valueBytes * len(t.items),
		Slack: cap(t.text) - len(t.text) + itemBytes*(cap(t.items)-len(t.items)),
	}
}
