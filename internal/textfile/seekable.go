package textfile

import (
	"bytes"
	"fmt"
	"io"
)

// Seekable calls read with the input's bytes in a form that can be read twice, so
// that they can be checked before they are held. Nothing may have been read yet.
// Piped or compressed input is copied, to a temporary file if it is large, and
// refused if it passes limit.
func (r *Raw) Seekable(limit int64, read func(*io.SectionReader) error) error {
	if r.compression == "" && r.input.size > 0 {
		return read(io.NewSectionReader(r.input.file, 0, r.input.size))
	}
	var copied spool
	defer copied.close()
	size, err := io.Copy(&copied, io.LimitReader(r, limit+1))
	switch {
	case copied.err != nil:
		return fmt.Errorf("cannot keep %s in a temporary file (%w); give it as an uncompressed file", r.name, copied.err)
	case err != nil:
		return err
	case size > limit:
		return tooLarge(r.name, limit)
	}
	return read(io.NewSectionReader(&copied, 0, size))
}

// ReadAt reads what was written, if Read has taken none of it.
func (s *spool) ReadAt(p []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(s.start.Bytes()).ReadAt(p, offset)
	if n == len(p) || s.rest == nil {
		return n, err
	}
	more, err := s.rest.ReadAt(p[n:], offset+int64(n-s.start.Len()))
	return n + more, err
}
