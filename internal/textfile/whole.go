package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// ReadAll returns a whole input as UTF-8 with an LF after every line, for
// parsers of documents. It refuses more than limit bytes of text; lines may be
// as long as that.
func ReadAll(path string, limit int, opts Options) ([]byte, error) {
	return readWhole(path, decode, limit, opts, func(raw *Raw, size int) ([]byte, error) {
		r, err := newReader(raw, limit, opts)
		if err != nil {
			return nil, err
		}
		r.Limit(int64(limit)) // Windows-1252 grows as it is converted
		text := make([]byte, 0, size+1)
		for r.Scan() {
			text = append(append(text, r.line...), '\n')
		}
		if r.err != nil {
			return nil, r.err
		}
		return text, nil
	})
}

// ReadAllRaw returns the decompressed bytes of an input, and refuses more than limit.
func ReadAllRaw(path string, limit int, opts Options) ([]byte, error) {
	return readWhole(path, asBytes, limit, opts, func(raw *Raw, size int) ([]byte, error) {
		content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		if _, err := content.ReadFrom(io.LimitReader(raw, int64(limit)+1)); err != nil {
			return nil, err
		}
		if content.Len() > limit {
			return nil, tooLarge(raw.name, int64(limit)) // it has grown since it was measured
		}
		return content.Bytes(), nil
	})
}

// readWhole measures an input before keep reads it, so that a refusal takes no memory.
func readWhole(path string, counted view, limit int, opts Options, keep func(raw *Raw, size int) ([]byte, error)) ([]byte, error) {
	in, err := openInput(path, opts)
	if err != nil {
		return nil, err
	}
	defer in.close()
	var copied spool
	defer copied.close()
	first, second := io.TeeReader(in.source, &copied), io.Reader(&copied)
	if in.size > 0 {
		first, second = in.fromStart(), in.source
	}
	size, err := in.measure(first, counted, int64(limit))
	if copied.err != nil {
		return nil, fmt.Errorf("cannot keep %s in a temporary file (%w); give it as a file", in.name, copied.err)
	}
	if err != nil {
		return nil, err
	}
	raw, err := newRaw(in.name, second)
	if err != nil {
		return nil, err
	}
	defer raw.Close()
	return keep(raw, int(size))
}

// spoolMemory is how much of a pipe is held before the rest goes to disk.
const spoolMemory = 4 << 20

// A spool gives back what was written to it.
type spool struct {
	start  bytes.Buffer
	rest   *os.File
	offset int64 // of the next read from rest
	err    error
}

func (s *spool) Write(p []byte) (n int, err error) {
	if s.start.Len() < spoolMemory {
		return s.start.Write(p)
	}
	if s.rest == nil {
		s.rest, s.err = os.CreateTemp("", "namefold-input-*")
		if s.err != nil {
			return 0, s.err
		}
		_ = os.Remove(s.rest.Name()) // where the system allows it, not even a kill leaves the file
	}
	n, s.err = s.rest.Write(p)
	return n, s.err
}

func (s *spool) Read(p []byte) (int, error) {
	if s.start.Len() > 0 || s.rest == nil {
		return s.start.Read(p)
	}
	n, err := s.rest.ReadAt(p, s.offset)
	s.offset += int64(n)
	if n > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

func (s *spool) close() {
	if s.rest != nil {
		_ = s.rest.Close()
		_ = os.Remove(s.rest.Name())
	}
}
