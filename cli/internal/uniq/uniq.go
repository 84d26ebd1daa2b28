// Package uniq passes on each line of a stream the first time it appears.
package uniq

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/namecodec/deltastore"
)

// With Compress, the dictionary is trained at firstTraining distinct lines, and
// again each time they have grown by retrainingGrowth.
const (
	firstTraining    = 1 << 13
	retrainingGrowth = 8
)

// Options adjust Copy.
type Options struct {
	Name     string // of the input, for errors
	Compress bool   // apply the name codec to the stored remainders
	// BeforeRead, if set, is called before each read, which may wait. It lets
	// buffered output keep up with a slow input.
	BeforeRead func() error
}

// Counts describe a finished Copy.
type Counts struct {
	Lines         int64 `json:"lines"`
	Distinct      int   `json:"distinct"`
	DistinctBytes int64 `json:"distinct_bytes"` // with their line feeds
	StoreBytes    int   `json:"store_bytes"`
}

// Copy writes the distinct lines of in, each ended by a line feed. Any other byte is part of a line.
func Copy(out io.Writer, in io.Reader, opts Options) (Counts, error) {
	var counts Counts
	var store deltastore.Store
	source := &watchedReader{Reader: in, before: opts.BeforeRead}
	lines := bufio.NewScanner(source)
	lines.Buffer(make([]byte, 64<<10), deltastore.MaxStringBytes+1)
	lines.Split(source.splitLines)
	for training := firstTraining; lines.Scan(); {
		counts.Lines++
		_, added, err := store.Add(lines.Bytes())
		if err == nil && opts.Compress && store.Len() == training {
			training *= retrainingGrowth
			err = store.Compress(namecodec.Options{})
		}
		if err != nil {
			return counts, &textfile.LineError{File: opts.Name, Line: int(counts.Lines), Err: err}
		}
		if added {
			counts.DistinctBytes += int64(len(lines.Bytes())) + 1
			// What follows a line in the buffer is its own line feed, or nothing.
			if _, err := out.Write(append(lines.Bytes(), '\n')); err != nil {
				return counts, err
			}
		}
	}
	counts.Distinct, counts.StoreBytes = store.Len(), store.Size()
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return counts, &textfile.LineError{File: opts.Name, Line: int(counts.Lines) + 1,
			Err: fmt.Errorf("the line is longer than the limit of %d MiB", deltastore.MaxStringBytes>>20)}
	}
	return counts, lines.Err()
}

type watchedReader struct {
	io.Reader
	before func() error
	err    error
}

func (r *watchedReader) Read(p []byte) (n int, err error) {
	if r.before != nil {
		r.err = r.before()
		if r.err != nil {
			return 0, r.err
		}
	}
	n, r.err = r.Reader.Read(p)
	return n, r.err
}

// splitLines does not take the text before a read error for a whole line.
func (r *watchedReader) splitLines(data []byte, atEnd bool) (int, []byte, error) {
	if end := bytes.IndexByte(data, '\n'); end >= 0 {
		return end + 1, data[:end], nil
	}
	if atEnd && len(data) > 0 && errors.Is(r.err, io.EOF) {
		return len(data), data, nil
	}
	return 0, nil, nil
}
