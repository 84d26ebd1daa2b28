// Package textfile is the one reader of text inputs. It takes files as people
// save them (compressed, in several encodings, with any line ends) and gives
// numbered lines of UTF-8. OpenRaw only decompresses, and keeps every byte.
package textfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// MaxZstdWindow is the most history that a zstd file may ask for. It is the
// zstd command's own default limit.
const MaxZstdWindow = 128 << 20

// ErrCutOff matches the error of compressed data that ends too soon. What was
// read before it is good.
var ErrCutOff = errors.New("cut off")

const bufferSize = 64 << 10

// Options connect a reader to its surroundings. The zero value is ready.
type Options struct {
	// Stdin is what the path "-" reads; nil means os.Stdin.
	Stdin io.Reader
	// Warn receives messages about input that was read, but may not be as meant.
	Warn func(message string)
	// Progress receives the bytes read and the size, for files that have one.
	Progress func(done, total int)
}

// Warnf formats a message for Warn, if there is one.
func (o Options) Warnf(format string, args ...any) {
	if o.Warn != nil {
		o.Warn(fmt.Sprintf(format, args...))
	}
}

// DisplayName is what messages call the input at path.
func DisplayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// Raw is the decompressed bytes of an input. Its errors name the input.
type Raw struct {
	name        string
	compression string
	content     peeker
	input       input
	zstd        *zstd.Decoder
}

// OpenRaw opens a file, or standard input for "-". It tells gzip and zstd by
// their content, whatever the file is called.
func OpenRaw(path string, opts Options) (*Raw, error) {
	in, err := openInput(path, opts)
	if err != nil {
		return nil, err
	}
	raw, err := newRaw(in.name, in.source)
	if err != nil {
		_ = in.close()
		return nil, err
	}
	raw.input = in
	return raw, nil
}

func newRaw(name string, source io.Reader) (*Raw, error) {
	buffered := newPeeker(source)
	raw := &Raw{name: name, content: buffered}
	var expanded io.Reader
	var err error
	switch {
	case buffered.startsWith("\x1f\x8b\x08"):
		raw.compression = "gzip"
		expanded, err = gzip.NewReader(buffered)
	case buffered.startsWith("\x28\xb5\x2f\xfd"), buffered.startsWith("\x50\x2a\x4d\x18"): // pzstd opens with a skippable frame
		raw.compression = "zstd"
		raw.zstd, err = zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(MaxZstdWindow))
		expanded = raw.zstd
	}
	if err != nil {
		return nil, raw.describe(err)
	}
	if expanded != nil {
		raw.content = newPeeker(expanded)
	}
	return raw, nil
}

// Name is what messages call the input.
func (r *Raw) Name() string { return r.name }

// Compression is "gzip", "zstd" or empty.
func (r *Raw) Compression() string { return r.compression }

// StartsWith reports whether the bytes yet to be read start with magic.
func (r *Raw) StartsWith(magic string) bool { return r.content.startsWith(magic) }

// Lines reads the rest as text. Closing either closes both.
func (r *Raw) Lines(opts Options) (*Reader, error) { return newReader(r, MaxLineBytes, opts) }

func (r *Raw) Read(p []byte) (int, error) {
	n, err := r.content.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = r.describe(err)
	}
	return n, err
}

// Close releases the input. It leaves standard input open.
func (r *Raw) Close() error {
	if r.zstd != nil {
		r.zstd.Close()
	}
	return r.input.close()
}

func (r *Raw) describe(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read %s: %w", r.name, pathErr.Err)
	}
	switch {
	case r.compression == "":
		return fmt.Errorf("cannot read %s: %w", r.name, err)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("%s: needs a zstd window over the limit of %d MiB; decompress it first", r.name, MaxZstdWindow>>20)
	case errors.Is(err, io.ErrUnexpectedEOF):
		// Not wrapped: callers take io.ErrUnexpectedEOF for a short last block.
		return fmt.Errorf("%s: the %s data is %w", r.name, r.compression, ErrCutOff)
	}
	return fmt.Errorf("%s: the %s data is damaged: %w", r.name, r.compression, err)
}

// peeker looks at the start of a stream without losing a read error, which
// bufio.Reader.Peek hands out only once.
type peeker struct{ *bufio.Reader }

func newPeeker(source io.Reader) peeker {
	return peeker{bufio.NewReaderSize(&stickyReader{source: source}, bufferSize)}
}

// startsWith waits for no more bytes than it takes to rule the magic out, so a
// line typed at a terminal is answered at once.
func (p peeker) startsWith(magic string) bool {
	for n := 1; n <= len(magic); n++ {
		if start, _ := p.Peek(n); string(start) != magic[:n] {
			return false
		}
	}
	return true
}

type stickyReader struct {
	source io.Reader
	err    error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.source.Read(p)
	}
	return n, s.err
}
