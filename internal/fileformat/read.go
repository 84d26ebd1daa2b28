package fileformat

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// ErrTooLarge is returned for a file that passes the limit of its reader.
var ErrTooLarge = errors.New("too large")

// Read checks the rest of r, a file of at most limit bytes, and returns its body,
// with spare bytes of capacity, and its version. If r can seek, a file that is too
// large or damaged is refused without being held in memory.
func (f Format) Read(r io.Reader, limit int64, spare int) (body []byte, version uint16, err error) {
	section, seeks := restOf(r)
	header, err := io.ReadAll(io.LimitReader(r, int64(f.HeaderSize())))
	if err != nil {
		return nil, 0, err
	}
	if err := f.CheckHeader(header); err != nil {
		return nil, 0, err
	}
	room := 0
	if seeks {
		if section.Size() > limit {
			return nil, 0, f.tooLarge(limit)
		}
		if err := f.checkSum(section); err != nil {
			return nil, 0, err
		}
		room = int(section.Size())
	}
	file := bytes.NewBuffer(append(make([]byte, 0, room+spare+bytes.MinRead), header...))
	if _, err := file.ReadFrom(io.LimitReader(r, limit+1-int64(len(header)))); err != nil {
		return nil, 0, err
	}
	if int64(file.Len()) > limit {
		return nil, 0, f.tooLarge(limit)
	}
	file.Grow(spare)
	body, err = f.Open(file.Bytes())
	return body, f.versionOf(header), err
}

// restOf returns a second reader of what r has left, if r can seek.
func restOf(r io.Reader) (*io.SectionReader, bool) {
	file, ok := r.(interface {
		io.Seeker
		io.ReaderAt
	})
	if !ok {
		return nil, false
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, false // a pipe
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, false
	}
	_, err = file.Seek(start, io.SeekStart)
	return io.NewSectionReader(file, start, end-start), err == nil && end > start
}

// checkSum streams a whole file through its checksum.
func (f Format) checkSum(file *io.SectionReader) error {
	sum := crc32.New(Castagnoli)
	if _, err := io.CopyN(sum, file, file.Size()-checksumSize); err != nil {
		return err
	}
	var stored uint32
	if err := binary.Read(file, binary.BigEndian, &stored); err != nil {
		return err
	}
	if stored != sum.Sum32() {
		return f.damaged()
	}
	return nil
}

func (f Format) tooLarge(limit int64) error {
	return fmt.Errorf("%s is %w: the limit is %d MiB", f.Name, ErrTooLarge, limit>>20)
}
