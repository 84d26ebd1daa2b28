package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"slices"
	"time"
)

// maxInterfaces is the most interfaces in one section of a pcapng file.
const maxInterfaces = 1 << 16

const (
	blockInterface      = 1
	blockObsoletePacket = 2
	blockSimplePacket   = 3
	blockEnhancedPacket = 6
	blockFraming        = 12 // the type, and the length at each end
)

// pcapngFile reads pcapng. pcapgo's reader would not do: it allocates whatever a
// block claims, panics on short options, keeps 8 bits of each link type and
// takes a cut-off file for a whole one.
type pcapngFile struct {
	in         *bufio.Reader
	order      binary.ByteOrder
	interfaces []pcapngInterface
	block      []byte
	latest     time.Time // for simple packets, which have no time
}

type pcapngInterface struct {
	linkType       uint16
	snapLength     uint32
	ticksPerSecond uint64
	offsetSeconds  int64
}

func (f *pcapngFile) next() (record, error) {
	for {
		typ, body, err := f.readBlock()
		switch {
		case err != nil:
			return record{}, err
		case typ == blockInterface:
			if err := f.addInterface(body); err != nil {
				return record{}, err
			}
		case typ == blockSimplePacket:
			return f.simplePacket(body)
		case typ == blockEnhancedPacket || typ == blockObsoletePacket:
			return f.packet(typ, body)
		}
	}
}

// readBlock returns the next block, with its body if it is of a type in use.
func (f *pcapngFile) readBlock() (typ uint32, body []byte, err error) {
	head, err := f.in.Peek(blockFraming)
	if len(head) == 0 {
		return 0, nil, err
	}
	if err == nil && string(head[:4]) == pcapngMagic {
		err = f.startSection(head[8:])
	}
	if err != nil {
		return 0, nil, cutOff(err)
	}
	typ, size := f.order.Uint32(head), f.order.Uint32(head[4:])
	kept := size
	switch {
	case size < blockFraming || size%4 != 0:
		return 0, nil, damagef("a block claims %d bytes", size)
	case typ != blockInterface && typ != blockObsoletePacket && typ != blockSimplePacket && typ != blockEnhancedPacket:
		kept = 4
	case size > maxRecordBytes:
		return 0, nil, errOversize(uint64(size))
	}
	f.block = slices.Grow(f.block[:0], int(kept))[:kept]
	if kept < size {
		_, err = io.CopyN(io.Discard, f.in, int64(size-kept))
	}
	if err == nil {
		_, err = io.ReadFull(f.in, f.block)
	}
	switch {
	case err != nil:
		return 0, nil, cutOff(err)
	case f.order.Uint32(f.block[kept-4:]) != size:
		return 0, nil, damagef("the lengths at the two ends of a block differ")
	case kept < size:
		return typ, nil, nil
	}
	return typ, f.block[8 : size-4], nil
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (f *pcapngFile) startSection(byteOrderMark []byte) error {
	f.interfaces = f.interfaces[:0]
	switch string(byteOrderMark) {
	case "\x4d\x3c\x2b\x1a":
		f.order = binary.LittleEndian
	case "\x1a\x2b\x3c\x4d":
		f.order = binary.BigEndian
	default:
		return damagef("a section header has no byte-order mark")
	}
	return nil
}

func (f *pcapngFile) addInterface(body []byte) error {
	const optionResolution, optionOffset = 9, 14
	switch {
	case len(body) < 8:
		return damagef("an interface block is too short")
	case len(f.interfaces) == maxInterfaces:
		return damagef("a section has more than the limit of %d interfaces", maxInterfaces)
	}
	i := pcapngInterface{linkType: f.order.Uint16(body), snapLength: f.order.Uint32(body[4:]), ticksPerSecond: 1e6}
	for options := body[8:]; len(options) >= 4; {
		code, size := f.order.Uint16(options), int(f.order.Uint16(options[2:]))
		switch value := options[4:]; {
		case size > len(value):
			return damagef("an option runs past its interface block")
		case code == optionResolution && size == 1:
			i.ticksPerSecond = ticksPerSecond(value[0])
			if i.ticksPerSecond == 0 {
				return damagef("an interface's clock ticks more than 2^64 times a second")
			}
		case code == optionOffset && size == 8:
			i.offsetSeconds = int64(f.order.Uint64(value))
		}
		options = options[4+(size+3)&^3:]
	}
	f.interfaces = append(f.interfaces, i)
	return nil
}

// ticksPerSecond reads a power of ten or, with the top bit set, of two. It gives 0 on overflow.
func ticksPerSecond(resolution byte) uint64 {
	if resolution >= 0x80 {
		return 1 << (resolution - 0x80)
	}
	if resolution > 19 {
		return 0
	}
	ticks := uint64(1)
	for range resolution {
		ticks *= 10
	}
	return ticks
}

func (f *pcapngFile) packet(typ uint32, body []byte) (record, error) {
	const header = 20
	if len(body) < header || uint64(f.order.Uint32(body[12:])) > uint64(len(body)-header) {
		return record{}, damagef("a packet runs past its block")
	}
	id, captured, whole := f.order.Uint32(body), f.order.Uint32(body[12:]), f.order.Uint32(body[16:])
	if typ == blockObsoletePacket {
		id = uint32(f.order.Uint16(body))
	}
	if id >= uint32(len(f.interfaces)) {
		return record{}, damagef("it names interface %d of %d", id, len(f.interfaces))
	}
	i := &f.interfaces[id]
	ticks := uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:]))
	high, low := bits.Mul64(ticks%i.ticksPerSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, i.ticksPerSecond)
	f.latest = time.Unix(int64(ticks/i.ticksPerSecond)+i.offsetSeconds, int64(nanoseconds)).UTC()
	return record{f.latest, i.linkType, body[header : header+captured], captured < whole}, nil
}

func (f *pcapngFile) simplePacket(body []byte) (record, error) {
	if len(body) < 4 || len(f.interfaces) == 0 {
		return record{}, damagef("a simple packet block is too short, or has no interface")
	}
	i, whole := &f.interfaces[0], f.order.Uint32(body)
	captured := min(whole, uint32(len(body)-4))
	if i.snapLength != 0 {
		captured = min(captured, i.snapLength)
	}
	if f.latest.IsZero() {
		f.latest = time.Unix(0, 0).UTC()
	}
	return record{f.latest, i.linkType, body[4 : 4+captured], captured < whole}, nil
}
