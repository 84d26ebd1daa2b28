package inspect

import (
	"encoding/binary"
	"math/bits"

	"github.com/namefold/namefold/face/inspect/internal/deflate"
)

// scanAll runs the automaton over text[from:to].
func (in *Inspector) scanAll(s state, from, to int) state {
	p := in.patterns
	for i, b := range in.text[from:to] {
		s = p.step(s, b)
		if s&statusMask == matched {
			in.report(s, from+i)
		}
	}
	in.stats.ScannedBytes += int64(to - from)
	return s
}

// scanSkipping is ACCH (Bremler-Barr and Koral). Each byte has a status, which is
// at least that of the true state after it. A pointer is scanned until the state
// stands for bytes inside it. From there on every state is for a suffix that the
// source had too, so the source's statuses hold. They say where a match may end,
// and how far before it, or before the pointer's end, the scan must start again.
func (in *Inspector) scanSkipping(s state, at int, tokens []deflate.Token) state {
	p, text, status := in.patterns, in.text, in.status
	first, skipped := at, 0
	for _, t := range tokens {
		start, end := at, at+t.Length()
		for at < end && (t.IsLiteral() || s >= p.deeper[at-start]) {
			s = p.step(s, text[at])
			status[at] = byte(s & statusMask)
			if s&statusMask == matched {
				in.report(s, at)
			}
			at++
		}
		if at < end {
			copyBack(status, at, end, t.Distance())
		}
		for at < end {
			target := nextMatched(status, at, end-1)
			known := target
			for known >= at && status[known] != shallow {
				known--
			}
			if restart := known - (checkDepth - 2); restart > at {
				s, skipped = 0, skipped+restart-at
				for at = restart; at <= known; at++ {
					s = p.step(s, text[at])
				}
			}
			for ; at <= target; at++ {
				s = p.step(s, text[at])
				status[at] = byte(s & statusMask)
				if s&statusMask == matched {
					in.report(s, at)
				}
			}
		}
	}
	in.stats.ScannedBytes += int64(at - first - skipped)
	return s
}

// nextMatched returns the first place from at that has the status matched, or else last.
//
// It tests eight statuses at once. Only matched (0b11) has bit 1 set, so the
// statuses 0 1 3 0 … masked with 2 in every byte leave 0 0 2 0 …, and the lowest
// set bit, 17, lies in byte 2.
func nextMatched(status []byte, at, last int) int {
	const inEveryByte = (matched &^ deep) * 0x0101010101010101
	for ; at < last; at += 8 {
		if found := binary.LittleEndian.Uint64(status[at:]) & inEveryByte; found != 0 {
			return min(at+bits.TrailingZeros64(found)/8, last)
		}
	}
	return last
}

// report gives the patterns that end at text[at], longest first.
func (in *Inspector) report(s state, at int) {
	ends := in.patterns.ends
	for row := in.patterns.rowOf(s); row != 0; row = int(ends[row].shorter) {
		if end := ends[row]; end.length != 0 && in.err == nil {
			in.stats.Matches++
			in.err = in.options.Match(Match{in.flow.name, in.origin + int64(at+1) - int64(end.length), int(end.pattern)})
		}
	}
}

// overrun is how far past its end copyBack may write.
const overrun = 16

// copyBack fills b[at:end] from distance bytes back, as a pointer does.
func copyBack(b []byte, at, end, distance int) {
	if distance < overrun {
		for ; at < end; at++ {
			b[at] = b[at-distance]
		}
		return
	}
	for ; at < end; at += overrun {
		*(*[overrun]byte)(b[at:]) = [overrun]byte(b[at-distance:])
	}
}

// expand writes what tokens stand for at text[at:].
func expand(text []byte, at int, tokens []deflate.Token) {
	for _, t := range tokens {
		if t.IsLiteral() {
			text[at] = byte(t)
			at++
		} else {
			copyBack(text, at, at+t.Length(), t.Distance())
			at += t.Length()
		}
	}
}
