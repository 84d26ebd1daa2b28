package inspect

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/namefold/namefold/face/inspect/internal/deflate"
)

// maxAutomatonBytes is the most memory that compiled patterns may take: about 4
// bytes for each distinct prefix of a pattern, times the distinct bytes in them all.
const maxAutomatonBytes = 1 << 30

// What a state, and so a byte that led to it, may mean. Each includes the one before.
const (
	shallow = 0 // fewer than checkDepth bytes of any pattern
	deep    = 1 // perhaps more
	matched = 3 // perhaps the end of a pattern

	statusMask = 3
	// checkDepth is ACCH's threshold. A higher one makes more bytes shallow, but
	// takes more of them to find the state again.
	checkDepth = 3
)

// A state is the offset of its row in Patterns.next, plus its status. States are
// numbered by depth: the length of the pattern prefix that they stand for.
type state uint32

// Patterns is a set of byte strings, compiled into an Aho-Corasick automaton. It
// is immutable and safe for concurrent use.
type Patterns struct {
	next    []state
	columns [256]uint32 // bytes that are in no pattern share one
	width   int
	// deeper[d] is the first state with a depth over d.
	deeper [deflate.MaxLength + 1]state
	ends   []ending // by row
}

// ending says which patterns end at a state.
type ending struct {
	pattern, length int32 // its own, if length is not 0
	shorter         int32 // the row of its longest suffix that is a pattern, or 0
}

// Compile builds the automaton. A match names a pattern by its index here, and
// of equal patterns the first.
func Compile(patterns [][]byte) (*Patterns, error) {
	if len(patterns) == 0 || slices.ContainsFunc(patterns, func(p []byte) bool { return len(p) == 0 }) {
		return nil, errors.New("there must be a pattern, and none may be empty")
	}
	p := &Patterns{width: 1}
	for _, pattern := range patterns {
		for _, b := range pattern {
			if p.columns[b] == 0 {
				p.columns[b] = uint32(p.width)
				p.width++
			}
		}
	}
	p.width = (p.width + statusMask) &^ statusMask
	rows := countPrefixes(patterns)
	if size := int64(rows) * int64(4*p.width+12); size > maxAutomatonBytes {
		return nil, fmt.Errorf("the patterns need an automaton of %d MiB, and the limit is %d MiB; split them up", size>>20, maxAutomatonBytes>>20)
	}
	p.next, p.ends = make([]state, rows*p.width), make([]ending, 1, rows)
	p.buildTrie(patterns)
	p.addFailures()
	return p, nil
}

// Size returns the bytes of memory that p holds.
func (p *Patterns) Size() int { return 4*len(p.next) + 12*len(p.ends) }

// countPrefixes counts the distinct prefixes of patterns, the empty one too.
func countPrefixes(patterns [][]byte) int {
	count, previous := 1, []byte(nil)
	for _, pattern := range slices.SortedFunc(slices.Values(patterns), bytes.Compare) {
		shared := 0
		for shared < min(len(pattern), len(previous)) && pattern[shared] == previous[shared] {
			shared++
		}
		count, previous = count+len(pattern)-shared, pattern
	}
	return count
}

// buildTrie adds all patterns a byte at a time, so that rows come in order of
// depth. It leaves row numbers in next.
func (p *Patterns) buildTrie(patterns [][]byte) {
	type walk struct{ pattern, row int }
	walks := make([]walk, len(patterns))
	for i := range walks {
		walks[i].pattern = i
	}
	for depth := range p.deeper {
		p.deeper[depth] = math.MaxUint32
	}
	for depth := 0; len(walks) > 0; depth++ {
		if depth < len(p.deeper) {
			p.deeper[depth] = state(len(p.ends) * p.width)
		}
		unfinished := walks[:0]
		for _, w := range walks {
			edge := &p.next[w.row*p.width+int(p.columns[patterns[w.pattern][depth]])]
			if *edge == 0 {
				*edge, p.ends = state(len(p.ends)), append(p.ends, ending{})
			}
			w.row = int(*edge)
			if depth+1 < len(patterns[w.pattern]) {
				unfinished = append(unfinished, w)
			} else if p.ends[w.row].length == 0 {
				p.ends[w.row] = ending{pattern: int32(w.pattern), length: int32(depth + 1)}
			}
		}
		walks = unfinished
	}
}

// addFailures gives each row the missing edges of its longest suffix, whose row
// is shallower and so already done. It turns row numbers into states.
func (p *Patterns) addFailures() {
	suffixes := make([]int32, len(p.ends))
	for row := range p.ends {
		edges, suffixEdges := p.next[row*p.width:][:p.width], p.next[int(suffixes[row])*p.width:]
		for column, child := range edges {
			var fallback state
			if row > 0 {
				fallback = suffixEdges[column]
			}
			if child == 0 {
				edges[column] = fallback
				continue
			}
			suffix := int32(p.rowOf(fallback))
			suffixes[child], p.ends[child].shorter = suffix, p.ends[suffix].shorter
			if p.ends[suffix].length != 0 {
				p.ends[child].shorter = suffix
			}
			edges[column] = p.stateOf(int(child))
		}
	}
}

func (p *Patterns) rowOf(s state) int { return int(s) / p.width }

func (p *Patterns) stateOf(row int) state {
	switch s, end := state(row*p.width), p.ends[row]; {
	case end.length != 0 || end.shorter != 0:
		return s | matched
	case s >= p.deeper[checkDepth-1]:
		return s | deep
	default:
		return s | shallow
	}
}

func (p *Patterns) step(s state, b byte) state { return p.next[uint32(s&^statusMask)+p.columns[b]] }
