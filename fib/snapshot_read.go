package fib

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/fileformat"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

var errSnapshotCutShort = errors.New("it ends too soon")

// ReadSnapshot reads what [Snapshot.Write] wrote. A compressed table keeps the
// stored dictionary, which is what makes opening quick; any other is built anew.
// If r is a file, or can otherwise seek, one that is too large or damaged is refused
// without being held in memory.
func ReadSnapshot(r io.Reader, opts Options) (Snapshot, error) {
	if err := opts.validate(); err != nil {
		return Snapshot{}, err
	}
	body, version, err := readSnapshotBody(r)
	if err != nil {
		return Snapshot{}, err
	}
	d := snapshotDecoder{rest: body, hasHeads: version >= 2}
	faces, sets := d.faces(), d.hopSets()
	trie := d.trie(opts)
	if err := cmp.Or(d.err, checkFaces(sets, faces)); err != nil {
		return Snapshot{}, fmt.Errorf("invalid FIB snapshot: %w", err)
	}
	var table Table = trie
	if opts.Kind.builder() != nil || opts.Kind == Plain && trie.Dictionary() != nil {
		table, err = convert(trie, opts)
		if err != nil {
			return Snapshot{}, err
		}
	}
	return Snapshot{FIB: NewFIB(table, sets), Faces: faces}, nil
}

// readSnapshotBody returns the checked body, with capacity for readers past its end.
func readSnapshotBody(r io.Reader) (body []byte, version uint16, err error) {
	body, version, err = snapshotFormat.Read(r, maxLiveBytes, 2*bitstring.Overread)
	if errors.Is(err, fileformat.ErrTooLarge) {
		return nil, 0, fmt.Errorf("the FIB snapshot is too large: %w", ErrFull)
	}
	return body, version, err
}

func checkFaces(sets *HopSets, faces []string) error {
	for value := range uint32(sets.Len()) {
		for _, hop := range sets.Get(value) {
			if len(faces) > 0 && uint64(hop.Face) >= uint64(len(faces)) {
				return fmt.Errorf("a next hop has face %d, but only %d faces are named", hop.Face, len(faces))
			}
		}
	}
	return nil
}

// snapshotDecoder reads the fields of a body. After an error it reads zeros.
type snapshotDecoder struct {
	rest     []byte
	hasHeads bool // version 1 has no alphabet, and each label holds a whole key
	err      error
}

func (d *snapshotDecoder) number(limit uint64) uint64 {
	value, size := binary.Uvarint(d.rest)
	if d.err == nil && (size <= 0 || value > limit) {
		d.err = errors.New("a number is out of range")
	}
	if d.err != nil {
		return 0
	}
	d.rest = d.rest[size:]
	return value
}

// count reads the number of things to follow, each of a byte or more.
func (d *snapshotDecoder) count() int {
	count := int(d.number(maxLiveBytes))
	if count > len(d.rest) {
		d.err = errSnapshotCutShort
		return 0
	}
	return count
}

func (d *snapshotDecoder) bytes() (field []byte) {
	size := d.count()
	field, d.rest = d.rest[:size], d.rest[size:]
	return field
}

func (d *snapshotDecoder) faces() (faces []string) {
	for left := d.count(); left > 0 && d.err == nil; left-- {
		faces = append(faces, string(d.bytes()))
	}
	return faces
}

func (d *snapshotDecoder) hopSets() *HopSets {
	sets := new(HopSets)
	var hops []NextHop
	for value := range d.count() {
		hops = hops[:0]
		for left := d.count(); left > 0 && d.err == nil; left-- {
			hops = append(hops, NextHop{FaceID(d.number(math.MaxUint32)), uint32(d.number(math.MaxUint32))})
		}
		if d.err != nil {
			break
		}
		sets.Set(uint32(value), hops)
	}
	return sets
}

func (d *snapshotDecoder) alphabet() *alphabet {
	if !d.hasHeads {
		return newAlphabet(usualLetters)
	}
	letters := d.bytes()
	distinct := len(slices.Compact(slices.Sorted(slices.Values(letters))))
	if d.err == nil && (distinct == 0 || distinct > math.MaxUint8 || distinct < len(letters)) {
		d.err = errors.New("the alphabet is not 1 to 255 distinct bytes")
	}
	if d.err != nil {
		return nil
	}
	return newAlphabet(string(letters))
}

