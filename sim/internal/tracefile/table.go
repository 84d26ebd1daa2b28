package tracefile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"

	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/textfile"
)

const (
	noColumn    = -1
	maxRowLines = 100 // that one row may span through quoted line breaks
)

// splitter cuts rows into trimmed cells, which are valid until the next row.
type splitter struct {
	delimiter byte // a space stands for any run of spaces and tabs; 0 leaves the line whole
	cells     [][]byte
	source    bytes.Reader
	quoted    *csv.Reader
}

func (s *splitter) split(text []byte) [][]byte {
	s.cells = s.cells[:0]
	switch {
	case bytes.IndexByte(text, '"') >= 0:
		s.splitQuoted(text)
	case s.delimiter == 0:
		s.cells = append(s.cells, bytes.TrimSpace(text))
	case s.delimiter == ' ':
		for cell, rest := cutField(text); len(cell) > 0 && cell[0] != '#' && len(s.cells) <= namelist.MaxFields; cell, rest = cutField(rest) {
			s.cells = append(s.cells, cell)
		}
	default:
		for more := true; more && len(s.cells) <= namelist.MaxFields; {
			var cell []byte
			cell, text, more = bytes.Cut(text, []byte{s.delimiter})
			s.cells = append(s.cells, bytes.TrimSpace(cell))
		}
	}
	for len(s.cells) > 0 && len(s.cells[len(s.cells)-1]) == 0 {
		s.cells = s.cells[:len(s.cells)-1]
	}
	return s.cells
}

func (s *splitter) splitQuoted(text []byte) {
	if s.quoted == nil {
		s.quoted = csv.NewReader(&s.source)
		s.quoted.Comma, s.quoted.FieldsPerRecord = max(rune(s.delimiter), 1), -1
		s.quoted.LazyQuotes, s.quoted.ReuseRecord, s.quoted.TrimLeadingSpace = true, true, s.delimiter != '\t'
	}
	s.source.Reset(bytes.TrimRight(text, " "))
	// Reading to the end leaves nothing of this row for the next.
	for record, err := s.quoted.Read(); err == nil; record, err = s.quoted.Read() {
		for _, cell := range record[:min(len(record), namelist.MaxFields+1)] {
			s.cells = append(s.cells, bytes.TrimSpace([]byte(cell)))
		}
	}
}

// endsInQuotes reports whether a quoted cell goes on past the end of the text.
func (s *splitter) endsInQuotes(text []byte) bool {
	if bytes.IndexByte(text, '"') < 0 {
		return false
	}
	quoted, atStart := false, true
	for _, b := range text {
		if b == '"' && (quoted || atStart) {
			quoted, atStart = !quoted, true // so that a doubled quote opens again
		} else if b != ' ' || s.delimiter == ' ' {
			atStart = b == s.delimiter
		}
	}
	return quoted
}

// table is a trace in columns, or of one id a line.
type table struct {
	splitter
	header [][]byte
	width  int
	rows   [][][]byte // the sample's

	name, time, size, client int
	date, query              int // beside a time of day, and beside a path

	// If the sample's names are of one kind, usual says which, and isUsual tests for it.
	usual   string
	isUsual func(name []byte) bool

	joined []byte
}

func cellAt(cells [][]byte, column int) []byte {
	if column == noColumn || column >= len(cells) {
		return nil
	}
	return cells[column]
}

// column returns the sample's cells of one column.
func (t *table) column(column int) [][]byte {
	cells := make([][]byte, len(t.rows))
	for i, row := range t.rows {
		cells[i] = cellAt(row, column)
	}
	return cells
}

func (t *table) holds(column int, test func([]byte) bool) bool {
	return share(t.column(column), test) > 0.5
}

