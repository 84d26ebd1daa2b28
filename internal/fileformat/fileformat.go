// Package fileformat frames stored files: a magic, a big-endian 16-bit version,
// the body, and a big-endian CRC-32C of all that comes before it.
package fileformat

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strings"
)

// Format is one kind of file.
type Format struct {
	Name    string // as errors call it
	Magic   string
	Version uint16 // the one that is written
	Oldest  uint16 // the oldest that is read; 0 if that is Version
}

const (
	versionSize  = 2
	checksumSize = 4
)

// Castagnoli is the table of CRC-32C.
var Castagnoli = crc32.MakeTable(crc32.Castagnoli)

// HeaderSize returns the length of the magic and the version.
func (f Format) HeaderSize() int { return len(f.Magic) + versionSize }

// Header returns the magic and the version, to append the body to.
func (f Format) Header() []byte {
	return binary.BigEndian.AppendUint16([]byte(f.Magic), f.Version)
}

// Seal appends the checksum to a header and body.
func Seal(file []byte) []byte {
	return binary.BigEndian.AppendUint32(file, crc32.Checksum(file, Castagnoli))
}

// CheckHeader checks the magic and the version at the start of a file.
func (f Format) CheckHeader(file []byte) error {
	if len(file) == 0 || !strings.HasPrefix(f.Magic, string(file[:min(len(file), len(f.Magic))])) {
		return fmt.Errorf("not a namefold %s", f.Name)
	}
	if len(file) < f.HeaderSize() {
		return fmt.Errorf("%s is cut short", f.Name)
	}
	if got := f.versionOf(file); got > f.Version || got < cmp.Or(f.Oldest, f.Version) {
		reads := fmt.Sprint("version ", f.Version)
		if f.Oldest != 0 {
			reads = fmt.Sprintf("versions %d to %d", f.Oldest, f.Version)
		}
		return fmt.Errorf("%s has format version %d, and this namefold reads %s: it is damaged or needs a newer namefold", f.Name, got, reads)
	}
	return nil
}

func (f Format) versionOf(header []byte) uint16 {
	return binary.BigEndian.Uint16(header[len(f.Magic):])
}

// Open checks a whole file and returns its body.
func (f Format) Open(file []byte) ([]byte, error) {
	if err := f.CheckHeader(file); err != nil {
		return nil, err
	}
	end := len(file) - checksumSize
	if end < f.HeaderSize() || crc32.Checksum(file[:end], Castagnoli) != binary.BigEndian.Uint32(file[end:]) {
		return nil, f.damaged()
	}
	return file[f.HeaderSize():end], nil
}

func (f Format) damaged() error {
	return fmt.Errorf("%s is cut short or damaged: its checksum does not match", f.Name)
}
