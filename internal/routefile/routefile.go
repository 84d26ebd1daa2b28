// Package routefile opens routes from a route list or a FIB snapshot, whichever
// the file holds.
package routefile

import (
	"context"
	"fmt"
	"io"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/textfile"
)

// binaryMark opens each of namefold's binary formats, and no text. A cut-off
// snapshot or a dictionary thus gets the snapshot reader's error.
const binaryMark = "\x89"

// Open returns the routes at path as a FIB, with the label of each FaceID. A
// prefix that was listed without a next hop has an empty set.
func Open(ctx context.Context, path string, list namelist.Options, table fib.Options) (fib.Snapshot, error) {
	raw, err := textfile.OpenRaw(path, list.Options)
	if err != nil {
		return fib.Snapshot{}, err
	}
	if raw.StartsWith(binaryMark) {
		defer raw.Close()
		return readSnapshot(raw, table)
	}
	text, err := raw.Lines(list.Options)
	if err != nil {
		return fib.Snapshot{}, err
	}
	defer text.Close()
	routes, err := namelist.ReadRoutes(ctx, text, list)
	if err != nil {
		return fib.Snapshot{}, err
	}
	if routes.Entries.Len() == 0 {
		list.Warnf("%s has no routes", text.Name())
	}
	built, err := fib.Build(routes.Entries, table)
	if err != nil {
		return fib.Snapshot{}, fmt.Errorf("%s: %w", text.Name(), err)
	}
	return fib.Snapshot{FIB: fib.NewFIB(built, routes.Sets), Faces: routes.Labels}, nil
}

// BeforeAggregation returns the options to open routes with. A table that is only
// there to be aggregated into another is not worth training a dictionary for.
func BeforeAggregation(table fib.Options, aggregate bool) fib.Options {
	if aggregate {
		table.Kind = fib.Plain
	}
	return table
}

const maxSnapshotBytes = 2 << 30

func readSnapshot(raw *textfile.Raw, table fib.Options) (snapshot fib.Snapshot, err error) {
	err = raw.Seekable(maxSnapshotBytes, func(file *io.SectionReader) error {
		snapshot, err = fib.ReadSnapshot(file, table)
		if err != nil {
			return fmt.Errorf("%s: %w", raw.Name(), err)
		}
		return nil
	})
	return snapshot, err
}
