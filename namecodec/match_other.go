//go:build !amd64 || purego

package namecodec

func match(d *Dictionary, code []byte, bit int, text []byte, from, to int) (endBit int, ok bool) {
	return matchByWords(d, code, bit, text, from, to)
}
