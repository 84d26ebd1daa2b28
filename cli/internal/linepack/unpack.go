package linepack

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/namefold/namefold/internal/fileformat"
	"github.com/namefold/namefold/namecodec"
)

const (
	headerSize      = 27
	blockHeaderSize = 12
)

var errCutShort = errors.New("packed file is cut short")

// A DictionaryError says that a file was packed with a dictionary that Unpack was not given.
type DictionaryError struct {
	Want  uint64
	Given *namecodec.Dictionary
}

func (e *DictionaryError) Error() string {
	if e.Given == nil {
		return fmt.Sprintf("it was packed with the separate dictionary %016x", e.Want)
	}
	return fmt.Sprintf("wrong dictionary: it was packed with %016x, not %016x", e.Want, e.Given.ID())
}

// Unpack restores what Pack or PackWith was given; d is needed only for the
// second. It writes a block only after checking it. Errors in the input begin
// with its name.
func Unpack(out io.Writer, name string, packed io.Reader, d *namecodec.Dictionary) error {
	r := unpacker{in: bufio.NewReader(packed), dictionary: d}
	err := r.readHeader()
	for number := 1; err == nil; number++ {
		var text []byte
		text, err = r.readBlock(number)
		if err != nil {
			break
		}
		if len(text) == 0 {
			return nil
		}
		if _, err := out.Write(text); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s: %w", name, err)
}

type unpacker struct {
	in         *bufio.Reader
	dictionary *namecodec.Dictionary
	sum        uint32
	buffer     []byte
	text       []byte
}

// read returns the next size bytes, valid until the next read.
func (r *unpacker) read(size int) ([]byte, error) {
	if cap(r.buffer) < size {
		r.buffer = make([]byte, size)
	}
	n, err := io.ReadFull(r.in, r.buffer[:size])
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCutShort
	}
	return r.buffer[:n], err
}

func (r *unpacker) readHeader() error {
	header, err := r.read(headerSize)
	if err != nil && !errors.Is(err, errCutShort) {
		return err
	}
	if wrong := packedFormat.CheckHeader(header); wrong != nil {
		return wrong
	}
	if err != nil {
		return err
	}
	fields, err := packedFormat.Open(header)
	if err != nil {
		return err
	}
	place, id, size := fields[0], binary.BigEndian.Uint64(fields[1:]), binary.BigEndian.Uint32(fields[9:])
	switch {
	case place == noDictionary && id == 0 && size == 0:
		r.dictionary = nil
	case place == dictionaryInside && size <= namecodec.MaxDictionaryBytes:
		return r.readDictionary(id, int(size))
	case place != dictionaryOutside || size != 0:
		return errors.New("packed file has an invalid header")
	case r.dictionary == nil || r.dictionary.ID() != id:
		return &DictionaryError{id, r.dictionary}
	}
	return nil
}

func (r *unpacker) readDictionary(id uint64, size int) error {
	stored, err := r.read(size)
	if err != nil {
		return err
	}
	r.dictionary, err = namecodec.UnmarshalDictionary(stored)
	if err != nil {
		return fmt.Errorf("packed file is damaged in its dictionary: %w", err)
	}
	if r.dictionary.ID() != id {
		return errors.New("packed file is damaged: it holds another dictionary than its header names")
	}
	return nil
}

// readBlock returns the next block's text, which is empty at the end.
func (r *unpacker) readBlock(number int) ([]byte, error) {
	header, err := r.read(blockHeaderSize)
	if err != nil {
		return nil, err
	}
	textSize, bodySize, sum := binary.BigEndian.Uint32(header), binary.BigEndian.Uint32(header[4:]), binary.BigEndian.Uint32(header[8:])
	if textSize > maxBlockBytes || bodySize > textSize || bodySize < textSize && r.dictionary == nil {
		return nil, fmt.Errorf("packed file is damaged: block %d has impossible sizes", number)
	}
	text, err := r.read(int(bodySize))
	if err != nil {
		return nil, err
	}
	if bodySize < textSize {
		var ok bool
		r.text, ok = decodeBlock(r.text, r.dictionary, text, int(textSize))
		if !ok {
			return nil, fmt.Errorf("packed file is damaged: block %d does not decode", number)
		}
		text = r.text
	}
	r.sum = crc32.Update(r.sum, fileformat.Castagnoli, text)
	if r.sum != sum {
		return nil, fmt.Errorf("packed file is damaged: the checksum of block %d does not match", number)
	}
	if textSize == 0 {
		return nil, r.expectEnd()
	}
	return text, nil
}

func (r *unpacker) expectEnd() error {
	switch _, err := r.in.ReadByte(); {
	case err == nil:
		return errors.New("other data follows the end of the packed file")
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}
