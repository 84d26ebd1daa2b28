package namecodec

import "encoding/binary"

// Strings up to these lengths are parsed on the stack. There are two sizes
// because clearing the larger buffer would slow the usual short string.
const (
	shortString = 64 - extraChoices
	longString  = 512
)

// AppendEncoded appends the code of s to dst, padded with zeros to a whole
// byte, and returns its length in bits. It takes time linear in len(s), and
// for up to 512 bytes allocates only if dst has to grow.
func (d *Dictionary) AppendEncoded(dst, s []byte) (out []byte, bits int) {
	if len(s) > shortString {
		return d.appendLong(dst, s)
	}
	var choices [shortString + extraChoices]choice
	return d.appendParsed(dst, s, choices[:])
}

func (d *Dictionary) appendLong(dst, s []byte) (out []byte, bits int) {
	if len(s) > longString {
		return d.appendParsed(dst, s, make([]choice, len(s)+extraChoices))
	}
	var choices [longString + extraChoices]choice
	return d.appendParsed(dst, s, choices[:])
}

// parse fills choices. Every way of parsing gives the same ones.
func (d *Dictionary) parse(s []byte, choices []choice) {
	switch {
	case d.dense != nil:
		d.dense.parse(s, choices)
	case d.automaton != nil:
		d.automaton.parse(s, choices)
	default:
		d.parseByIndex(s, choices)
	}
}

func (d *Dictionary) appendParsed(dst, s []byte, choices []choice) (out []byte, bits int) {
	d.parse(s, choices)
	var pending uint64
	var count uint
	offsets := &d.offsets[firstTable]
	for at := 0; at < len(s)+2; {
		c := choices[at]
		at += c.span()
		shape := d.shapes[c.id()]
		length := shape.bits()
		pending = pending<<(length&63) | uint64(int32(c.id())-offsets[shape])
		count += length
		if count >= 32 {
			count -= 32
			dst = binary.BigEndian.AppendUint32(dst, uint32(pending>>(count&63)))
		}
		offsets = &d.offsets[laterTable]
	}
	pending <<= 64 - count
	for range (count + 7) / 8 {
		dst = append(dst, byte(pending>>56))
		pending <<= 8
	}
	return dst, int(choices[0].cost())
}