func (d *snapshotDecoder) trie(opts Options) *Trie {
	var dictionary *namecodec.Dictionary
	stored := d.bytes()
	if len(stored) > 0 {
		dictionary, d.err = namecodec.UnmarshalDictionary(stored)
	}
	letters := d.alphabet()
	valueBits := int(d.number(32))
	if d.err != nil {
		return nil
	}
	l := newLoader(newLabelCoder(dictionary, opts.Matching), letters, newHasher(opts.Seed), valueBits, len(d.rest))
	d.err = loadNodes(l, d.rest, d.hasHeads)
	if d.err != nil {
		return nil
	}
	s, err := l.finish()
	d.err = err
	return newTrie(s, opts)
}

// maxLabelBytes is more than the code of any component takes. A label may expand
// 160 times, so a longer one must be refused before it is expanded.
const maxLabelBytes = 4 * MaxPrefixBytes

// loadNodes gives the loader the bit string that ends a snapshot.
func loadNodes(l *loader, nodes []byte, hasHeads bool) error {
	s, bit, end := l.store, 0, 8*len(nodes)
	nodes = nodes[:len(nodes)+2*bitstring.Overread]
	nameBytes := []int{0} // by depth
	loadValue := func(word uint64) {
		value, present, length := readValue(word, s.valueBits)
		bit += length
		if present {
			l.setValue(value, nameBytes[l.depth])
		}
	}
	loadValue(bitstring.Peek(nodes, 0))
	var key []byte
	for bit < end {
		isChild := bitstring.Peek(nodes, bit)>>63 != 0
		bit++
		if !isChild && l.depth == 0 {
			return checkPadding(nodes, bit, end)
		}
		if !isChild {
			if err := l.closeTo(l.depth - 1); err != nil {
				return err
			}
			continue
		}
		var err error
		key = key[:0]
		if hasHeads {
			key, bit, err = s.alphabet.readHead(key, nodes, bit, end)
			if err != nil {
				return err
			}
		}
		label := storedLabel{bitstring.Slice{Bytes: nodes, From: bit}, len(key)}
		key, label.To, err = s.labels.decode(key, nodes[:min(len(nodes), bit/8+maxLabelBytes)], bit)
		if err != nil || label.To >= end {
			return cmp.Or(err, errSnapshotCutShort)
		}
		word := bitstring.Peek(nodes, label.To)
		bit = label.To + 1
		typed := word>>63 != 0
		size, ok := componentSize(key, typed)
		nameBytes = append(nameBytes[:l.depth+1], nameBytes[l.depth]+size)
		if !ok || nameBytes[l.depth+1] > MaxPrefixBytes {
			return errors.New("a prefix is malformed or too long")
		}
		if s.labels.dictionary != nil && !s.labels.expanding {
			label = noLabel // only the optimal code would match, and a file need not hold that
		}
		l.open(key, typed, label)
		loadValue(word << 1)
	}
	return errSnapshotCutShort
}

// readHead appends the head at the given bit to dst, and returns the bit after it.
func (a *alphabet) readHead(dst, nodes []byte, bit, end int) (out []byte, after int, err error) {
	length, width := int(bitstring.Peek(nodes, bit)>>(64-headLengthBits)), a.digitBits()
	if length > maxHeadBytes {
		return nil, 0, errors.New("a head is too long")
	}
	for bit += headLengthBits; length > 0 && bit < end; length-- {
		word := bitstring.Peek(nodes, bit)
		switch digit := int(word >> (64 - width)); {
		case digit == 0:
			dst, bit = append(dst, byte(word>>(56-width))), bit+width+8
		case digit <= len(a.letters):
			dst, bit = append(dst, a.letters[digit-1]), bit+width
		default:
			return nil, 0, errors.New("a head has a digit that is not in the alphabet")
		}
	}
	if bit >= end {
		return nil, 0, errSnapshotCutShort
	}
	return dst, bit, nil
}

func checkPadding(nodes []byte, bit, end int) error {
	switch {
	case end-bit >= 8:
		return errors.New("bytes follow the last node")
	case bitstring.Peek(nodes, bit)>>(64-(end-bit)) != 0:
		return errors.New("the padding after the last node is not zero")
	}
	return nil
}

// componentSize returns the wire size of the component with this key, if there is one.
func componentSize(k []byte, typed bool) (size int, ok bool) {
	if !typed {
		return 2 + len(k), len(k) <= maxOneByteLength
	}
	return len(k), keyAt(k, 0) == key{to: len(k), typed: true} && ndn.Name(k).Validate() == nil
}
