package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
	"golang.org/x/text/encoding/charmap"
)

// MaxLineBytes is the longest line that a Reader gives.
const MaxLineBytes = 1 << 20

const byteOrderMark = "\ufeff"

// A LineError is a fault in one line of an input.
type LineError struct {
	File string
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }

// A Reader gives the lines of a text input as UTF-8, in the manner of
// bufio.Scanner. Lines end in LF, CRLF or CR. A line that is not valid UTF-8 is
// read as Windows-1252, with one warning for the file.
type Reader struct {
	raw     *Raw
	opts    Options
	source  stickyReader
	scanner *bufio.Scanner
	maxLine int
	line    []byte
	number  int
	err     error
	size    sizeLimit

	afterCR bool   // an LF that comes next belongs to the previous line's end
	scanned int    // bytes of the coming line that are known to hold no line end
	unusual bool   // the line has a NUL or a byte beyond ASCII
	legacy  []byte // the last line that was converted from Windows-1252
}

// Open opens a file, or standard input for "-".
func Open(path string, opts Options) (*Reader, error) {
	raw, err := OpenRaw(path, opts)
	if err != nil {
		return nil, err
	}
	return raw.Lines(opts)
}

// NewReader reads source, which messages call name.
func NewReader(name string, source io.Reader, opts Options) (*Reader, error) {
	raw, err := newRaw(name, source)
	if err != nil {
		return nil, err
	}
	return raw.Lines(opts)
}

func newReader(raw *Raw, maxLine int, opts Options) (*Reader, error) {
	text, err := decode(raw)
	if err != nil {
		_ = raw.Close()
		return nil, err
	}
	r := &Reader{raw: raw, opts: opts, source: stickyReader{source: text}, maxLine: maxLine}
	r.scanner = bufio.NewScanner(&r.source)
	r.scanner.Buffer(make([]byte, bufferSize), maxLine+len("\r\n"))
	r.scanner.Split(r.split)
	return r, nil
}

// Limit makes Scan fail on an input of more than limit bytes of text. For a file
// that happens near its start.
func (r *Reader) Limit(limit int64) { r.size.limit = limit }

// Scan moves to the next line. It returns false at the end and on an error.
func (r *Reader) Scan() bool {
	if r.err != nil {
		return false
	}
	if !r.scanner.Scan() {
		r.err = r.scanner.Err()
		return false
	}
	r.number++
	r.line = r.scanner.Bytes()
	if r.unusual {
		r.unusual = false
		r.err = r.convertLine()
	}
	if r.size.limit > 0 && r.err == nil {
		r.err = r.size.add(len(r.line)+1, r.raw)
	}
	return r.err == nil
}

func (r *Reader) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	start := 0
	if r.afterCR && len(data) > 0 && data[0] == '\n' {
		start = 1
	}
	end := start + r.scanned
	for ; end < len(data); end++ {
		if b := data[end]; b-' ' >= 0x80-' ' {
			if b == '\n' || b == '\r' {
				break
			}
			r.unusual = r.unusual || b == 0 || b >= 0x80
		}
	}
	switch {
	case end-start > r.maxLine:
		return 0, nil, &LineError{r.Name(), r.number + 1, fmt.Errorf("the line is longer than the limit of %s", humanize.IBytes(uint64(r.maxLine)))}
	case end < len(data):
		r.afterCR, r.scanned = data[end] == '\r', 0
		return end + 1, data[start:end], nil
	case atEOF && end > start && errors.Is(r.source.err, io.EOF): // a read error must not pass half a line for a whole one
		r.afterCR, r.scanned = false, 0
		return end, data[start:end], nil
	}
	r.scanned = end - start
	return 0, nil, nil
}

func (r *Reader) convertLine() error {
	// Files that were joined with cat have a mark on later lines too.
	r.line = bytes.TrimPrefix(r.line, []byte(byteOrderMark))
	if bytes.IndexByte(r.line, 0) >= 0 {
		return r.Errorf("has a NUL byte, so this is not text; give UTF-8 or UTF-16, plain or in gzip or zstd")
	}
	if utf8.Valid(r.line) {
		return nil
	}
	if r.legacy == nil {
		r.opts.Warnf("%v", r.Errorf("not valid UTF-8; reading such lines as Windows-1252 (save the file as UTF-8 if that is wrong)"))
	}
	r.legacy = r.legacy[:0]
	for _, b := range r.line {
		r.legacy = utf8.AppendRune(r.legacy, charmap.Windows1252.DecodeByte(b))
	}
	r.line = r.legacy
	return nil
}

// Line is the current line without its end, valid until the next Scan.
func (r *Reader) Line() []byte { return r.line }

// Trimmed is Line without white space at either end.
func (r *Reader) Trimmed() []byte { return bytes.TrimSpace(r.line) }

// Number is the current line's number, from 1.
func (r *Reader) Number() int { return r.number }

// Name is what messages call the input.
func (r *Reader) Name() string { return r.raw.name }

// Err is the error that stopped Scan, or nil at the end of the input.
func (r *Reader) Err() error { return r.err }

// Errorf returns a *LineError for the current line.
func (r *Reader) Errorf(format string, args ...any) error {
	return &LineError{r.Name(), r.number, fmt.Errorf(format, args...)}
}

// Close releases the input. It leaves standard input open.
func (r *Reader) Close() error { return r.raw.Close() }
