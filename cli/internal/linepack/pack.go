package linepack

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/namefold/namefold/internal/fileformat"
	"github.com/namefold/namefold/namecodec"
)

var packedFormat = fileformat.Format{Name: "packed file", Magic: "\x89NFPACK\n", Version: 1}

// Where a packed file's dictionary is.
const (
	noDictionary = iota
	dictionaryInside
	dictionaryOutside
)

const (
	// maxPipeSample is how much of a pipe is held to train on, since it cannot be read twice.
	maxPipeSample = 32 << 20
	// automatonBudget is generous because the automaton is not stored.
	automatonBudget = 8 << 20
	// automatonFrom is the size of block that repays the building of an automaton.
	automatonFrom = maxBlockBytes / 2
)

// Pack writes text in the packed format, with a dictionary trained on it. If
// text can seek it is read twice; otherwise training sees only its start.
func Pack(out io.Writer, text io.Reader, opts namecodec.Options) error {
	return trainAndPack(out, text, opts, maxPipeSample)
}

func trainAndPack(out io.Writer, text io.Reader, opts namecodec.Options, held int) error {
	start, err := io.ReadAll(io.LimitReader(text, int64(held)))
	if err != nil {
		return err
	}
	sample, whole := io.Reader(bytes.NewReader(start)), io.MultiReader(bytes.NewReader(start), text)
	rewind := func() error { return nil }
	if seeker, ok := text.(io.Seeker); ok && len(start) == held {
		if at, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			sample = io.MultiReader(sample, text)
			rewind = func() error { _, err := seeker.Seek(at, io.SeekStart); return err }
		}
	}
	d, err := Train(sample, opts)
	if err != nil {
		return err
	}
	if err := rewind(); err != nil {
		return err
	}
	stored, err := d.MarshalBinary()
	if err != nil {
		return err
	}
	if len(start) <= maxBlockBytes && len(stored)+len(encodeBlock(nil, d, start)) >= len(start) {
		return writePacked(out, whole, nil, newHeader(noDictionary, 0, nil))
	}
	return writePacked(out, whole, d, newHeader(dictionaryInside, d.ID(), stored))
}

// PackWith writes text in the packed format, with only the ID of d, which Unpack will need.
func PackWith(out io.Writer, text io.Reader, d *namecodec.Dictionary) error {
	return writePacked(out, text, d, newHeader(dictionaryOutside, d.ID(), nil))
}

func newHeader(place byte, id uint64, dictionary []byte) []byte {
	header := binary.BigEndian.AppendUint64(append(packedFormat.Header(), place), id)
	header = binary.BigEndian.AppendUint32(header, uint32(len(dictionary)))
	return append(fileformat.Seal(header), dictionary...)
}

func writePacked(out io.Writer, text io.Reader, d *namecodec.Dictionary, header []byte) error {
	if _, err := out.Write(header); err != nil {
		return err
	}
	accelerated := d == nil
	var sum uint32
	var code, frame []byte
	blocks := newBlockScanner(text)
	for blocks.Scan() {
		block := blocks.Bytes()
		if !accelerated && len(block) >= automatonFrom {
			d, accelerated = d.Accelerated(automatonBudget), true
		}
		body := block
		if d != nil {
			code = encodeBlock(code[:0], d, block)
			if len(code) < len(block) {
				body = code
			}
		}
		sum = crc32.Update(sum, fileformat.Castagnoli, block)
		frame = append(appendBlockHeader(frame[:0], len(block), len(body), sum), body...)
		if _, err := out.Write(frame); err != nil {
			return err
		}
	}
	if err := blocks.Err(); err != nil {
		return err
	}
	_, err := out.Write(appendBlockHeader(nil, 0, 0, sum))
	return err
}

func appendBlockHeader(dst []byte, textSize, bodySize int, sum uint32) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(textSize))
	dst = binary.BigEndian.AppendUint32(dst, uint32(bodySize))
	return binary.BigEndian.AppendUint32(dst, sum)
}
