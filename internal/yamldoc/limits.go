package yamldoc

import (
	"fmt"

	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"
)

// Limits on a document. Past one, Parse refuses it.
const (
	MaxBytes    = 8 << 20
	maxTokens   = 2_000_000 // words and punctuation marks, each of which costs the parser about 600 bytes
	maxDepth    = 20        // lists and maps inside each other
	maxKeys     = 1000      // in one map written a key to a line, for which the parser takes quadratic time
	maxKeyBytes = 128       // the parser copies a key into everything under it
	maxAliased  = 1_000_000 // values that aliases expand to, in all

	// bytesPerValue is how much text counts as one more aliased value: whoever reads the values may copy it.
	bytesPerValue = 64
)

// CheckSize refuses a text that is too large to parse. It counts, without memory, at least as many
// tokens as the lexer would make.
func CheckSize(text []byte) error {
	if len(text) > MaxBytes {
		return fmt.Errorf("larger than the limit of %d MiB for YAML", MaxBytes>>20)
	}
	tokens, inWord := 0, false
	for _, c := range text {
		switch c {
		case ' ', '\t', '\r', '\n':
			inWord = false
		case ',', ':', '[', ']', '{', '}', '"', '\'', '&', '*':
			tokens, inWord = tokens+1, false
		default:
			if !inWord {
				tokens, inWord = tokens+1, true
			}
		}
	}
	if tokens > maxTokens {
		return fmt.Errorf("over the limit of %d words and punctuation marks for YAML", maxTokens)
	}
	return nil
}

// tokenize checks the shape of ever longer beginnings of a large text before the
// whole, because the lexer cannot stop at a fault and its tokens are large.
func (b *builder) tokenize(text string) (token.Tokens, error) {
	const firstLook, growth = 16 << 10, 8
	for length := firstLook; length*growth < len(text); length *= growth {
		if err := b.checkShape(lexer.Tokenize(text[:length])); err != nil {
			return nil, err
		}
	}
	tokens := lexer.Tokenize(text)
	return tokens, b.checkShape(tokens)
}

// block is a list or map that is written with indentation.
type block struct{ column, keys int }

// checkShape refuses what the parser would take quadratic time or memory for, before it sees it.
func (b *builder) checkShape(tokens token.Tokens) error {
	var flow int
	var open []block
	for _, tk := range tokens {
		if tk.Type == token.MappingValueType && tk.Prev != nil && len(tk.Prev.Value) > maxKeyBytes {
			return b.at(tk).Errorf("a key is longer than the limit of %d bytes", maxKeyBytes)
		}
		switch tk.Type {
		case token.SequenceStartType, token.MappingStartType:
			flow++
		case token.SequenceEndType, token.MappingEndType:
			flow = max(flow-1, 0)
		case token.SequenceEntryType, token.MappingKeyType, token.MappingValueType:
			if flow > 0 {
				continue
			}
			open = enter(open, tk)
			if open[len(open)-1].keys > maxKeys {
				return b.at(tk).Errorf("a map has more than the limit of %d keys", maxKeys)
			}
		}
		if flow+len(open) > maxDepth {
			return tooDeep(b.at(tk))
		}
	}
	return nil
}

// enter closes the blocks that are indented beyond a "-", "?" or key, and counts it in its own.
func enter(open []block, tk *token.Token) []block {
	column := tk.Position.Column
	if tk.Type == token.MappingValueType && tk.Prev != nil {
		column = tk.Prev.Position.Column
	}
	for len(open) > 0 && open[len(open)-1].column > column {
		open = open[:len(open)-1]
	}
	if len(open) == 0 || open[len(open)-1].column < column {
		open = append(open, block{column: column})
	}
	if tk.Type != token.SequenceEntryType {
		open[len(open)-1].keys++
	}
	return open
}

func tooDeep(p Position) error {
	return p.Errorf("nested deeper than the limit of %d levels", maxDepth)
}
