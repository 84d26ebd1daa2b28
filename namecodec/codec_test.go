package namecodec

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// wordyNames returns strings made of a few words, digits and arbitrary bytes.
func wordyNames(count int, seed uint64) [][]byte {
	words := []string{"news", "video", "mail", "www", "shop", "-", "index.html", "temperature", "a", "\x36\x08\x00\x00", "international-airport"}
	random := rand.New(rand.NewPCG(seed, 0))
	names := make([][]byte, count)
	for i := range names {
		for range random.IntN(5) {
			switch random.IntN(8) {
			case 0:
				names[i] = append(names[i], byte(random.Uint32()))
			case 1:
				names[i] = append(names[i], byte('0'+random.IntN(10)))
			default:
				names[i] = append(names[i], words[random.IntN(len(words))]...)
			}
		}
	}
	return names
}

func mustTrain(t testing.TB, samples [][]byte, opts Options) *Dictionary {
	t.Helper()
	d, err := Train(samples, opts)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// shifted returns code moved right by offset one-bits, with padding bytes after it.
func shifted(code []byte, bits, offset, padding int) []byte {
	out := bytes.Repeat([]byte{0xFF}, (offset+bits+7)/8+padding)
	for i := range bits {
		if code[i/8]>>(7-i%8)&1 == 0 {
			out[(offset+i)/8] &^= 0x80 >> ((offset + i) % 8)
		}
	}
	return out
}

// checkString puts s through every operation at one bit offset.
func checkString(t testing.TB, d *Dictionary, s, other []byte, offset int) {
	t.Helper()
	aligned, bits := d.AppendEncoded(nil, s)
	if len(aligned) != (bits+7)/8 {
		t.Fatalf("%q: %d bits in %d bytes", s, bits, len(aligned))
	}
	for _, padding := range []int{0, 3, 8} {
		code := shifted(aligned, bits, offset, padding)
		got, end, err := d.AppendDecoded([]byte("x"), code, offset)
		if err != nil || string(got) != "x"+string(s) || end != offset+bits || d.Skip(code, offset) != end {
			t.Fatalf("%q in %d bits decoded to %q, end %d, %v", s, bits, got, end-offset, err)
		}
		for _, probe := range [][]byte{s, other, s[:len(s)/2], append(bytes.Clone(s), 0), flipped(s, offset)} {
			for _, around := range [][2]string{{"", ""}, {"12345678", ""}, {"", string(s[len(s)/2:]) + "12345678"}} {
				text := []byte(around[0] + string(probe) + around[1])
				for way, match := range []func(*Dictionary, []byte, int, []byte, int, int) (int, bool){(*Dictionary).Match, matchByWords} {
					end, ok := match(d, code, offset, text, len(around[0]), len(around[0])+len(probe))
					if ok != bytes.Equal(probe, s) || ok && end != offset+bits {
						t.Fatalf("way %d, code of %q against %q in %q: end %d, %v", way, s, probe, text, end, ok)
					}
				}
			}
		}
	}
}

func flipped(s []byte, seed int) []byte {
	s = bytes.Clone(s)
	if len(s) > 0 {
		s[seed%len(s)] ^= 1 << (seed % 8)
	}
	return s
}

func TestEveryOperationAgrees(t *testing.T) {
	for _, count := range []int{0, 1, 30, 5000} {
		d := mustTrain(t, wordyNames(count, 1), Options{})
		names := append(wordyNames(500, 2), bytes.Join(wordyNames(30, 3), nil), bytes.Join(wordyNames(900, 4), nil))
		for i, s := range names {
			checkString(t, d, s, names[i/2], i%61)
		}
		data, _ := d.MarshalBinary()
		if loaded, err := UnmarshalDictionary(data); err != nil || loaded.ID() != d.ID() {
			t.Fatalf("reloading: %v", err)
		}
	}
}

// storedBytes is the size of d and of all the strings in its code.
func storedBytes(d *Dictionary, all [][]byte) int {
	total := 0
	for _, s := range all {
		_, bits := d.AppendEncoded(make([]byte, 0, 64), s)
		total += bits
	}
	return total/8 + d.Size()
}

func symbolsOf(t testing.TB, d *Dictionary) []codedSymbol {
	t.Helper()
	coded, err := readSymbols(d.appendSymbols(nil))
	if err != nil {
		t.Fatal(err)
	}
	return coded
}
