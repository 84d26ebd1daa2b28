package deflate

import "errors"

// Tokenizer is the whole state of one gzip stream between pieces of input, in
// about 200 bytes. The zero value is at the start of a stream.
type Tokenizer struct {
	bits      uint64
	scratch   uint64 // the code of a block header's lengths; or a checksum
	size      uint32 // expanded bytes of this member, modulo 2^32
	history   uint16 // the same, up to WindowSize
	remaining uint16 // in the present phase
	symbol    uint16 // of a block header: the next whose length is to come
	literals  uint16 // and the number that it gives in each alphabet
	distances uint8
	count     uint8 // of bits
	phase     phase
	flags     uint8 // of the gzip header, those not yet dealt with
	lastBlock bool
	mixed     bool // an earlier block of this member has tokens
	hasMember bool // one has ended
	code      Code
}

type phase uint8

const (
	inMagic phase = iota
	inFixedHeader
	inOptionalHeader
	inExtraField
	inBlockType
	inStoredLength
	inStoredBytes
	inCodeCounts
	inHeaderCode
	inCodeLengths
	inCodedTokens
	inChecksum
	inSize
)

// Run is what one call of Next found.
type Run struct {
	Tokens []Token
	Size   int // the bytes that they stand for
	// Ended says that a gzip member ends here, with this CRC-32 of its bytes.
	// Another may follow; its pointers do not reach into this one.
	Ended    bool
	Checksum uint32
	// Starved says that the input is used up. If not, call Next again.
	Starved bool
}

var (
	errBlockType    = errors.New("a block is of the reserved type")
	errStoredLength = errors.New("a stored block's length fails its check")
	errCode         = errors.New("a block's header gives no valid Huffman code")
)

// Next reads input until it is used up, a member ends, or the tokens stand for at
// least limit bytes. It reuses run's Tokens, and returns the input that is left.
// After an error the run holds what came before it, and the stream is over.
func (t *Tokenizer) Next(d *Decoder, input []byte, limit int, run *Run) (rest []byte, err error) {
	*run = Run{Tokens: run.Tokens[:0]}
	r := bitReader{input, t.bits, uint(t.count)}
	for err == nil && !run.Ended && run.Size < limit {
		switch t.phase {
		case inMagic, inFixedHeader, inOptionalHeader, inExtraField:
			err = t.readMemberHeader(&r)
		case inBlockType:
			err = t.readBlockType(&r)
		case inStoredLength:
			err = t.readStoredLength(&r)
		case inStoredBytes:
			err = t.readStoredBytes(&r, limit-run.Size, run)
		case inCodeCounts:
			err = t.readCodeCounts(&r)
		case inHeaderCode:
			err = t.readHeaderCode(&r)
		case inCodeLengths:
			err = t.readCodeLengths(&r, &d.header)
		case inCodedTokens:
			err = t.readTokens(&r, d, limit-run.Size, run)
		case inChecksum, inSize:
			err = t.readTrailer(&r, run)
		}
	}
	t.bits, t.count = r.bits, uint8(r.count)
	run.Starved = errors.Is(err, errStarved)
	if run.Starved {
		err = nil
	}
	return r.input, err
}

// SoleCode returns the code in which all of this member's tokens so far have come,
// or nil if there is no such code. Next changes it.
func (t *Tokenizer) SoleCode() *Code {
	if t.mixed || t.phase != inCodedTokens {
		return nil
	}
	return &t.code
}

func (t *Tokenizer) readBlockType(r *bitReader) error {
	if !r.has(3) {
		return errStarved
	}
	t.lastBlock = r.take(1) == 1
	switch r.take(2) {
	case 0:
		r.take(r.count % 8)
		t.phase = inStoredLength
	case 1:
		t.phase, t.code = inCodedTokens, fixedCode
	case 2:
		t.phase = inCodeCounts
	default:
		return errBlockType
	}
	return nil
}

