package textfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/dustin/go-humanize"
)

// A view gives what is counted of an input: its bytes, or its text.
type view func(*Raw) (io.Reader, error)

func asBytes(raw *Raw) (io.Reader, error) { return raw, nil }

// measure reads source, which has the bytes of in, without keeping it, and
// refuses more than limit.
func (in input) measure(source io.Reader, counted view, limit int64) (size int64, err error) {
	raw, err := newRaw(in.name, source)
	if err != nil {
		return 0, err
	}
	defer raw.Close()
	content, err := counted(raw)
	if err != nil {
		return 0, err
	}
	size = in.size
	if size == 0 || raw.compression != "" || content != raw {
		size, err = io.Copy(io.Discard, io.LimitReader(content, limit+1))
	}
	if size > limit {
		return 0, tooLarge(in.name, limit)
	}
	return size, err
}

var errTooLarge = errors.New("is larger than the limit")

func tooLarge(name string, limit int64) error {
	return fmt.Errorf("%s: %w of %s", name, errTooLarge, humanize.IBytes(uint64(limit)))
}

// measureAfter spares files of ordinary size a second reading.
const measureAfter = 32 << 20

// sizeLimit counts the text that a Reader has given.
type sizeLimit struct {
	limit, read int64
	measured    bool
}

func (s *sizeLimit) add(n int, raw *Raw) error {
	s.read += int64(n)
	if s.read > s.limit {
		return tooLarge(raw.name, s.limit)
	}
	if s.read > measureAfter && !s.measured && raw.input.size > 0 {
		s.measured = true
		// Other faults are reported when the reading gets to them.
		if _, err := raw.input.measure(raw.input.fromStart(), decode, s.limit); errors.Is(err, errTooLarge) {
			return err
		}
	}
	return nil
}
