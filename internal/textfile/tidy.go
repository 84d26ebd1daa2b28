package textfile

import (
	"bytes"
	"io"
)

// OpenTidy opens an input as a stream of its trimmed lines, each with an LF.
// Blank lines are left out.
func OpenTidy(path string, opts Options) (io.ReadCloser, error) {
	lines, err := Open(path, opts)
	if err != nil {
		return nil, err
	}
	return &tidy{lines: lines}, nil
}

// ReadAllTidy returns all that OpenTidy gives, and refuses more than limit bytes of text.
func ReadAllTidy(path string, limit int, opts Options) ([]byte, error) {
	return readWhole(path, decode, limit, opts, func(raw *Raw, size int) ([]byte, error) {
		lines, err := raw.Lines(opts)
		if err != nil {
			return nil, err
		}
		lines.Limit(int64(limit))
		text := bytes.NewBuffer(make([]byte, 0, size+1+bytes.MinRead))
		if _, err := text.ReadFrom(&tidy{lines: lines}); err != nil {
			return nil, err
		}
		return text.Bytes(), nil
	})
}

type tidy struct {
	lines   *Reader
	pending bytes.Buffer
}

func (t *tidy) Read(p []byte) (int, error) {
	for t.pending.Len() < min(len(p), bufferSize) && t.lines.Scan() {
		if line := t.lines.Trimmed(); len(line) > 0 {
			t.pending.Write(line)
			t.pending.WriteByte('\n')
		}
	}
	if t.pending.Len() == 0 && t.lines.Err() != nil {
		return 0, t.lines.Err()
	}
	return t.pending.Read(p)
}

func (t *tidy) Close() error { return t.lines.Close() }