func (t *Tokenizer) endBlock(r *bitReader) {
	t.phase, t.mixed = inBlockType, t.size > 0
	if t.lastBlock {
		r.take(r.count % 8)
		t.phase = inChecksum
	}
}

func (t *Tokenizer) grow(run *Run, size int) {
	run.Size, t.size, t.history = run.Size+size, t.size+uint32(size), uint16(min(int(t.history)+size, WindowSize))
}

func (t *Tokenizer) readStoredLength(r *bitReader) error {
	if !r.has(32) {
		return errStarved
	}
	t.phase, t.remaining = inStoredBytes, uint16(r.take(16))
	if t.remaining != ^uint16(r.take(16)) {
		return errStoredLength
	}
	return nil
}

func (t *Tokenizer) readStoredBytes(r *bitReader, limit int, run *Run) error {
	size := 0
	for most := min(limit, int(t.remaining)); size < most && r.has(8); size++ {
		run.Tokens = append(run.Tokens, Literal(byte(r.take(8))))
	}
	t.grow(run, size)
	t.remaining -= uint16(size)
	if t.remaining == 0 {
		t.endBlock(r)
	} else if size < limit {
		return errStarved
	}
	return nil
}

func (t *Tokenizer) readCodeCounts(r *bitReader) error {
	if !r.has(14) {
		return errStarved
	}
	t.literals, t.distances, t.remaining = uint16(r.take(5))+257, uint8(r.take(5))+1, uint16(r.take(4))+4
	if t.literals > maxLiteralCodes || t.distances > maxDistanceCodes {
		return errCode
	}
	t.phase, t.scratch, t.symbol = inHeaderCode, 0, 0
	return nil
}

// headerOrder is the order in which a header gives the code of its code lengths.
var headerOrder = [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

func (t *Tokenizer) readHeaderCode(r *bitReader) error {
	for ; t.symbol < t.remaining; t.symbol++ {
		if !r.has(3) {
			return errStarved
		}
		t.scratch |= r.take(3) << (3 * headerOrder[t.symbol])
	}
	t.phase, t.symbol, t.code = inCodeLengths, 0, Code{}
	return nil
}

// place returns where in a Code the i-th length of a header goes.
func (t *Tokenizer) place(i uint16) int {
	if i >= t.literals {
		return int(i-t.literals) + literalSymbols
	}
	return int(i)
}

func (t *Tokenizer) readCodeLengths(r *bitReader, header *table) error {
	const repeatLast, longestItem = 16, 7 + 7
	var lengths [len(headerOrder)]uint8
	for i := range lengths {
		lengths[i] = uint8(t.scratch >> (3 * i) & 7)
	}
	if !header.build(lengths[:], meanings[:]) {
		return errCode
	}
	for total := t.literals + uint16(t.distances); t.symbol < total; {
		r.has(longestItem)
		e := header.find(r.bits)
		length, times, extra := uint8(e>>16), uint16(1), uint(0)
		if length >= repeatLast {
			times, extra = [...]uint16{3, 3, 11}[length-repeatLast], [...]uint{2, 3, 7}[length-repeatLast]
		}
		if e.size()+extra > r.count {
			return errStarved
		}
		r.take(e.size())
		times += uint16(r.take(extra))
		switch {
		case e&isInvalid != 0 || t.symbol+times > total || length == repeatLast && t.symbol == 0:
			return errCode
		case length == repeatLast:
			length = t.code.length(t.place(t.symbol - 1))
		case length > repeatLast:
			length = 0
		}
		for range times {
			t.code.set(t.place(t.symbol), length)
			t.symbol++
		}
	}
	t.phase = inCodedTokens
	return nil
}

func (t *Tokenizer) readTokens(r *bitReader, d *Decoder, limit int, run *Run) error {
	if !d.Use(&t.code) {
		return errCode
	}
	tokens, size, err := d.run(r, run.Tokens, int(t.history), limit)
	run.Tokens = tokens
	t.grow(run, size)
	if errors.Is(err, errEndOfBlock) {
		t.endBlock(r)
		return nil
	}
	return err
}
