package cli

import (
	"context"
	"fmt"

	"github.com/namefold/namefold/cli/internal/comparison"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/textfile"
)

// readPrefixes reads the list to compare on. What aggregation saves depends on the next hops, so for that
// it takes those of the list, if it has any.
func (f *compareFlags) readPrefixes(ctx context.Context, path string) (*fib.Entries, error) {
	if !f.Aggregate && !f.ownNextHops {
		return namelist.ReadNames(ctx, path, *f.list)
	}
	text, err := textfile.Open(path, f.list.Options)
	if err != nil {
		return nil, err
	}
	defer text.Close()
	routes, err := namelist.ReadRoutes(ctx, text, *f.list)
	if err != nil {
		return nil, err
	}
	if routes.Entries.Len() == 0 {
		return nil, fmt.Errorf("%s: has no routes; give one a line, such as /ndn/edu/ucla east", text.Name())
	}
	if len(routes.Labels) > 0 {
		f.NextHops = routes.Sets
	} else if f.ownNextHops {
		return nil, fmt.Errorf("%s: names no next hops, which --own-next-hops needs; write one after each prefix", text.Name())
	}
	return routes.Entries, nil
}

// printAggregation prints nothing without --aggregate.
func (a *process) printAggregation(report comparison.Report) {
	result := report.Aggregation
	if result == nil {
		return
	}
	hops := "16 next hops drawn at random"
	if result.ListedNextHops {
		hops = "the list's next hops"
	}
	a.printf("\nAggregation, with %s, keeps %s of %s prefixes.\n", hops, formatCount(result.Prefixes), formatCount(report.Prefixes))
	a.printf("%s lie under another, the most that any next hops would let it drop.\n\n", formatCount(result.Nested))
	rows := [][]string{{"table", "whole", "aggregated", "saved"}}
	byKind := map[fib.Kind]comparison.AggregatedTable{}
	for _, t := range result.Tables {
		byKind[t.Kind] = t
		rows = append(rows, []string{string(t.Kind), formatBytes(t.Bytes), formatBytes(t.AggregatedBytes), shareSaved(t.Bytes, t.AggregatedBytes)})
	}
	a.printTable(rows)
	if plain, compressed := byKind[fib.Plain], byKind[fib.Compressed]; plain.Bytes > 0 && compressed.Bytes > 0 {
		a.printf("Of the plain trie, aggregation saves %s, compression %s, and both together %s.\n", shareSaved(plain.Bytes, plain.AggregatedBytes),
			shareSaved(plain.Bytes, compressed.Bytes), shareSaved(plain.Bytes, compressed.AggregatedBytes))
	}
}

func shareSaved(before, after int) string {
	return fmt.Sprintf("%.1f%%", 100*float64(before-after)/float64(before))
}
