package namecodec

import (
	"cmp"
	"slices"
)

// A candidate is a substring that may become an anchor.
type candidate struct {
	symbol
	count int // of its occurrences, as far as they count in its favour
}

// bestCandidates keeps the limit candidates that cover the most text.
func bestCandidates(found []candidate, limit int) []candidate {
	slices.SortFunc(found, func(a, b candidate) int {
		if order := cmp.Compare(b.count*b.span(), a.count*a.span()); order != 0 {
			return order
		}
		return compareSymbols(a.symbol, b.symbol)
	})
	return found[:min(limit, len(found))]
}

// exactCandidates counts all but the rare substrings of p, by a radix sort of
// its suffixes that stops at rare prefixes.
func exactCandidates(p part, limit int) []candidate {
	c := substringCounter{limit: limit}
	for _, f := range p.folds {
		for s := range f.strings() {
			c.text = appendMarked(c.text, s)
		}
	}
	if len(c.text) == 0 {
		return nil
	}
	places := make([]int32, len(c.text))
	for i := range places {
		places[i] = int32(i)
	}
	c.next = make([]uint16, len(places))
	c.extend(places, make([]int32, len(places)), 0)
	return bestCandidates(c.found, limit)
}

type substringCounter struct {
	text, next []uint16
	limit      int
	found      []candidate
	minCover   int // what a candidate must cover to be among the best so far
}

// extend visits the substring of the given span that starts at all of places.
func (c *substringCounter) extend(places, spare []int32, span int) {
	if span > 0 {
		at := int(places[0])
		if c.text[at+span-1] == endMark {
			c.record(places, span, 0)
			return
		}
	}
	var counts, ends [literalCount]int32
	var buffer [literalCount]uint16
	seen := buffer[:0]
	for i, at := range places {
		next := c.text[int(at)+span]
		c.next[i] = next
		counts[next]++
		if counts[next] == 1 {
			seen = append(seen, next)
		}
	}
	full := span == maxAnchorBytes+int(c.text[places[0]]/startMark)
	var longer int32
	for _, next := range seen {
		if !full || next == endMark {
			longer = max(longer, counts[next])
		}
	}
	c.record(places, span, int(longer))
	var end int32
	for _, next := range seen {
		ends[next] = end
		end += counts[next]
	}
	for i, at := range places {
		spare[ends[c.next[i]]] = at
		ends[c.next[i]]++
	}
	for _, next := range seen {
		if from, to := ends[next]-counts[next], ends[next]; to-from >= minCandidateCount && (!full || next == endMark) {
			c.extend(spare[from:to], places[from:to], span+1)
		}
	}
}

// record keeps a substring as a candidate, given the count of its most frequent
// extension to the right. Where a longer candidate covers it, it is worth little.
func (c *substringCounter) record(places []int32, span, longer int) {
	worth := func() int { return len(places) - longer + longer/32 }
	if span < 2 || longer == len(places) || worth()*span < c.minCover {
		return
	}
	s := symbolOf(c.text[places[0]:][:span])
	if !s.first {
		var before [literalCount]int32
		for _, at := range places {
			before[c.text[at-1]]++
		}
		if len(s.text) == maxAnchorBytes {
			longer = max(longer, int(before[startMark]))
		} else {
			longer = max(longer, int(slices.Max(before[:])))
		}
	}
	if longer == len(places) || worth()*span < c.minCover {
		return
	}
	c.found = append(c.found, candidate{s, worth()})
	if len(c.found) >= 2*c.limit {
		c.found = bestCandidates(c.found, c.limit)
		worst := c.found[len(c.found)-1]
		c.minCover = worst.count * worst.span()
	}
}

// appendMarked appends s between a start mark and an end mark.
func appendMarked(dst []uint16, s []byte) []uint16 {
	dst = append(dst, startMark)
	for _, b := range s {
		dst = append(dst, uint16(b))
	}
	return append(dst, endMark)
}

func symbolOf(marked []uint16) symbol {
	var s symbol
	text := make([]byte, 0, maxAnchorBytes)
	for _, c := range marked {
		switch c {
		case startMark:
			s.first = true
		case endMark:
			s.last = true
		default:
			text = append(text, byte(c))
		}
	}
	s.text = string(text)
	return s
}
