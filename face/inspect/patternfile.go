package inspect

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/namefold/namefold/internal/textfile"
)

// Limits on a file of patterns. Few that come near them would fit the automaton.
const (
	maxPatternFileBytes = 64 << 20
	maxPatternLines     = 1 << 20
)

// FileOptions says how to read a file of patterns. The zero value is ready.
type FileOptions struct {
	// Escapes makes \xHH, \t, \r, \n, \\ and Go's other escapes stand for their bytes.
	Escapes bool
	Stdin   io.Reader            // what the path "-" reads; nil means os.Stdin
	Warn    func(message string) // told of text that may not be as meant
}

// ReadPatterns compiles the lines of a text file, and returns them as written, by
// Match.Pattern. Blank lines are skipped. All else counts, spaces and # too.
func ReadPatterns(path string, options FileOptions) (*Patterns, []string, error) {
	file, err := textfile.Open(path, textfile.Options{Stdin: options.Stdin, Warn: options.Warn})
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	var lines []string
	var patterns [][]byte
	for size, warned := 0, false; file.Scan(); {
		line := string(file.Line())
		trimmed := strings.Trim(line, " \t")
		if trimmed == "" {
			continue
		}
		size += len(line)
		if size > maxPatternFileBytes || len(lines) == maxPatternLines {
			return nil, nil, file.Errorf("the patterns are over the limit of %d, or of %d MiB; split them up", maxPatternLines, maxPatternFileBytes>>20)
		}
		pattern := []byte(line)
		if options.Escapes {
			pattern, err = unescape(line)
			if err != nil {
				return nil, nil, file.Errorf("%w", err)
			}
		}
		if trimmed != line && !warned && options.Warn != nil {
			warned = true
			options.Warn(file.Errorf("white space at either end of a pattern is part of it, here and in later lines").Error())
		}
		patterns, lines = append(patterns, pattern), append(lines, line)
	}
	if err := file.Err(); err != nil {
		return nil, nil, err
	}
	if len(patterns) == 0 {
		return nil, nil, fmt.Errorf("%s has no patterns; give one a line", file.Name())
	}
	compiled, err := Compile(patterns)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return compiled, lines, nil
}

func unescape(line string) (pattern []byte, err error) {
	for {
		at := strings.IndexByte(line, '\\')
		if at < 0 {
			return append(pattern, line...), nil
		}
		value, isRune, rest, err := strconv.UnquoteChar(line[at:], 0)
		if err != nil {
			return nil, fmt.Errorf(`%.4s is no escape; \xHH, \t, \r, \n and \\ are`, line[at:])
		}
		pattern, line = append(pattern, line[:at]...), rest
		if isRune {
			pattern = append(pattern, string(value)...)
		} else {
			pattern = append(pattern, byte(value))
		}
	}
}