func (r *reader) splitRow(t *table, at line) (fields, error) {
	text := at.text
	for count := 1; t.endsInQuotes(text); count++ {
		text = append(slices.Clip(text), '\n')
		next, ok := r.next()
		if !ok || count == maxRowLines || len(text) > textfile.MaxLineBytes {
			return fields{}, errors.New("a quoted field has no closing quote")
		}
		text = append(text, next.text...)
	}
	cells := t.split(text)
	if len(cells) == 0 || t.header != nil && slices.EqualFunc(cells, t.header, bytes.Equal) {
		return fields{}, errNoRequest
	}
	cells, err := t.fit(cells)
	if err != nil {
		return fields{}, err
	}
	f := fields{name: cellAt(cells, t.name), time: cellAt(cells, t.time), size: cellAt(cells, t.size), client: cellAt(cells, t.client)}
	if t.delimiter == 0 {
		f.name, _, _ = bytes.Cut(f.name, []byte(" #"))
		f.name = bytes.TrimSpace(f.name)
	}
	if t.date != noColumn {
		t.joined = append(append(append(t.joined[:0], cellAt(cells, t.date)...), ' '), f.time...)
		f.time = t.joined
	} else if r.want.Times && t.delimiter == ';' {
		f.time = bytes.Replace(f.time, []byte(","), []byte("."), 1) // where semicolons part cells, a comma is the decimal point
	}
	if query := cellAt(cells, t.query); len(query) > 0 && string(query) != "-" {
		f.name = slices.Concat(f.name, []byte("?"), bytes.TrimPrefix(query, []byte("?")))
	}
	return r.checkName(t, at, f, cells)
}

// fit refuses a row whose cells may have slipped into other columns.
func (t *table) fit(cells [][]byte) ([][]byte, error) {
	surplus := len(cells) - t.width
	switch {
	case surplus == 0, surplus < 0 && t.header != nil && t.delimiter != ' ', t.header == nil && t.name == 0 && t.delimiter == ' ' && isPath(cells[0]):
		return cells, nil
	case surplus > 0 && !isBlank(t.delimiter) && isPath(cells[t.name]): // its own commas split the URL
		end := t.name + 1 + surplus
		return slices.Replace(cells, t.name, end, bytes.Join(cells[t.name:end], []byte{t.delimiter})), nil
	}
	return nil, fmt.Errorf("it has %s, where the other rows have %d", counted(len(cells), "field"), t.width)
}

// checkName keeps a stray line from becoming a request in silence.
func (r *reader) checkName(t *table, at line, f fields, cells [][]byte) (fields, error) {
	hasSpace := slices.ContainsFunc(f.name, isBlank)
	switch {
	case bytes.IndexByte(f.name, '\n') >= 0:
		return f, fmt.Errorf("%s is not a name: it has a line break", quote(f.name))
	case bytes.HasPrefix(f.name, []byte("#")) && failedFormula.Match(f.name):
		return f, fmt.Errorf("%s is a spreadsheet's error, not a name", quote(f.name))
	case hasSpace && isRequestLine(f.name):
		entry := logEntry{fields: f}
		entry.method, entry.name = cutRequestLine(f.name)
		return entry.judge()
	case t.width > 1 && isTotal(cells[0]):
		r.warnOnce(at, "left out the row %s", quote(cells[0]))
		return f, errNoRequest
	case t.isUsual != nil && len(f.name) > 0 && !t.isUsual(f.name):
		if hasSpace || bytes.ContainsAny(f.name, ",;#") {
			return f, fmt.Errorf("%s is not a name like the others, which are %s", quote(f.name), t.usual)
		}
		r.warnOnce(at, "read %s as an id, though the others are %s", quote(f.name), t.usual)
	case hasSpace && t.delimiter == 0 && t.header == nil:
		r.warnOnce(at, "read all of %s as one name", quote(f.name))
	}
	return f, nil
}

func isTotal(cell []byte) bool {
	return bytes.EqualFold(cell, []byte("total")) || bytes.EqualFold(cell, []byte("grand total"))
}
