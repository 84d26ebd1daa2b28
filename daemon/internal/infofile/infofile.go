// Package infofile reads the INFO format of Boost's property trees, in which nfd.conf is written.
package infofile

import (
	"errors"
	"fmt"
	"strings"
)

// The limits of a file.
const (
	MaxDepth = 32
	MaxNodes = 100_000
)

// Node is a key with its value and the nodes in its braces. Keys may repeat.
type Node struct {
	Key, Value string
	Line       int
	Children   []*Node
}

// Get returns the first child with this key, or nil. It may be called on nil.
func (n *Node) Get(key string) *Node {
	for _, child := range n.All() {
		if child.Key == key {
			return child
		}
	}
	return nil
}

// All returns the children. It may be called on nil.
func (n *Node) All() []*Node {
	if n == nil {
		return nil
	}
	return n.Children
}

type parser struct {
	open       []*Node // the root, and each node whose brace is open
	last       *Node   // the one that a value or a brace would belong to
	wantsValue bool
	nodes      int
}

// Parse returns a root that holds the file's sections. Errors start with name and a line.
func Parse(name, text string) (*Node, error) {
	p, number := parser{open: []*Node{{}}}, 0
	for line := range strings.Lines(text) {
		number++
		if err := p.readLine(line, number); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, number, err)
		}
	}
	if unclosed := p.open[len(p.open)-1]; len(p.open) > 1 {
		return nil, fmt.Errorf("%s:%d: the { of %.40q is never closed", name, unclosed.Line, unclosed.Key)
	}
	return p.open[0], nil
}

const blanks = " \t\r\n\v\f"

func (p *parser) readLine(line string, number int) error {
	p.wantsValue = false
	for {
		line = strings.TrimLeft(line, blanks)
		var err error
		switch {
		case line == "" || line[0] == ';':
			return nil
		case line[0] == '#' && !p.wantsValue:
			return errors.New("directives such as #include are not supported, and a comment starts with a semicolon")
		case line[0] == '{' || line[0] == '}':
			line, err = line[1:], p.readBrace(line[0])
		default:
			var word string
			word, line, err = cutWord(line)
			if err == nil {
				err = p.add(word, number)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (p *parser) readBrace(brace byte) error {
	switch {
	case brace == '}' && len(p.open) == 1:
		return errors.New("a } closes nothing")
	case brace == '}':
		p.open = p.open[:len(p.open)-1]
	case p.last == nil:
		return errors.New("a { needs a key before it")
	case len(p.open) > MaxDepth:
		return fmt.Errorf("sections nest more than %d deep", MaxDepth)
	default:
		p.open = append(p.open, p.last)
	}
	p.last, p.wantsValue = nil, false
	return nil
}

func (p *parser) add(word string, line int) error {
	if p.wantsValue {
		p.last.Value, p.wantsValue = word, false
		return nil
	}
	p.nodes++
	if p.nodes > MaxNodes {
		return fmt.Errorf("there are more than %d keys", MaxNodes)
	}
	parent := p.open[len(p.open)-1]
	p.last, p.wantsValue = &Node{Key: word, Line: line}, true
	parent.Children = append(parent.Children, p.last)
	return nil
}

// cutWord reads a word or a quoted string. As in Boost, a brace does not end a word.
func cutWord(line string) (word, rest string, err error) {
	const escapes, meanings = `0abfnrtv"'\`, "\x00\a\b\f\n\r\t\v\"'\\"
	quoted := line[0] == '"'
	if quoted {
		line = line[1:]
	}
	var text strings.Builder
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case quoted && c == '"':
			return text.String(), line[i+1:], nil
		case !quoted && strings.IndexByte(blanks+";", c) >= 0:
			return text.String(), line[i:], nil
		case c != '\\':
			text.WriteByte(c)
		case i+1 < len(line) && strings.IndexByte(escapes, line[i+1]) >= 0:
			i++
			text.WriteByte(meanings[strings.IndexByte(escapes, line[i])])
		default:
			return "", "", errors.New(`a \ must start an escape such as \\ or \n; write a long string on one line`)
		}
	}
	if quoted {
		return "", "", errors.New("a quoted string is not closed on its line")
	}
	return text.String(), "", nil
}
