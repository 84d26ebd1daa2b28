// Package linepack applies the name codec to files of lines: it trains on them,
// measures the codec, and packs and unpacks them byte for byte. A line is what
// lies between line feeds, whatever its encoding.
package linepack

import (
	"bufio"
	"bytes"
	"io"
	"iter"

	"github.com/namefold/namefold/namecodec"
)

// maxBlockBytes is the most text in a block. A longer line is coded in pieces.
const maxBlockBytes = 256 << 10

// newBlockScanner cuts text into blocks, after a line feed wherever there is one.
func newBlockScanner(text io.Reader) *bufio.Scanner {
	blocks := bufio.NewScanner(text)
	blocks.Buffer(make([]byte, maxBlockBytes), maxBlockBytes)
	blocks.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		if len(data) == 0 || len(data) < maxBlockBytes && !atEnd {
			return 0, nil, nil
		}
		if end := bytes.LastIndexByte(data, '\n'); end >= 0 && len(data) == maxBlockBytes {
			data = data[:end+1]
		}
		return len(data), data, nil
	})
	return blocks
}

// lines yields the lines of a block without their line feeds.
func lines(block []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(block) > 0 {
			var line []byte
			line, block, _ = bytes.Cut(block, []byte{'\n'})
			if !yield(line) {
				return
			}
		}
	}
}

// allLines yields the lines of all blocks. The caller checks blocks.Err.
func allLines(blocks *bufio.Scanner) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for blocks.Scan() {
			for line := range lines(blocks.Bytes()) {
				if !yield(line) {
					return
				}
			}
		}
	}
}

// Train trains a dictionary on the lines of text, in one pass and bounded memory.
func Train(text io.Reader, opts namecodec.Options) (*namecodec.Dictionary, error) {
	blocks := newBlockScanner(text)
	d, err := namecodec.TrainStream(allLines(blocks), opts)
	if blocks.Err() != nil {
		return nil, blocks.Err()
	}
	return d, err
}

// encodeBlock appends the codes of the block's lines, with no padding between them.
func encodeBlock(dst []byte, d *namecodec.Dictionary, block []byte) []byte {
	var code []byte
	used := 0 // bits of dst's last byte; 0 if it is full
	for line := range lines(block) {
		var bits int
		code, bits = d.AppendEncoded(code[:0], line)
		if used == 0 {
			dst = append(dst, code...)
		} else {
			end := len(dst) - 1 + (used+bits+7)/8
			for _, b := range code {
				dst[len(dst)-1] |= b >> used
				dst = append(dst, b<<(8-used))
			}
			dst = dst[:end]
		}
		used = (used + bits) % 8
	}
	return dst
}

// decodeBlock returns the size bytes of text that code stands for, in dst's memory.
func decodeBlock(dst []byte, d *namecodec.Dictionary, code []byte, size int) (text []byte, ok bool) {
	text, bit := dst[:0], 0
	for len(text) < size {
		var err error
		text, bit, err = d.AppendDecoded(text, code, bit)
		if err != nil {
			return nil, false
		}
		if len(text) < size {
			text = append(text, '\n')
		}
	}
	padding := 8*len(code) - bit
	return text, len(text) == size && padding < 8 && code[len(code)-1]&(1<<padding-1) == 0
}
