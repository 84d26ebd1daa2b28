package topology

import (
	"fmt"
	"strings"
)

// Limits on a graph and its file. Nodes and links count as often as a file lists them.
const (
	MaxNodes     = 250_000
	MaxLinks     = 2_000_000
	MaxFileBytes = 256 << 20 // of text, after any decompression
)

const (
	maxDepth      = 100    // of nested elements or lists; a drawing from yEd has about ten
	maxAttributes = 10_000 // that a file declares, or one element has
)

var (
	errTooDeep           = fmt.Errorf("nested deeper than the limit of %d levels", maxDepth)
	errTooManyAttributes = fmt.Errorf("more than the limit of %d keys", maxAttributes)
	errTooManyNodes      = fmt.Errorf("more than the limit of %d nodes", MaxNodes)
	errTooManyLinks      = fmt.Errorf("more than the limit of %d links", MaxLinks)
)

// tally counts what a file lists. Each reader takes one before it parses, which is far slower and keeps
// several times the text, so that a file past a limit is refused at once.
type tally struct{ nodes, links int }

func (t tally) check() error {
	switch {
	case t.nodes > MaxNodes:
		return errTooManyNodes
	case t.links > MaxLinks:
		return errTooManyLinks
	}
	return nil
}

// checkLines refuses a text at the line that takes it past a limit. Count adds one line to the tally.
func (b *builder) checkLines(text string, count func(t *tally, line string)) error {
	var t tally
	for number, line := range contentLines(text) {
		count(&t, line)
		if err := t.check(); err != nil {
			b.line = number
			return b.errorf("%w", err)
		}
	}
	return nil
}

// countTags counts the start tags of an XML element that has no namespace prefix.
func countTags(line, element string) (count int) {
	for tag := "<" + element; ; {
		_, rest, found := strings.Cut(line, tag)
		if !found {
			return count
		}
		line = rest
		if rest == "" || strings.IndexByte(" \t/>", rest[0]) >= 0 {
			count++
		}
	}
}
