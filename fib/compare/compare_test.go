package compare

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/ndn"
)

func entriesOf(uris ...string) *fib.Entries {
	entries := new(fib.Entries)
	for _, uri := range uris {
		entries.Add(ndn.MustParseURI(uri), 0)
	}
	return entries
}

func namesOf(uris ...string) (names []ndn.Name) {
	for _, uri := range uris {
		names = append(names, ndn.MustParseURI(uri))
	}
	return names
}

func TestCountsFollowFromTheInput(t *testing.T) {
	result, err := Run(t.Context(), entriesOf("/com/example", "/org", "/com/example"),
		Options{Lookups: namesOf("/com", "/com/example/a", "/org"), Budget: time.Millisecond})
	if err != nil {
		t.Fatal(err)
	}
	if result.Prefixes != 2 || result.TextBytes != len("example.com\norg\n") || result.Lookups != 3 || result.Hits != 2 {
		t.Errorf("got %+v", result)
	}
	for i, kind := range []fib.Kind{"compressed", "plain", "hash"} {
		if m := result.Tables[i]; m.Kind != kind || m.LookupsPerSecond <= 0 || m.BatchLookupsPerSecond <= 0 {
			t.Errorf("row %d is %+v", i, m)
		}
	}
}

func TestCountedBytesAgreeWithTheLiveHeap(t *testing.T) {
	entries := synthetic.Names(50_000, 1)
	sets := AssignNextHops(entries, 1)
	result, err := Run(t.Context(), entries, Options{NextHops: sets, Lookups: Lookups(entries, 5000, 1), Budget: time.Millisecond})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range result.Tables {
		if math.Abs(float64(m.HeapBytes)/float64(m.Bytes)-1) > 0.03 {
			t.Errorf("%s counts %d bytes, and the heap grew by %d", m.Kind, m.Bytes, m.HeapBytes)
		}
	}
}

// badBatches is right in single lookups and loses every match in a batch.
type badBatches struct{ fib.Table }

func (badBatches) LookupBatch(_ []ndn.Name, matches []fib.Match) { clear(matches) }

func TestADifferentAnswerFails(t *testing.T) {
	build := func(uris ...string) fib.Table {
		table, err := fib.Build(entriesOf(uris...), fib.Options{Kind: fib.Hash})
		if err != nil {
			t.Fatal(err)
		}
		return table
	}
	opts := Options{Lookups: namesOf("/x", "/a/b/c")}
	opts.fillDefaults()
	for _, wrong := range []fib.Table{build("/a"), badBatches{build("/a/b")}} {
		result := &Result{Tables: make([]Measurement, 2)}
		if err := result.check(t.Context(), []fib.Table{build("/a/b"), wrong}, opts); err == nil || !strings.Contains(err.Error(), "disagree on /a/b/c") {
			t.Errorf("got %v", err)
		}
	}
}

func TestLookupsExtendAPrefixAndOneInTenIsAltered(t *testing.T) {
	const count = 30_000
	prefixes := namesOf("/com/example", "/org/other")
	var added [4]float64
	var under [2]float64
	for _, name := range Lookups(entriesOf("/com/example", "/org/other"), count, 1) {
		added[name.Count()-2] += 1.0 / count
		for i, prefix := range prefixes {
			if name.HasPrefix(prefix) {
				under[i] += 1.0 / count
			}
		}
	}
	for _, share := range [][2]float64{{added[1], 1. / 3}, {added[2], 1. / 3}, {added[3], 1. / 3}, {under[0], 0.45}, {under[1], 0.45}} {
		if math.Abs(share[0]-share[1]) > 0.01 {
			t.Errorf("shares by added components %v, by prefix %v", added, under)
		}
	}
	for _, name := range Lookups(entriesOf("/", "/a/..."), 1000, 1) {
		if err := name.Validate(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestLongPrefixesGiveFewerLookups(t *testing.T) {
	names := lookupsWithin(entriesOf("/"+strings.Repeat("a", 8000)), 1000, 1, 100_000)
	if len(names) != 12 { // each has 8,009 to 8,040 bytes
		t.Errorf("%d names fit in 100,000 bytes", len(names))
	}
}

func TestWhatTheRuntimeTakesOnceIsNotChargedToASmallTable(t *testing.T) {
	var thread []byte
	entries := synthetic.Names(3000, 1)
	opts := Options{Tables: []fib.Options{{Kind: fib.Plain}}, Lookups: namesOf("/a"), Budget: time.Millisecond}
	opts.Progress = func(_ string, done, _ int) {
		if done > 0 && thread == nil {
			thread = make([]byte, 10_000)
		}
	}
	result, err := Run(t.Context(), entries, opts)
	if err != nil {
		t.Fatal(err)
	}
	if m := result.Tables[0]; m.HeapBytes > m.Bytes*103/100 || thread == nil {
		t.Errorf("%d bytes are counted, and the heap grew by %d", m.Bytes, m.HeapBytes)
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Run(ctx, entriesOf("/a"), Options{Lookups: namesOf("/a"), Budget: time.Hour, Progress: func(stage string, _, _ int) {
		if stage == "timing lookups" {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
