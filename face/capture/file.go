package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/google/gopacket/pcapgo"

	"github.com/namefold/namefold/internal/textfile"
)

// maxRecordBytes is the largest record of a capture file. One that claims more
// is taken for damage.
const maxRecordBytes = 1 << 20

const pcapngMagic = "\x0a\x0d\x0d\x0a"

// Microseconds and nanoseconds, in each byte order.
var pcapMagics = []string{"\xd4\xc3\xb2\xa1", "\x4d\x3c\xb2\xa1", "\xa1\xb2\xc3\xd4", "\xa1\xb2\x3c\x4d"}

// IsCapture reports whether the file at path is a pcap or pcapng file, plain or
// compressed. It does not read standard input.
func IsCapture(path string) bool {
	if path == "-" {
		return false
	}
	raw, err := textfile.OpenRaw(path, textfile.Options{})
	if err != nil {
		return false
	}
	defer raw.Close()
	return raw.StartsWith(pcapngMagic) || slices.ContainsFunc(pcapMagics, raw.StartsWith)
}

// record is one captured frame. Its bytes are valid until the next is read.
type record struct {
	time     time.Time
	linkType uint16
	bytes    []byte
	clipped  bool // the snap length left some of it out
}

// recordFile gives io.EOF after the last record, and io.ErrUnexpectedEOF inside one.
type recordFile interface {
	next() (record, error)
}

var errNotCapture = errors.New("not a capture; pcap and pcapng files are accepted, plain or compressed with gzip or zstd")

func openRecords(raw *textfile.Raw) (recordFile, error) {
	const pcapHeaderBytes = 24
	in := bufio.NewReaderSize(raw, 64<<10)
	header, err := in.Peek(pcapHeaderBytes)
	magic := string(header[:min(4, len(header))])
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(header) == 0:
		return nil, fmt.Errorf("%s: empty, so %w", raw.Name(), errNotCapture)
	case magic != pcapngMagic && !slices.Contains(pcapMagics, magic):
		return nil, fmt.Errorf("%s: %w", raw.Name(), errNotCapture)
	case err != nil:
		return nil, fmt.Errorf("%s: the capture is cut off inside its file header", raw.Name())
	case magic == pcapngMagic:
		return &pcapngFile{in: in}, nil
	}
	// pcapgo keeps only 8 bits of the link type, and SLL2 needs 9.
	file := &pcapFile{linkType: binary.LittleEndian.Uint16(header[20:])}
	if magic[0] == 0xa1 {
		file.linkType = binary.BigEndian.Uint16(header[22:])
	}
	file.reader, err = pcapgo.NewReader(in)
	if err != nil {
		return nil, fmt.Errorf("%s: the pcap header is not of version 2.4: %w", raw.Name(), err)
	}
	file.reader.SetSnaplen(maxRecordBytes) // writers get theirs wrong, and pcapgo allocates it
	return file, nil
}

type pcapFile struct {
	reader   *pcapgo.Reader
	linkType uint16
}

func (f *pcapFile) next() (record, error) {
	bytes, info, err := f.reader.ZeroCopyReadPacketData()
	switch {
	case info.CaptureLength > maxRecordBytes:
		err = errOversize(uint64(info.CaptureLength))
	case info.CaptureLength > info.Length:
		err = damagef("it holds %d bytes of a frame of %d", info.CaptureLength, info.Length)
	case errors.Is(err, io.EOF) && len(bytes) > 0:
		err = io.ErrUnexpectedEOF
	}
	return record{info.Timestamp, f.linkType, bytes, info.CaptureLength < info.Length}, err
}

// damage is a fault in the file's own structure, past which it cannot be followed.
type damage struct{ error }

func damagef(format string, args ...any) error { return damage{fmt.Errorf(format, args...)} }

func errOversize(size uint64) error {
	return damagef("it claims %d bytes, and the limit is %d", size, maxRecordBytes)
}
