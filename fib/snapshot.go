package fib

import (
	"encoding/binary"
	"io"
	"math/bits"
	"strconv"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/fileformat"
)

// A snapshot holds the trie's nodes with their labels still compressed, and
// nothing of its layout or hash, which are free to change. See docs/formats.md.
var snapshotFormat = fileformat.Format{Name: "FIB snapshot", Magic: "\x89NFSNAP\n", Version: 2, Oldest: 1}

// Snapshot is a FIB as a file stores it.
type Snapshot struct {
	FIB *FIB
	// Faces says what each FaceID stands for, such as a face URI. It may be
	// empty; otherwise it covers every face of the next hops.
	Faces []string
}

// FaceName returns what a face stands for, or its number if faces are not named.
func (s Snapshot) FaceName(face FaceID) string {
	if uint64(face) >= uint64(len(s.Faces)) {
		return strconv.FormatUint(uint64(face), 10)
	}
	return s.Faces[face]
}

// Write writes the snapshot. Lookups go on meanwhile; [FIB.Set] and
// [FIB.Remove] wait until it has been encoded.
func (s Snapshot) Write(w io.Writer) error {
	file, err := s.encode()
	if err == nil {
		_, err = w.Write(fileformat.Seal(file))
	}
	return err
}

func (s Snapshot) encode() ([]byte, error) {
	s.FIB.mu.Lock()
	defer s.FIB.mu.Unlock()
	if err := checkFaces(s.FIB.sets, s.Faces); err != nil {
		return nil, err
	}
	trie, ok := s.FIB.table.(*Trie)
	if !ok {
		table, err := convert(s.FIB.table, Options{})
		if err != nil {
			return nil, err
		}
		trie = table.(*Trie)
	}
	file := binary.AppendUvarint(snapshotFormat.Header(), uint64(len(s.Faces)))
	for _, face := range s.Faces {
		file = append(binary.AppendUvarint(file, uint64(len(face))), face...)
	}
	return trie.appendSnapshot(appendHopSets(file, s.FIB.sets))
}

// convert builds a table with the prefixes of another.
func convert(table Table, opts Options) (Table, error) {
	var entries Entries
	for prefix, value := range table.All() {
		entries.Add(prefix, value)
	}
	return Build(&entries, opts)
}

func appendHopSets(file []byte, sets *HopSets) []byte {
	count := uint32(sets.Len())
	file = binary.AppendUvarint(file, uint64(count))
	for value := range count {
		hops := sets.Get(value)
		file = binary.AppendUvarint(file, uint64(len(hops)))
		for _, hop := range hops {
			file = appendHop(file, hop)
		}
	}
	return file
}

func (t *Trie) appendSnapshot(file []byte) ([]byte, error) {
	s := t.current.Load()
	var dictionary []byte
	if s.labels.dictionary != nil {
		var err error
		dictionary, err = s.labels.dictionary.MarshalBinary()
		if err != nil {
			return nil, err
		}
	}
	file = append(binary.AppendUvarint(file, uint64(len(dictionary))), dictionary...)
	file = append(binary.AppendUvarint(file, uint64(len(s.alphabet.letters))), s.alphabet.letters...)

	w := bitstring.Writer{Bytes: binary.AppendUvarint(file, uint64(s.valueBits))}
	root := s.root()
	w.Write(valueCode(root.value, root.hasValue, s.valueBits))
	open := 0
	t.walk(s, func(depth int, n node, k *spelling) bool {
		for ; open > depth; open-- {
			w.Write(0, 1)
		}
		open++
		w.Write(1, 1)
		s.alphabet.writeHead(&w, k.head())
		w.WriteSlice(n.label)
		value, length := valueCode(n.value, n.hasValue, s.valueBits)
		if n.typed {
			value |= 1 << length
		}
		w.Write(value, 1+length)
		return true
	})
	for ; open >= 0; open-- {
		w.Write(0, 1)
	}
	return w.Bytes, nil
}

const headLengthBits = 3

// digitBits is the width of a digit in a snapshot.
func (a *alphabet) digitBits() int { return bits.Len(uint(len(a.letters))) }

// writeHead writes a head's length, and each byte as its digit or, after a zero digit, as itself.
func (a *alphabet) writeHead(w *bitstring.Writer, head []byte) {
	w.Write(uint64(len(head)), headLengthBits)
	for _, b := range head {
		if digit := a.digits[b]; digit != 0 {
			w.Write(uint64(digit), a.digitBits())
		} else {
			w.Write(uint64(b), a.digitBits()+8)
		}
	}
}
