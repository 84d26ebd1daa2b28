package namelist

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/namefold/namefold/internal/textfile"
)

// maxRowLines is how many lines one row may span through quoted line breaks.
const maxRowLines = 100

const noColumn = -1

// table is the layout of a list in columns.
type table struct {
	delimiter           byte // a space stands for any run of spaces and tabs
	header              [][]byte
	width               int
	name, nextHop, cost int
	cells               [][]byte // scratch
}

var errOpenQuote = errors.New("a quoted field has no closing quote")

// appendCells splits a row as RFC 4180 does, except that a quote within an
// unquoted field is an ordinary character. Cells come without quotes and trimmed.
func appendCells(cells [][]byte, text []byte, delimiter byte) ([][]byte, error) {
	for more := true; more; {
		if len(cells) == MaxFields {
			return cells, errManyFields
		}
		var cell []byte
		if delimiter == ' ' {
			text = bytes.TrimSpace(text)
		}
		if rest := bytes.TrimLeft(text, " "); bytes.HasPrefix(rest, []byte(`"`)) {
			end := closingQuote(rest)
			if end < 0 {
				return cells, errOpenQuote
			}
			cell, text = rest[1:end], rest[end+1:]
			if bytes.IndexByte(cell, '"') >= 0 {
				cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
			}
			rest, text, more = cutCell(text, delimiter)
			if len(bytes.TrimSpace(rest)) > 0 {
				return cells, fmt.Errorf("%s follows a closing quote", quote(rest))
			}
		} else {
			cell, text, more = cutCell(text, delimiter)
		}
		cells = append(cells, bytes.TrimSpace(cell))
	}
	return cells, nil
}

func cutCell(text []byte, delimiter byte) (cell, rest []byte, more bool) {
	end := bytes.IndexByte(text, delimiter)
	if delimiter == ' ' {
		end = bytes.IndexAny(text, " \t")
	}
	if end < 0 {
		return text, nil, false
	}
	return text[:end], text[end+1:], true
}

func closingQuote(text []byte) int {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return i
		}
		i++
	}
	return -1
}

func (r *reader) parseRow(current line) error {
	t := r.table
	cells, err := r.splitRow(current.text)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(cells, hasText) || slices.EqualFunc(cells, t.header, bytes.Equal) {
		return nil // an empty row, or the header again where two files were joined
	}
	if t.name >= len(cells) || len(cells[t.name]) == 0 || bytes.EqualFold(cells[t.name], []byte("n/a")) {
		return fmt.Errorf("column %d has no name", t.name+1)
	}
	cells = t.rejoinURL(cells)
	name := cells[t.name]
	if bytes.ContainsAny(name, "\n\t") {
		return fmt.Errorf("%s is not a name: it has a tab or a line break", quote(name))
	}
	if isTotal(name) {
		r.warn(current, "left out the row %s", quote(name))
		return nil
	}
	if err := r.add(name, cellAt(cells, t.nextHop), cellAt(cells, t.cost)); err != nil {
		return err
	}
	if isWord(name) {
		r.warnOfWord(current, name)
	}
	return nil
}

// isTotal tells the last row of a spreadsheet from the top-level domain "total".
func isTotal(cell []byte) bool {
	return string(cell) == "Total" || string(cell) == "TOTAL" || bytes.EqualFold(cell, []byte("grand total"))
}

// splitRow reads on while a quoted field holds line breaks.
func (r *reader) splitRow(text []byte) (cells [][]byte, err error) {
	t := r.table
	for lines := 1; ; lines++ {
		t.cells, err = appendCells(t.cells[:0], text, t.delimiter)
		// Reading on after a stray quote would swallow good rows, so the name's
		// own field, where no line break belongs, never does.
		if !errors.Is(err, errOpenQuote) || len(t.cells) == t.name || lines == maxRowLines || len(text) > textfile.MaxLineBytes {
			return t.cells, err
		}
		text = append(slices.Clip(text), '\n')
		next, ok := r.next()
		if !ok {
			return nil, err
		}
		text = append(text, next.text...)
	}
}

// rejoinURL gives a row's surplus fields back to a URL whose commas split it.
func (t *table) rejoinURL(cells [][]byte) [][]byte {
	for len(cells) > t.width && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	end := t.name + 1 + len(cells) - t.width
	if len(cells) <= t.width || t.delimiter == '\t' || t.delimiter == ' ' || !hasPath(cells[t.name]) {
		return cells
	}
	return slices.Replace(cells, t.name, end, bytes.Join(cells[t.name:end], []byte{t.delimiter}))
}

func hasPath(text []byte) bool {
	_, _, rest := splitURL(text)
	return len(rest) > 0
}

func hasText(cell []byte) bool { return len(cell) > 0 }

func isEmpty(cell []byte) bool { return len(cell) == 0 }

func cellAt(cells [][]byte, column int) []byte {
	if column == noColumn || column >= len(cells) {
		return nil
	}
	return cells[column]
}
